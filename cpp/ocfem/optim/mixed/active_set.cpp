#include "ocfem/optim/mixed/active_set.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/mixed/local_solver.hpp"
#include "ocfem/optim/progress_watch.hpp"

namespace ocfem::mixed {
namespace {

constexpr int max_cycles = 36;

/// An active integral needs a control that neither kind of bound determines, or the system is singular.
bool integrals_are_dependent(const Programme& programme, const Iterate& iterate) {
  if ((iterate.integral_sides.array() == 0).all()) return false;
  Size free = 0;
  const Size count = iterate.integral_sides[of_state] != 0 ? programme.size() : programme.control_count();
  for (Size i = 0; i < count && free == 0; ++i)
    free += programme.control_mass[i] > 0 && iterate.control_sides[i] == 0 &&
            (i >= programme.size() || iterate.state_sides[i] == 0);
  return free == 0;
}

}  // namespace

void Outcome::add_to(Report& report) const {
  report.iterations += steps + 1;
  report.linear_solves += solves;
  report.multigrid_cycles += cycles;
  report.residuals = residuals;
}

Gmres::Outcome solve_for_sets(const Stage& stage, Pairs& residual, const Measures& measures, double reduction,
                              int cycles, int exact_layers, Iterate& iterate) {
  const Programme& programme = stage.programme;
  const double inverse_s = 1 / std::sqrt(programme.beta);
  Linearisation linearisation{Pairs(programme.control_count())};
  parallel_for(programme.control_count(), [&](Size i) {
    linearisation.diagonal[i] =
        Pair(iterate.control_sides[i] == 0 ? inverse_s * programme.control_mass[i] : 0,
             i < programme.size() && iterate.state_sides[i] != 0 ? infinity : 0);
  });
  Pair gaps = zero_pair();
  for (int k : {of_state, of_control})
    if (const int side = iterate.integral_sides[k]) {
      gaps[k] = programme.integrals.bound(k, side) - measures.integrals[k];
      linearisation.compliance[k] = 0;
    }
  linearisation.scale = measures.scale;
  linearisation.exact_layers = exact_layers;
  linearisation.balance = true;
  const NewtonSystem system(stage, std::move(linearisation));
  return system.solve(residual, gaps, reduction, iterate.x, cycles);
}

Outcome iterate_active_sets(const Stage& stage, const Goal& given, Iterate& iterate) {
  const Programme& programme = stage.programme;
  Goal goal = given;
  Outcome outcome;
  Measures measures = measure(programme, iterate, outcome.residual);
  const auto end = [&](Ending ending) {
    outcome.ending = ending;
    outcome.residuals = measures.residuals();
    return std::move(outcome);
  };

  ProgressWatch watch(goal.patience);
  LocalSolver local(stage);
  for (double reduction = goal.step_reduction;;) {
    if (goal.checked)
      stage.monitor.progress(text("active set step ", outcome.steps + 1, ", residual ", measures.error()));
    if (integrals_are_dependent(programme, iterate)) return end(Ending::stalled);
    // Solve until the linear error no longer drowns what the wrong active sets cause.
    for (int attempt = 0; attempt < 4; ++attempt, reduction = 0.1) {
      if (goal.checked)
        reduction = std::max(reduction, std::min(0.3, 0.4 * goal.tolerance / measures.linear_error()));
      const Gmres::Outcome solve = solve_for_sets(stage, outcome.residual, measures, reduction, max_cycles,
                                                  goal.exact_layers, iterate);
      ++outcome.solves;
      outcome.cycles += solve.steps;
      measures = measure(programme, iterate, outcome.residual);
      if (!(solve.reduction < 0.5 && measures.linear_error() < 100)) return end(Ending::stalled);
      if (measures.linear_error() < std::max(0.3 * measures.set_error(), goal.harmless_error) ||
          measures.set_error() == 0)
        break;
    }

    const SetChanges changes =
        update_sets(programme, outcome.residual, measures, goal.tolerance, goal.double_activity, iterate);
    if (goal.checked && !goal.double_activity &&
        changes.conflicts > static_cast<Size>(changes.vertices.size())) {
      goal.double_activity = true;
      watch = ProgressWatch(goal.patience);
    }
    // A swap is decided by second differences of the state, which magnify what a linear solve leaves.
    if (goal.checked && 2 * changes.swaps > static_cast<Size>(changes.vertices.size()))
      goal.harmless_error = goal.tolerance;
    // While swaps leave large errors, the rim has further to go than a patch is wide. If it was nearly in
    // place before, a few free controls have thrown it off, and would do so again.
    const bool adrift = changes.swaps > 0 && measures.set_error() > 0.3;
    const bool thrown_off = adrift && measures.error() > 100 * watch.least_error();
    const bool stuck = watch.is_stuck(measures.error(), changes.vertices.size()) || thrown_off;
    if (changes.any()) {
      ++outcome.steps;
      if (!stuck && !adrift) local.settle(goal, changes, iterate);
      if (outcome.steps >= goal.enough_steps && measures.set_error() < 0.2) return end(Ending::reached);
      measures = measure(programme, iterate, outcome.residual);
    }
    if (goal.checked ? measures.error() <= goal.tolerance : !changes.any()) return end(Ending::reached);
    if (stuck) return end(Ending::cycling);
    if (outcome.steps >= goal.max_steps) return end(Ending::out_of_steps);
    reduction = changes.any() || changes.conflicts > 0 ? goal.step_reduction : 1e-4;
  }
}

}  // namespace ocfem::mixed
