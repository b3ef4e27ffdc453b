#include "ocfem/optim/mixed/solve.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/mixed/active_set.hpp"
#include "ocfem/optim/mixed/certificate.hpp"
#include "ocfem/optim/mixed/coarse_problem.hpp"
#include "ocfem/optim/mixed/interior_point.hpp"

namespace ocfem::mixed {
namespace {

/// Levels up to this size cost nothing, so their active sets may take many steps, and have the safeguard.
constexpr Index small_level = 3000;

void add_work(Report& report, const Outcome& outcome) {
  report.iterations += outcome.steps + 1;
  report.linear_solves += outcome.solves;
  report.multigrid_cycles += outcome.cycles;
  report.residuals = outcome.residuals;
}

/// Follows the central path from near `iterate`, and tries the active sets that it suggests at ever smaller
/// gaps.
Outcome safeguard(const Stage& stage, Goal goal, Iterate& iterate, Report& report) {
  goal.double_activity = true;
  InteriorPoint method(stage, iterate);
  Outcome outcome;
  for (double gap = 1e-7; gap > 1e-14; gap /= 100) {
    bool alive = true;
    while (alive && method.distance() > gap) {
      if (goal.checked)
        stage.monitor.progress(text("interior point step ", method.steps() + 1, ", gap ", method.distance()));
      alive = method.step();
      if (goal.checked && (method.looks_infeasible() || !alive))
        test_feasibility(stage, method.state_multipliers(), method.integral_multipliers(),
                         method.control_size());
    }
    iterate = method.round();
    if (!goal.checked) {
      outcome.ending = alive ? Ending::reached : Ending::stalled;
      break;
    }
    outcome = iterate_active_sets(stage, goal, iterate);
    add_work(report, outcome);
    if (outcome.ending == Ending::reached || !alive) break;
  }
  report.iterations += method.steps();
  report.linear_solves += 2 * method.steps();
  report.multigrid_cycles += method.cycles();
  return outcome;
}

/// Nested iteration: solves for the iterate's correction on each coarser level, from the coarsest up.
void correct_on_coarse_levels(const Stage& stage, Iterate& iterate) {
  if (stage.level + 1 == stage.multigrid.level_count()) return;
  CoarseProblem coarse(stage.programme, iterate, stage.multigrid.coarsening(stage.level),
                       stage.multigrid.matrix(stage.level + 1));
  const Stage below{coarse.programme, stage.multigrid, stage.level + 1, stage.gmres, stage.monitor};
  correct_on_coarse_levels(below, coarse.iterate);

  const bool small = coarse.programme.size() <= small_level;
  const Goal goal{1e-6, false, 20, small ? 20 : 2};
  const Iterate before = coarse.iterate;
  if (iterate_active_sets(below, goal, coarse.iterate).ending != Ending::reached) {
    coarse.iterate = before;
    Report uncounted;
    if (small && safeguard(below, goal, coarse.iterate, uncounted).ending == Ending::stalled)
      coarse.iterate = before;
  }
  coarse.correct(iterate);
}

Iterate cold_start(const Stage& stage) {
  const Phase phase(stage.monitor, "coarse levels");
  Iterate iterate(stage.programme);
  if (stage.programme.boundary_source.size() > 0) {  // interpolation knows nothing of boundary values
    const Vector lift = solve_poisson(stage, stage.programme.boundary_source, 1e-4).first;
    parallel_for(lift.size(), [&](Size i) { iterate.x[i][of_state] = lift[i]; });
  }
  correct_on_coarse_levels(stage, iterate);
  return iterate;
}

}  // namespace

Optimum solve(const Programme& programme, double tolerance, Monitor& monitor, const Optimum* start) {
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
    add_work(report, outcome);
    if (outcome.ending == Ending::reached) return to_optimum(programme, iterate, outcome.residual);
  }

  Iterate guess = cold_start(stage), iterate = guess;
  const Goal goal{tolerance, true, 30};
  Outcome outcome = iterate_active_sets(stage, goal, iterate);
  add_work(report, outcome);
  if (outcome.ending != Ending::reached &&
      (programme.state_bounds.any() || programme.control_bounds.any() || programme.integrals.any())) {
    const Phase fallback(monitor, "interior point");
    report.solver = "multigrid-interior-point";
    iterate = std::move(guess);
    outcome = safeguard(stage, goal, iterate, report);
  }
  Optimum optimum = to_optimum(programme, iterate, outcome.residual);
  if (outcome.ending != Ending::reached)
    optimum.failure =
        outcome.ending == Ending::stalled ? "multigrid stalled" : "the active sets did not settle";
  return optimum;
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
                        iterate)
      .steps;
}

}  // namespace ocfem::mixed
