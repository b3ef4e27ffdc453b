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

class ActiveSetIteration {
 public:
  ActiveSetIteration(const Stage& stage, const StoppingRule& rule, LevelIterate& iterate)
      : stage_(stage), problem_(stage.problem), rule_(rule), iterate_(iterate) {}

  Outcome run() {
    outcome_.ending = find_ending();
    return std::move(outcome_);
  }

 private:
  Ending find_ending() {
    const double step_reduction = rule_.sharp ? Sets::final_reduction : Sets::step_reduction;
    remeasure();
    for (double reduction = step_reduction;;) {
      if (rule_.is_final)
        stage_.monitor.progress(
            text("active set step ", outcome_.steps + 1, ", residual ", measures_.error()));
      if (integrals_are_dependent(problem_, iterate_) || !solve(reduction)) return Ending::failed;
      if (is_exact_ && measures_.error() <= rule_.tolerance) return Ending::reached;

      const SetChanges changes =
          choose_sets(problem_, outcome_.residual, measures_, rule_.tolerance, iterate_);
      outcome_.conflicts = changes.conflicts.size();
      const Step step = change_sets(changes);
      if (step.has_changed) {
        ++outcome_.steps;
        const Size band = stage_.multigrid.level(stage_.level).band.slices.size() * SlicedRows::lanes;
        preparation_ = {0, changes.moves.size() < Sets::band_share * band && !changes.integrals, nullptr};
        if (rule_.rough && measures_.set_error() < Sets::rough_set_error) return Ending::reached;
        remeasure();
      }
      if (rule_.is_final ? measures_.error() <= rule_.tolerance : !changes.any()) return Ending::reached;
      if (step.is_stuck) return Ending::failed;
      if (outcome_.steps >= rule_.max_steps) return Ending::out_of_steps;
      reduction = changes.any() || outcome_.conflicts > 0 ? step_reduction : Sets::final_reduction;
    }
  }

  void remeasure() { measures_ = measure(problem_, iterate_, outcome_.residual); }

  /// Until the linear error no longer drowns what the wrong active sets cause. False if a solve stalls.
  bool solve(double reduction) {
    for (int attempt = 0; attempt < 4; ++attempt, reduction = 0.1) {
      if (rule_.is_final)
        reduction = std::max(reduction, std::min(0.3, 0.4 * rule_.tolerance / measures_.linear_error()));
      const Gcr::Outcome solved = solve_for_sets(stage_, outcome_.residual, measures_, reduction,
                                                 Sets::max_cycles, preparation_, iterate_);
      ++outcome_.solves;
      outcome_.cycles += solved.steps;
      remeasure();
      if (!(solved.reduction < 0.5 && measures_.linear_error() < 100)) return false;
      if (measures_.linear_error() <
              std::max(Sets::harmless_share * measures_.set_error(), harmless_error_) ||
          measures_.set_error() == 0)
        break;
    }
    return true;
  }

  struct Step {
    bool has_changed, is_stuck;
  };

  /// Makes the moves, or lets exact patches choose others where these would not do.
  Step change_sets(const SetChanges& changes) {
    const Size moved = changes.moves.size();
    const double error = measures_.error(), set_error = measures_.set_error();
    // A swap is decided by second differences of the state, which magnify what a linear solve leaves.
    if (rule_.is_final && 2 * changes.swaps > moved) harmless_error_ = rule_.tolerance;
    const bool rim_is_far = changes.swaps > 0 && set_error > Sets::far_rim_error;
    const bool diverges = rim_is_far && !is_exact_ && error > Sets::divergence_factor * watch_.least_error();
    const bool conflicts_stay = !changes.any() && !changes.conflicts.empty() && error > rule_.tolerance &&
                                measures_.linear_error() < 0.01 * set_error;
    const bool stuck = watch_.is_stuck(error, moved) || diverges || (conflicts_stay && !is_exact_);
    if (moved == 0 && changes.conflicts.empty()) return {changes.any(), stuck};

    // Once exact patches have made bare contacts, only they may change the sets.
    const auto settles = [&] { return exact_patches_.settle(changes.unsettled_vertices(), iterate_); };
    if (is_exact_) return !stuck && settles() ? Step{true, false} : Step{changes.integrals, true};
    const bool pivots = changes.blocked > Sets::blocked_share * moved && set_error < Sets::pivot_error;
    if (rule_.is_final && (stuck ? !diverges : pivots) && settles()) {
      is_exact_ = true;
      watch_ = ProgressWatch(rule_.patience);
      harmless_error_ = rule_.tolerance;
      return {true, false};
    }

    make_moves(problem_, changes, iterate_);
    if (moved > 0 && patches_help_ && !stuck && !rim_is_far)
      patches_help_ = settle_on_patch(stage_, rule_.tolerance, changes, iterate_);
    return {changes.any(), stuck};
  }

  const Stage& stage_;
  const LevelProblem& problem_;
  StoppingRule rule_;
  LevelIterate& iterate_;
  Outcome outcome_;
  Measures measures_;
  Preparation preparation_;
  ProgressWatch watch_{rule_.patience};
  ExactPatches exact_patches_{problem_, stage_.monitor};
  double harmless_error_ = rule_.sharp ? rule_.tolerance : Sets::harmless_error;
  bool patches_help_ = !rule_.rough, is_exact_ = false;
};

}  // namespace

Outcome iterate_active_sets(const Stage& stage, StoppingRule rule, LevelIterate& iterate) {
  return ActiveSetIteration(stage, rule, iterate).run();
}

}  // namespace ocfem::multilevel
