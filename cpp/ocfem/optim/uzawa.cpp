#include "ocfem/optim/uzawa.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/optimality.hpp"

namespace ocfem {
namespace {

constexpr int max_steps = 100'000, check_interval = 10;

/// The largest eigenvalue of R^1/2 C H^-1 C' R^1/2, by the power method, for a diagonal R.
double dual_norm(const Stack& stack, const KktSystem& system, const Vector& scaling) {
  const Vector roots = scaling.cwiseSqrt();
  Vector vector(stack.row_count());
  for (Size i = 0; i < vector.size(); ++i) vector[i] = 1 + std::sin(1.0 + i * i);  // far from every symmetry
  Point push = stack.zero_point();
  for (int step = 0; step < 40 && vector.norm() > 0; ++step) {
    push.multipliers = roots.cwiseProduct(vector) / vector.norm();
    vector = roots.cwiseProduct(product(stack.rows, system.solve(push).x));
  }
  return vector.norm();
}

/// 1.9 over the norm of C H^-1 C', after each constraint has been scaled to norm 1.
Vector step_lengths(const Stack& stack, const KktSystem& system) {
  Vector lengths = Vector::Zero(stack.row_count());
  const auto add_block = [&](Index first, Index count) {
    if (count == 0) return;
    Vector own = Vector::Zero(stack.row_count());
    for (Index i = first; i < first + count; ++i)
      own[i] = i < stack.linear_count ? stack.share[i]
                                      : stack.programme.cones.share[(i - first) / stack.programme.cones.size];
    const double norm = dual_norm(stack, system, own);
    lengths += norm > 0 ? Vector(own / norm) : own;
  };
  for (const Stack::Block& block : stack.blocks) add_block(block.first, block.count);
  add_block(stack.linear_count, stack.row_count() - stack.linear_count);
  const double norm = dual_norm(stack, system, lengths);
  return norm > 0 ? Vector(1.9 / norm * lengths) : lengths;
}

}  // namespace

Candidate run_uzawa(const Stack& stack, const KktSystem& system, const Point& free, double tolerance,
                    Monitor& monitor) {
  const ConeConstraint& cones = stack.programme.cones;
  const Vector lengths = step_lengths(stack, system);
  Candidate candidate{free, Sides::Zero(stack.linear_count), Mask::Zero(cones.count())};
  Point& point = candidate.point;
  for (int step = 1; step <= max_steps && !candidate.residuals.within(tolerance); ++step) {
    // The multiplier is the step length times the way from value - multiplier / length to the feasible set.
    const Vector trial = stack.values(point.x) - point.multipliers.cwiseQuotient(lengths);
    Vector next(stack.row_count());
    for (Index i = 0; i < stack.linear_count; ++i) {
      next[i] = lengths[i] * (std::clamp(trial[i], stack.lower[i], stack.upper[i]) - trial[i]);
      candidate.sides[i] = next[i] > 0 ? -1 : next[i] < 0;
    }
    for (Index k = 0; k < cones.count(); ++k) {
      const Index first = stack.cone_row(k);
      const double length = trial.segment(first, cones.size).norm();
      candidate.active_cones[k] = length > cones.radius[k];
      const double factor = candidate.active_cones[k] ? lengths[first] * (cones.radius[k] / length - 1) : 0;
      next.segment(first, cones.size) = factor * trial.segment(first, cones.size);
    }
    Point right = stack.residuals(point);
    right.multipliers = next - point.multipliers;
    const Point change = system.solve(right);
    point.add(1, change);
    point.multipliers = next;

    ++monitor.report.iterations;
    if (step % check_interval != 0) continue;
    candidate.residuals = check_optimality(stack, point);
    monitor.progress(text("Uzawa step ", step, ", residual ", largest(candidate.residuals)));
    if (candidate.residuals.feasibility > tolerance)
      test_feasibility(stack, change, free.x.cwiseAbs() + point.x.cwiseAbs());
  }
  return candidate;
}

}  // namespace ocfem
