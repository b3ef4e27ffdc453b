// Mehrotra's interior point method with multigrid. Where active sets cycle, it finds ones that nearly fit.
#pragma once

#include <array>

#include "ocfem/optim/mixed/barrier.hpp"
#include "ocfem/optim/mixed/newton.hpp"
#include "ocfem/optim/mixed/optimum.hpp"

namespace ocfem::mixed {

class InteriorPoint {
 public:
  /// `control_bounds` may be fewer than the programme's.
  /// `guess` is near enough to the optimum to tell the sizes of the unknowns. `first_gap` is relative to the
  /// cost.
  InteriorPoint(const Stage& stage, const Box& control_bounds, const Iterate& guess, double first_gap);

  /// False if it has broken down, or crawls.
  bool step();

  /// A step that keeps the gap. A few of them remove the residuals that long steps leave.
  bool recentre();

  /// The larger of the mean slack times multiplier, and of the residuals, each as a share of its first value.
  double distance() const { return std::max(product_ / first_product_, infeasibility_); }

  /// Whether the last steps were so short that it is time to look for a contradiction.
  bool looks_infeasible() const { return short_steps_ > 0 && short_steps_ % 2 == 0; }
  bool is_jammed() const { return short_steps_ >= 3; }
  double control_size() const {
    return std::max(control_size_, groups_[controls].values.lpNorm<Eigen::Infinity>());
  }

  /// The present point, moved onto the bounds that look active.
  Iterate round() const;

  /// The present point as it is, within the bounds. Bounds that are not active keep small multipliers.
  Optimum optimum() const;

  /// The multipliers of the state bounds, as point masses, and (k_y, k_u).
  Vector state_multipliers() const;
  Pair integral_multipliers() const { return x_.back(); }

  int steps() const { return static_cast<int>(distances_.size()); }
  int exact_layers() const { return exact_layers_; }
  int cycles() const { return cycles_; }

 private:
  /// One of the state, the control and the two integrals, with its bounds.
  struct Group {
    Barrier barrier;
    Vector values, changes;
  };
  enum : int { states, controls, integrals };

  Linearisation linearise() const;
  Pair equation_residuals(Pairs& residual) const;
  Pair control_step(Size i) const;
  void find_direction(const NewtonSystem& system, const Pairs& residual, bool from_last, Pairs& direction);
  void update_integrals(Vector Group::* which);
  double product_after(double length);
  double longest_step();
  double choose_length();
  NewtonSystem newton_system(Pairs& residual);
  bool advance(const Pairs& direction, double length, double least);

  const Stage& stage_;
  const Programme& programme_;
  double s_;
  Vector integral_weights_;
  std::array<Group, 3> groups_;
  Pairs x_;
  double total_weight_ = 0, product_ = 0, first_product_ = 0, infeasibility_ = 1;
  double control_size_ = 0, last_length_ = 0;
  Gmres::Outcome slowest_solve_;  ///< with the last system
  int exact_layers_ = 0;
  std::vector<double> distances_;  ///< before each step
  int cycles_ = 0, short_steps_ = 0;
};

}  // namespace ocfem::mixed
