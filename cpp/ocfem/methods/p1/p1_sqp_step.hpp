// One step of sequential quadratic programming: the optimum for the tangent equation, with the convex part of
// the Lagrangian's lumped second derivative added to the cost.
#pragma once

#include "ocfem/methods/p1/p1_method.hpp"
#include "ocfem/methods/p1/p1_sqp_settings.hpp"
#include "ocfem/optim/coarse_model.hpp"
#include "ocfem/optim/optimality.hpp"

namespace ocfem::p1 {

/// An iterate with the tangent there.
struct SqpPoint {
  SqpPoint(std::unique_ptr<Discretisation> discrete, Iterate iterate);

  const Programme& programme() const { return discrete->programme; }

  std::unique_ptr<Discretisation> discrete;
  Iterate iterate;
  Vector residual;  ///< |F|
  Optimality check;
  double equation_error = 0;
};

struct SqpStep {
  enum class Kind { fine, coarse, controls_held };

  Iterate end;
  Kind kind;
  bool is_pseudo_time;

  bool holds_controls() const { return kind == Kind::controls_held; }
};

class StepFinder {
 public:
  /// Without a start of the user's, the first steps are coarse where that saves time.
  StepFinder(const Settings& settings, Cache& cache, bool has_start)
      : settings_(settings),
        cache_(cache),
        is_warm_(has_start),
        coarse_steps_left_(has_start ? 0 : SqpSettings::most_coarse_steps) {}

  /// Nothing if the limits cannot be approached from here. `record` is the least residual so far.
  std::optional<SqpStep> find(const SqpPoint& point, double record, bool holds_controls);

  /// Adapts the next step to what this share of a step has gained.
  void note(const SqpPoint& from, const SqpStep& step, double length, const SqpPoint& to);

  void end_coarse_steps() { coarse_steps_left_ = 0; }

 private:
  bool stabilise(const SqpPoint& point, Programme& model) const;
  Vector state_curvature(const SqpPoint& point) const;
  void add_control_curvature(const SqpPoint& point, Programme& model) const;
  std::optional<Iterate> coarse_step(const SqpPoint& point, const Programme& model);

  const Settings& settings_;
  Cache& cache_;
  bool is_warm_, is_slow_ = false;
  int coarse_steps_left_, fine_steps_ = 0;
  std::optional<CoarseModel> coarse_;
  Vector last_change_;  ///< of the state
  double damping_ = SqpSettings::damping;
};

}  // namespace ocfem::p1
