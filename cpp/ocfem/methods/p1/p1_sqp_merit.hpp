// The merit function of sequential quadratic programming: cost + sum of penalty_i |F_i|.
#pragma once

#include "ocfem/methods/p1/p1_sqp_step.hpp"
#include "ocfem/optim/subprogrammes.hpp"

namespace ocfem::p1 {

/// A step from a point, with the merit function that judges its trials.
class Search {
 public:
  Search(std::shared_ptr<const SqpPoint> own_point, SqpStep own_step)
      : point(std::move(own_point)), step(std::move(own_step)), penalties_(2 * step.end.adjoint.cwiseAbs()) {
    penalties_.array() += penalties_.size() > 0 ? penalties_.mean() : 0;
    if (step.holds_controls() || penalties_.isZero(0)) penalties_.setOnes();
    penalty_ = penalties_.dot(point->residual);
    const double rise = cost(step.end);
    // What the cost must rise by to meet the limits is set against their violation, which falls linearly.
    credit_ = 2 * std::max(rise - penalty_ / 2, 0.0);
    promise_ = penalty_ + credit_ - rise;
  }

  /// Armijo's condition, for a trial at this share of the step.
  bool accepts(const SqpPoint& trial, double length) const {
    const double change = cost(trial.iterate) + penalties_.dot(trial.residual) - penalty_ - length * credit_;
    return change <= -SqpSettings::armijo * length * promise_;
  }

  /// Whether the equation is so far from solved that a step with the controls held would be a step forward.
  bool can_restore() const { return !step.holds_controls() && point->equation_error > SqpSettings::restored; }

  std::shared_ptr<const SqpPoint> point;
  SqpStep step;
  double length = 1;  ///< the share of it that was taken

 private:
  double cost(const Iterate& to) const {
    return step.holds_controls() ? 0 : cost_change(point->programme(), point->iterate, to);
  }

  Vector penalties_;
  double penalty_, credit_, promise_;
};

}  // namespace ocfem::p1
