// A programme with one distributed control, on one level of a hierarchy. With the control's diagonal mass D,
//
//     minimise 1/2 y'My - b'y + beta/2 (u - u_d)' D (u - u_d)    subject to    A y = D u + F,
//
// bounds on y and u, and bounds on the integrals v'y and 1'Du. With s = sqrt(beta) and w = -p / s, the
// optimum has
//
//     A y - D u = F,       u = clip(u_d + (w + k_u) / s),       (M y - b - k_y v) / s + A w = mu / s,
//
// where mu is the multiplier of the state bounds, and k_y and s k_u are those of the integrals.
#pragma once

#include <cmath>

#include "ocfem/linalg/pair_vectors.hpp"
#include "ocfem/linalg/sliced_rows.hpp"
#include "ocfem/optim/programme.hpp"

namespace ocfem::multilevel {

/// The places of the state's and the control's entry in a Pair, and in LevelProblem::integrals.
enum : int { of_state = 0, of_control = 1 };

struct LevelProblem {
  /// What a problem holds itself, unless it borrows from a programme.
  struct Data {
    Vector volume, load, source, boundary_source, control_mass, control_target;
    Box state_bounds, control_bounds;
  };

  /// It borrows the states' data from `programme` and the controls' from `controls`, where these are given.
  explicit LevelProblem(const Programme* programme = nullptr, const Controls* controls = nullptr)
      : data(std::make_unique<Data>()),
        volume(programme ? programme->volume : data->volume),
        load(programme ? programme->tracking_load : data->load),
        source(programme ? programme->source : data->source),
        boundary_source(programme ? programme->boundary_source : data->boundary_source),
        state_bounds(programme ? programme->state_bounds : data->state_bounds),
        control_mass(controls ? controls->mass : data->control_mass),
        control_target(controls ? controls->target : data->control_target),
        control_bounds(controls ? controls->bounds : data->control_bounds) {}

  std::unique_ptr<Data> data;

  SlicedMatrixPtr stiffness;       ///< A, as the hierarchy has it
  SplitMatrixPtr exact_stiffness;  ///< before rounding; null on coarse levels, which do without
  SymmetricMatrixPtr mass;         ///< M
  Vector lumped_mass;              ///< stands for M in the preconditioner and on coarse levels
  const Vector& volume;            ///< v
  const Vector& load;              ///< b
  const Vector& source;            ///< F
  const Vector& boundary_source;   ///< see Programme
  const Box& state_bounds;

  // Controls may outnumber states. The extra ones come last and enter no equation.
  double beta = 1;
  const Vector& control_mass;  ///< D; zero where there is no control
  const Vector& control_target;
  const Box& control_bounds;

  Box integrals;  ///< empty, or two lower and two upper bounds

  double lowest_eigenvalue = 0;  ///< see Programme

  Index size() const { return static_cast<Index>(volume.size()); }
  Index control_count() const { return static_cast<Index>(control_mass.size()); }
};

/// The unknowns and the active sets.
struct LevelIterate {
  Pairs x;  ///< (y, w) at each vertex, and then (k_y, k_u)
  Sides state_sides, control_sides;
  Sides integral_sides = Sides::Zero(2);

  explicit LevelIterate(const LevelProblem& problem)
      : x(zero_pairs(problem.size() + 1)),
        state_sides(Sides::Zero(problem.size())),
        control_sides(Sides::Zero(problem.control_count())) {}

  Pair& integral_multipliers() { return x.back(); }
  const Pair& integral_multipliers() const { return x.back(); }
};

/// Reads the control off an iterate.
class ControlView {
 public:
  ControlView(const LevelProblem& problem, const LevelIterate& iterate)
      : problem_(problem), iterate_(iterate), size_(problem.size()), scale_(1 / std::sqrt(problem.beta)) {}

  /// u_d + (w + k_u) / s: what the control would be without its bounds.
  double unclipped(Size i) const {
    const double w = i < size_ ? iterate_.x[i][of_control] : 0;
    return problem_.control_target[i] + scale_ * (w + iterate_.integral_multipliers()[of_control]);
  }

  /// The control that the active set prescribes.
  double assumed(Size i) const {
    const int side = iterate_.control_sides[i];
    return side == 0 ? unclipped(i) : problem_.control_bounds.bound(i, side);
  }

  /// The control that obeys its bounds and agrees with the adjoint.
  double projected(Size i) const { return problem_.control_bounds.clip(i, unclipped(i)); }

 private:
  const LevelProblem& problem_;
  const LevelIterate& iterate_;
  Size size_;
  double scale_;
};

}  // namespace ocfem::multilevel
