#include "ocfem/optim/optimise.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/interior_point.hpp"
#include "ocfem/optim/optimality.hpp"
#include "ocfem/optim/uzawa.hpp"

namespace ocfem {
namespace {

/// From a cold start, active sets take a step for each layer of cells that their rim must move. Up to this
/// many constraints that is still fewer than the interior point method's steps.
constexpr Index few_rows = 1500;

/// The active sets of a start; none if it does not tell.
std::optional<Sides> sides_of(const Stack& stack, const Iterate* start) {
  if (!start || (start->sides.size() != stack.blocks.size() && start->x.size() != stack.size()))
    return std::nullopt;
  Sides sides = (stack.lower.array() == stack.upper.array()).cast<std::int8_t>();
  if (start->sides.size() != stack.blocks.size())
    activate_violated(stack, {start->x, Vector::Zero(stack.equation_count()), {}}, sides);
  for (std::size_t k = 0; k < std::min(start->sides.size(), stack.blocks.size()); ++k)
    for (Index i = 0; i < std::min<Size>(stack.blocks[k].count, start->sides[k].size()); ++i) {
      const Index row = stack.blocks[k].first + i;
      const int side = start->sides[k][i];
      if (side != 0 && std::isfinite(stack.bound(row, side))) sides[row] = side;
    }
  return sides;
}

Candidate free_optimum(const Stack& stack, KktSystem& system) {
  system.set_weights(Weights(stack));
  Candidate free{stack.zero_point(), Sides::Zero(stack.linear_count), Mask::Zero(stack.cone_count())};
  Point right = stack.residuals(free.point);
  right.multipliers = free.point.multipliers;
  free.point = system.solve(right);
  for (int round = 0; round < 2; ++round) system.refine(right, free.point);
  free.residuals = check_optimality(stack, free.point);
  return free;
}

Candidate find_optimum(Stack& stack, const Settings& settings, Monitor& monitor, const Iterate* start) {
  KktSystem system(stack, monitor);
  const double tolerance = settings.tolerance;
  const bool chosen = settings.solver == Solver::cholesky;
  const bool sets_allowed = stack.cone_count() == 0 && settings.solver != Solver::interior_point &&
                            settings.solver != Solver::uzawa;
  const auto try_sets = [&](Candidate from, int max_steps) {
    const ActiveSetLimits limits{tolerance, chosen ? 500 : max_steps, chosen ? 12 : 3};
    return run_active_sets(stack, system, std::move(from), Weights(stack).cones, limits, monitor);
  };
  std::string& name = monitor.report.solver;
  name = sets_allowed ? "cholesky" : settings.solver == Solver::uzawa ? "uzawa" : "interior-point";

  const std::optional<Sides> warm = sets_allowed ? sides_of(stack, start) : std::nullopt;
  if (warm) {
    Candidate candidate = try_sets({stack.zero_point(), *warm, {}}, 12);
    if (candidate.residuals.within(tolerance)) return candidate;
  }

  Candidate free = free_optimum(stack, system);
  ++monitor.report.iterations;
  stack.free_sizes = free.point.x.cwiseAbs();
  Candidate cold = free;
  const bool violated = activate_violated(stack, free.point, cold.sides) > 0;
  if (stack.row_count() == 0 || (!violated && free.residuals.within(tolerance))) return free;
  if (settings.solver == Solver::uzawa) return run_uzawa(stack, system, free.point, tolerance, monitor);

  const Size sparse_active = (cold.sides.array() != 0 && !stack.dense.head(stack.linear_count)).count();
  if (sets_allowed && !warm && (chosen || sparse_active <= few_rows)) {
    Candidate candidate = try_sets(std::move(cold), 14);
    if (candidate.residuals.within(tolerance)) return candidate;
    system.set_weights(Weights(stack));
  }
  name = "interior-point";
  return run_interior_point(stack, system, free.point, tolerance, monitor);
}

}  // namespace

Iterate optimise(const Programme& programme, const Settings& settings, Monitor& monitor,
                 const Iterate* start) {
  const Phase phase(monitor, "optimiser");
  Stack stack(programme);
  const Candidate best = find_optimum(stack, settings, monitor, start);
  monitor.report.residuals = best.residuals;
  Iterate iterate = stack.to_iterate(best.point, best.sides, best.active_cones);
  if (!best.residuals.within(settings.tolerance))
    iterate.failure = text("the ", monitor.report.solver, " solver reached an optimality residual of ",
                           largest(best.residuals), ", not the tolerance ", settings.tolerance, ". ",
                           best.residuals.feasibility > std::max(1e-6, settings.tolerance)
                               ? "The constraints may leave no room: try relaxing them."
                               : "Try a larger tolerance.");
  return iterate;
}

}  // namespace ocfem
