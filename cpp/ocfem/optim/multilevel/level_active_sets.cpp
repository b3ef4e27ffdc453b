#include "ocfem/optim/multilevel/level_active_sets.hpp"

#include <utility>

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/multilevel/active_set_update.hpp"
#include "ocfem/optim/multilevel/patch.hpp"
#include "ocfem/optim/progress_watch.hpp"

namespace ocfem::multilevel {
namespace {

using Sets = ActiveSetSettings;

/// An active integral needs a control that neither kind of bound determines, or the system is singular.
bool integrals_are_dependent(const LevelProblem& problem, const LevelIterate& iterate) {
  if ((iterate.integral_sides.array() == 0).all()) return false;
  Size free = 0;
  const Size count = iterate.integral_sides[of_state] != 0 ? problem.size() : problem.control_count();
  for (Size i = 0; i < count && free == 0; ++i)
    free += problem.control_mass[i] > 0 && iterate.control_sides[i] == 0 &&
            (i >= problem.size() || iterate.state_sides[i] == 0);
  return free == 0;
}

/// Lets the sets settle in a band around their changes, where that is small. False if they fail there.
bool settle_on_patch(const Stage& stage, double tolerance, const SetChanges& changes, LevelIterate& iterate) {
  if (stage.problem.size() < Sets::least_size_for_patches || changes.integrals) return true;
  std::vector<Index> vertices =
      patch_around(*stage.problem.stiffness, changes.moved_vertices(),
                   changes.swaps > 0 ? Sets::largest_sharp_patch : Sets::largest_patch);
  if (vertices.empty()) return true;
  Patch patch(stage.problem, iterate, std::move(vertices));
  const Hierarchy hierarchy(patch.problem.exact_stiffness, stage.monitor);
  patch.problem.stiffness = hierarchy[0].matrix;
  MixedMultigrid multigrid(hierarchy, stage.monitor);
  StoppingRule rule{tolerance / 100, false, Sets::max_steps};
  rule.sharp = changes.swaps > 0;
  if (rule.sharp) rule.patience /= 2;  // swaps that cycle seldom recover
  const Stage local{patch.problem, multigrid, 0, stage.krylov, stage.monitor};
  if (iterate_active_sets(local, rule, patch.iterate).ending == Ending::failed) return false;
  patch.write_back(iterate);
  return true;
}

}  // namespace

Outcome iterate_active_sets(const Stage& stage, StoppingRule rule, LevelIterate& iterate) {
  const LevelProblem& problem = stage.problem;
  Outcome outcome;
  Measures measures = measure(problem, iterate, outcome.residual);
  const auto end = [&](Ending ending) {
    outcome.ending = ending;
    return std::move(outcome);
  };

  const double step_reduction = rule.sharp ? Sets::final_reduction : Sets::step_reduction;
  double harmless_error = rule.sharp ? rule.tolerance : Sets::harmless_error;
  ProgressWatch watch(rule.patience);
  Preparation preparation;
  ExactPatches exact_patches(problem, stage.monitor);
  bool patches_help = !rule.rough, is_exact = false;
  for (double reduction = step_reduction;;) {
    if (rule.is_final)
      stage.monitor.progress(text("active set step ", outcome.steps + 1, ", residual ", measures.error()));
    if (integrals_are_dependent(problem, iterate)) return end(Ending::failed);
    // Solve until the linear error no longer drowns what the wrong active sets cause.
    for (int attempt = 0; attempt < 4; ++attempt, reduction = 0.1) {
      if (rule.is_final)
        reduction = std::max(reduction, std::min(0.3, 0.4 * rule.tolerance / measures.linear_error()));
      const Gcr::Outcome solve = solve_for_sets(stage, outcome.residual, measures, reduction,
                                                Sets::max_cycles, preparation, iterate);
      ++outcome.solves;
      outcome.cycles += solve.steps;
      measures = measure(problem, iterate, outcome.residual);
      if (!(solve.reduction < 0.5 && measures.linear_error() < 100)) return end(Ending::failed);
      if (measures.linear_error() < std::max(Sets::harmless_share * measures.set_error(), harmless_error) ||
          measures.set_error() == 0)
        break;
    }

    const SetChanges changes = choose_sets(problem, outcome.residual, measures, rule.tolerance, iterate);
    outcome.conflicts = changes.conflicts.size();
    const Size moved = changes.moves.size();
    // A swap is decided by second differences of the state, which magnify what a linear solve leaves.
    if (rule.is_final && 2 * changes.swaps > moved) harmless_error = rule.tolerance;
    const bool rim_is_far = changes.swaps > 0 && measures.set_error() > Sets::far_rim_error;
    const bool diverges =
        rim_is_far && !is_exact && measures.error() > Sets::divergence_factor * watch.least_error();
    const bool conflicts_stay = !changes.any() && outcome.conflicts > 0 &&
                                measures.error() > rule.tolerance &&
                                measures.linear_error() < 0.01 * measures.set_error();
    const bool stuck = watch.is_stuck(measures.error(), moved) || diverges || conflicts_stay;

    // Once exact patches have made bare contacts, only they may change the sets.
    const bool pivots =
        changes.blocked > Sets::blocked_share * moved && measures.set_error() < Sets::pivot_error;
    const bool is_due = is_exact ? !stuck : rule.is_final && (stuck ? !diverges : pivots);
    const bool is_open = moved + outcome.conflicts > 0;
    const bool settled = is_due && is_open && exact_patches.settle(changes.unsettled_vertices(), iterate);
    if (is_exact && is_open && !settled) return end(Ending::failed);
    if (settled && !std::exchange(is_exact, true)) {
      watch = ProgressWatch(rule.patience);
      harmless_error = rule.tolerance;
    }
    if (!settled && changes.any()) {
      make_moves(problem, changes, iterate);
      if (patches_help && !stuck && !rim_is_far)
        patches_help = settle_on_patch(stage, rule.tolerance, changes, iterate);
    }
    if (settled || changes.any()) {
      ++outcome.steps;
      const Size band = stage.multigrid.level(stage.level).band.slices.size() * SlicedRows::lanes;
      preparation = {0, moved < Sets::band_share * band && !changes.integrals, nullptr};
      if (rule.rough && measures.set_error() < Sets::rough_set_error) return end(Ending::reached);
      measures = measure(problem, iterate, outcome.residual);
    }
    if (rule.is_final ? measures.error() <= rule.tolerance : !changes.any()) return end(Ending::reached);
    if (stuck && !settled) return end(Ending::failed);
    if (outcome.steps >= rule.max_steps) return end(Ending::out_of_steps);
    reduction = changes.any() || outcome.conflicts > 0 ? step_reduction : Sets::final_reduction;
  }
}

}  // namespace ocfem::multilevel
