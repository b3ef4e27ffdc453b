#include "ocfem/optim/mixed/solve.hpp"

#include "ocfem/optim/mixed/active_set.hpp"
#include "ocfem/optim/mixed/coarse_problem.hpp"
#include "ocfem/optim/mixed/safeguard.hpp"

namespace ocfem::mixed {
namespace {

/// Levels up to this size cost nothing, so their active sets may take many steps, and have the safeguard.
constexpr Index small_level = 3000;

/// Nested iteration: solves for the iterate's correction on each coarser level, from the coarsest up.
/// False if the active sets failed on the finest of them.
bool correct_on_coarse_levels(const Stage& stage, Iterate& iterate) {
  if (stage.level + 1 == stage.multigrid.level_count()) return true;
  CoarseProblem coarse(stage.programme, iterate, stage.multigrid.coarsening(stage.level),
                       stage.multigrid.matrix(stage.level + 1));
  const Stage below{coarse.programme, stage.multigrid, stage.level + 1, stage.gmres, stage.monitor};
  correct_on_coarse_levels(below, coarse.iterate);

  const bool small = coarse.programme.size() <= small_level;
  const Goal goal{1e-6, false, small ? 20 : 8, small ? 20 : 2};
  const Iterate before = coarse.iterate;
  const bool settled = iterate_active_sets(below, goal, coarse.iterate).ending == Ending::reached;
  if (!settled) coarse.iterate = before;
  if (!settled && small) approach_by_central_path(below, coarse.iterate);
  coarse.correct(iterate);
  return settled || small;
}

/// A first iterate, and whether active sets look promising.
std::pair<Iterate, bool> cold_start(const Stage& stage) {
  const Phase phase(stage.monitor, "coarse levels");
  Iterate iterate(stage.programme);
  if (stage.programme.boundary_source.size() > 0) {  // interpolation knows nothing of boundary values
    const Vector lift = solve_poisson(stage, stage.programme.boundary_source, 1e-4).first;
    parallel_for(lift.size(), [&](Size i) { iterate.x[i][of_state] = lift[i]; });
  }
  const bool promising = correct_on_coarse_levels(stage, iterate);
  return {std::move(iterate), promising};
}

}  // namespace

std::optional<Optimum> solve(const Programme& programme, double tolerance, Monitor& monitor,
                             const Optimum* start) {
  const Phase setup(monitor, "hierarchy");
  Multigrid multigrid(programme.stiffness, monitor);
  Gmres gmres;
  const Stage stage{programme, multigrid, 0, gmres, monitor};
  const Phase phase(monitor, "active sets");
  Report& report = monitor.report;
  report.solver = "multigrid";

  if (start) {  // one that needs more than a few steps is worse than the coarse levels'
    Iterate iterate = to_iterate(programme, *start);
    const Outcome outcome = iterate_active_sets(stage, {tolerance, true, 6}, iterate);
    outcome.add_to(report);
    if (outcome.ending == Ending::reached) return to_optimum(programme, iterate, outcome.residual);
  }

  const auto [guess, promising] = cold_start(stage);
  {
    Goal goal{tolerance, true, 30};
    if (!promising) goal.patience = 1;
    Iterate iterate = guess;
    const Outcome outcome = iterate_active_sets(stage, goal, iterate);
    outcome.add_to(report);
    if (outcome.ending == Ending::reached) return to_optimum(programme, iterate, outcome.residual);
  }
  if (!programme.state_bounds.any() && !programme.control_bounds.any() && !programme.integrals.any())
    return {};
  const Phase fallback(monitor, "interior point");
  report.solver = "multigrid-interior-point";
  return follow_central_path(stage, tolerance, guess);
}

int count_cycles(const Programme& programme, const Optimum& optimum, double reduction, Monitor& monitor) {
  Multigrid multigrid(programme.stiffness, monitor);
  Gmres gmres;
  Optimum zero = optimum;
  zero.state.setZero();
  zero.adjoint.setZero();
  zero.integral_multipliers.setZero();
  Iterate iterate = to_iterate(programme, zero);
  Pairs residual;
  Measures measures = measure(programme, iterate, residual);
  measures.scale.setOnes();
  return solve_for_sets({programme, multigrid, 0, gmres, monitor}, residual, measures, reduction, 200,
                        Goal{}.exact_layers, iterate)
      .steps;
}

}  // namespace ocfem::mixed
