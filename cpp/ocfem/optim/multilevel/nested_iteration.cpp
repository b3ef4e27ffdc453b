#include "ocfem/optim/multilevel/nested_iteration.hpp"

#include <utility>

#include "ocfem/optim/multilevel/coarse_problem.hpp"
#include "ocfem/optim/multilevel/level_active_sets.hpp"

namespace ocfem::multilevel {
namespace {

/// Solves for the iterate's correction on each coarser level, from the coarsest up. Levels up to
/// `direct_size` on which the active sets fail go to the direct engine. False if they failed on the finest of
/// the others.
bool correct_on_coarse_levels(const Stage& stage, Size direct_size, LevelIterate& iterate) {
  using Sets = ActiveSetSettings;
  const Hierarchy& hierarchy = stage.multigrid.hierarchy();
  if (stage.level + 1 == hierarchy.count()) return true;
  CoarseProblem coarse(stage.problem, iterate, hierarchy[stage.level].coarsening,
                       hierarchy[stage.level + 1].matrix);
  const Stage below{coarse.problem, stage.multigrid, stage.level + 1, stage.krylov, stage.monitor};
  correct_on_coarse_levels(below, direct_size, coarse.iterate);

  const bool small = coarse.problem.size() <= Sets::small_level,
             direct = coarse.problem.size() <= direct_size;
  const StoppingRule rule{Sets::coarse_tolerance, false,
                          small ? Sets::small_level_steps : Sets::large_level_steps, !small};
  const LevelIterate before = coarse.iterate;
  const bool settled = iterate_active_sets(below, rule, coarse.iterate).ending == Ending::reached;
  if (!settled) coarse.iterate = before;
  if (!settled && direct)
    solve_directly(coarse.problem, Sets::coarse_tolerance, false, coarse.iterate, stage.monitor);
  coarse.correct(iterate);
  return settled || direct;
}

Survey survey_below(const Stage& stage, Size size, LevelIterate& iterate) {
  const Hierarchy& hierarchy = stage.multigrid.hierarchy();
  const SplitMatrix& finest = hierarchy.finest();
  if (stage.problem.size() > size && stage.level + 1 < hierarchy.count()) {
    CoarseProblem coarse(stage.problem, iterate, hierarchy[stage.level].coarsening,
                         hierarchy[stage.level + 1].matrix);
    return survey_below({coarse.problem, stage.multigrid, stage.level + 1, stage.krylov, stage.monitor}, size,
                        coarse.iterate);
  }
  correct_on_coarse_levels(stage, 0, iterate);
  const StoppingRule rule{ActiveSetSettings::coarse_tolerance, false, ActiveSetSettings::small_level_steps};
  const Outcome outcome = iterate_active_sets(stage, rule, iterate);
  if (outcome.ending == Ending::reached && outcome.conflicts == 0)
    return survey_of_sets(stage.problem, iterate, finest);
  return survey_by_responses(stage.problem, finest, stage.monitor);
}

}  // namespace

NestedIteration::NestedIteration(const Programme& programme, Translation translation,
                                 const Hierarchy& hierarchy, Monitor& monitor)
    : programme_(programme),
      translation_(std::move(translation)),
      hierarchy_(hierarchy),
      monitor_(monitor),
      problem_(translation_.to_level(programme, hierarchy[0].matrix)) {}

const LevelIterate& NestedIteration::lift() {
  if (lift_) return *lift_;
  lift_.emplace(problem_);
  if (problem_.boundary_source.size() == 0) return *lift_;
  Monitor uncounted;
  const Table state = multigrid_solver(hierarchy_, uncounted)->solve(problem_.boundary_source, 1e-4, false);
  parallel_for(state.rows(), [&](Size i) { lift_->x[i][of_state] = state(i, 0); });
  return *lift_;
}

Survey NestedIteration::survey(Size size) {
  const Phase phase(monitor_, "coarse levels");
  MixedMultigrid multigrid(hierarchy_, monitor_);
  Gcr krylov(ActiveSetSettings::krylov_directions, ActiveSetSettings::quick_directions);
  LevelIterate iterate = lift();
  return survey_below({problem_, multigrid, 0, krylov, monitor_}, size, iterate);
}

std::optional<Iterate> NestedIteration::solve(double tolerance, const Iterate* start) {
  const Phase phase(monitor_, "active sets");
  tolerance *= ActiveSetSettings::margin;
  MixedMultigrid multigrid(hierarchy_, monitor_);
  Gcr krylov(ActiveSetSettings::krylov_directions, ActiveSetSettings::quick_directions);
  const Stage stage{problem_, multigrid, 0, krylov, monitor_};
  const auto finish = [&](LevelIterate iterate, const StoppingRule& rule) -> std::optional<Iterate> {
    const Outcome outcome = iterate_active_sets(stage, rule, iterate);
    monitor_.report.iterations += outcome.steps + 1;
    monitor_.report.linear_solves += outcome.solves;
    monitor_.report.multigrid_cycles += outcome.cycles;
    if (outcome.ending != Ending::reached) return {};
    krylov.release();
    return translation_.to_programme(programme_, problem_, iterate, outcome.residual);
  };

  // A start that needs more than a few steps is worse than the coarse levels'.
  if (start)
    if (auto optimum = finish(translation_.to_level(problem_, *start),
                              {tolerance, true, ActiveSetSettings::max_steps_from_start}))
      return optimum;
  StoppingRule rule{tolerance, true, ActiveSetSettings::max_steps};
  lift();
  LevelIterate iterate = *std::exchange(lift_, std::nullopt);
  {
    const Phase coarse(monitor_, "coarse levels");
    const Size direct_size =
        std::min<Size>(ActiveSetSettings::small_level, ActiveSetSettings::direct_share * problem_.size());
    if (!correct_on_coarse_levels(stage, direct_size, iterate)) rule.patience = 1;
  }
  return finish(std::move(iterate), rule);
}

int NestedIteration::count_cycles(const Iterate& optimum, double reduction) {
  MixedMultigrid multigrid(hierarchy_, monitor_);
  Gcr krylov(ActiveSetSettings::krylov_directions, ActiveSetSettings::quick_directions);
  Iterate zero = optimum;
  zero.state.setZero();
  zero.adjoint.setZero();
  LevelIterate iterate = translation_.to_level(problem_, zero);
  iterate.integral_multipliers().setZero();
  Pairs residual;
  Measures measures = measure(problem_, iterate, residual);
  measures.scale.setOnes();
  Preparation preparation;
  return solve_for_sets({problem_, multigrid, 0, krylov, monitor_}, residual, measures, reduction, 200,
                        preparation, iterate)
      .steps;
}

}  // namespace ocfem::multilevel
