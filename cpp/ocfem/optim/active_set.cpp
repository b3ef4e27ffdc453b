#include "ocfem/optim/active_set.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/optimality.hpp"
#include "ocfem/optim/progress_watch.hpp"

namespace ocfem {
namespace {

/// In units of the row's stiffness. A large weight on the diagonal costs no accuracy; off it, it does.
double holding_weight(const Stack& stack, Index row) {
  return stack.stiffness[row] * (stack.dense[row] || stack.rows.row(row).nonZeros() == 1 ? 1e8 : 1e4);
}

/// Holds the active rows by large weights, and iterates on their multipliers with the one factor. The same
/// iteration refines the solution, and leaves the multipliers of dependent rows near their start.
void solve_for_sets(const Stack& stack, KktSystem& system, const Table& cone_weights, Candidate& candidate) {
  Point& point = candidate.point;
  Weights weights(stack);
  weights.cones = cone_weights;
  for (Index i = 0; i < stack.linear_count; ++i) {
    if (candidate.sides[i] != 0)
      weights.linear[i] = holding_weight(stack, i);
    else
      point.multipliers[i] = 0;
  }
  system.set_weights(std::move(weights));

  double last_size = infinity;
  for (int round = 0; round < 12; ++round) {
    Point right = stack.residuals(point);
    const Vector values = stack.values(point.x);
    right.multipliers = Vector::Zero(stack.row_count());
    for (Index i = 0; i < stack.linear_count; ++i)
      if (const int side = candidate.sides[i])
        right.multipliers[i] = system.weights().linear[i] * (stack.bound(i, side) - values[i]);
    const Point step = system.solve(right);
    point.add(1, step);
    const double size = step.x.cwiseAbs2().dot(stack.curvature);
    if (size <= 1e-24 * point.x.cwiseAbs2().dot(stack.curvature) || (round > 1 && !(size < last_size / 2)))
      break;
    last_size = size;
  }
}

}  // namespace

Size activate_violated(const Stack& stack, const Point& point, Sides& sides) {
  const Vector values = stack.values(point.x), noise = value_noise(stack, point);
  Size changes = 0;
  for (const Stack::Block& block : stack.blocks) {
    if (block.count == 0) continue;
    const auto own = values.segment(block.first, block.count);
    const double slack = 1e-12 * (own.maxCoeff() - own.minCoeff());
    for (Index i = block.first; i < block.first + block.count; ++i) {
      if (sides[i] != 0) continue;
      if (values[i] < stack.lower[i] - slack - noise[i]) sides[i] = -1;
      if (values[i] > stack.upper[i] + slack + noise[i] || stack.is_equality(i)) sides[i] = 1;
      changes += sides[i] != 0;
    }
  }
  return changes;
}

Candidate run_active_sets(const Stack& stack, KktSystem& system, Candidate candidate,
                          const Table& cone_weights, const ActiveSetLimits& limits, Monitor& monitor) {
  ProgressWatch watch(limits.patience);
  for (int step = 1;; ++step) {
    ++monitor.report.iterations;
    monitor.progress(text("active set step ", step));
    try {
      solve_for_sets(stack, system, cone_weights, candidate);
    } catch (const NotPositiveDefinite&) {
      candidate.residuals = {infinity, infinity, infinity};
      return candidate;
    }

    // A multiplier of the wrong sign is dropped. If the check still passes, it was only round-off.
    Sides next = candidate.sides;
    Size changes = activate_violated(stack, candidate.point, next);
    for (Index i = 0; i < stack.linear_count; ++i) {
      if (stack.is_equality(i) || candidate.sides[i] * candidate.point.multipliers[i] <= 0) continue;
      candidate.point.multipliers[i] = 0;
      next[i] = 0;
      ++changes;
    }
    candidate.residuals = check_optimality(stack, candidate.point);
    const double error = largest(candidate.residuals);
    if (error <= limits.tolerance || changes == 0 || step >= limits.max_steps ||
        watch.is_stuck(error, changes))
      return candidate;
    candidate.sides = std::move(next);
  }
}

}  // namespace ocfem
