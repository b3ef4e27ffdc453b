// The dual of a programme with many bounded unknowns v and few rows g_i:
//
//     minimise  1/2 |v|^2 - w_0'v + sum over soft rows of (g_i'v - t_i)^2 / (2 e_i),   where hard rows have
//     g_i'v >= t_i.
//
// It has one unknown lambda_i a row, and v = clip(w), with w = w_0 + G'lambda. The negated dual function is
// convex and piecewise quadratic, with the gradient G v - t + e lambda. Semismooth Newton minimises it, with
// an exact line search. w is only ever updated, since the sum G'lambda would cancel to a few digits.
#pragma once

#include "ocfem/base/monitor.hpp"
#include "ocfem/linalg/dense_rows.hpp"

namespace ocfem::responses {

class SmallDual {
 public:
  /// Both bounds are full arrays.
  SmallDual(Vector lower, Vector upper, Vector first_w);

  /// The row has length 1 or 0. A hard row has `compliance` e = 0, and is an equality unless `one_sided`.
  void add_row(const Vector& row, double compliance, bool one_sided);
  /// Adds to w_0.
  void shift(const Vector& change);

  /// `residuals` are G v - t at the present v. Stops when each row meets its condition within its tolerance,
  /// or when a hard row's multiplier passes `limit`. Returns the number of steps.
  int solve(const Vector& residuals, const Vector& tolerances, double limit, Monitor& monitor);

  /// It takes no more steps once they have cost about so many operations in all.
  void allow_work(double work) { work_left_ = work; }
  bool is_spent() const { return work_left_ < 0; }

  /// Whether these residuals meet the optimality conditions.
  bool is_met(const Vector& residuals, const Vector& tolerances) const;

  Size row_count() const { return rows_.count(); }
  const Vector& multipliers() const { return lambda_; }
  double largest_hard_multiplier() const;
  const Vector& v() const { return v_; }
  const Vector& w() const { return w_; }

 private:
  bool is_stationary(const Vector& gradient, const Vector& tolerances) const;
  Vector newton_direction(const Vector& gradient) const;
  /// The t <= longest that minimises along a direction, whose slope at zero is given, and which moves w by
  /// dw.
  double search_line(double slope, double curvature, const Vector& dw, double longest) const;
  /// Moves w. Returns the change of G v.
  Vector move(const Vector& dw, double length);
  /// Extends the Gram matrix to the rows that were added since.
  void complete_gram();

  bool is_free(Size j) const { return lower_[j] < w_[j] && w_[j] < upper_[j]; }

  Vector lower_, upper_, w_, v_;
  DenseRows rows_;
  Vector lambda_, compliances_;
  Mask one_sided_;
  std::vector<Index> free_;  ///< the unknowns strictly within their bounds; ascending
  Eigen::MatrixXd gram_;     ///< the lower part of G G' over those
  double work_left_ = infinity;
  Vector cancelled_;  ///< what has been taken off its diagonal
};

}  // namespace ocfem::responses
