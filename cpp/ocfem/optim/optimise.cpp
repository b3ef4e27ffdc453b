#include "ocfem/optim/optimise.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/direct/direct_engine.hpp"
#include "ocfem/optim/engine_choice.hpp"
#include "ocfem/optim/flat_costs.hpp"
#include "ocfem/optim/multilevel/barrier_solver.hpp"
#include "ocfem/optim/multilevel/nested_iteration.hpp"
#include "ocfem/optim/optimality.hpp"
#include "ocfem/optim/responses/condensed_engine.hpp"
#include "ocfem/optim/responses/response_engine.hpp"
#include "ocfem/optim/workspace.hpp"

namespace ocfem {
namespace {

/// Runs the engines of the programme's plan.
Iterate run_plan(const Programme& programme, const Settings& settings, Monitor& monitor, const Iterate* start,
                 Workspace& workspace) {
  const auto translation = multilevel::Translation::of(programme);
  std::optional<multilevel::NestedIteration> nested;
  Plan plan = plan_from_programme(programme, settings.solver, translation.has_value());
  if (plan.empty() || plan[0] == Engine::active_sets)
    nested.emplace(programme, *translation, workspace.hierarchy(programme), monitor);
  if (plan.empty())
    plan = plan_from_survey(programme, settings.solver, nested->survey(survey_size(programme)));

  if (plan[0] == Engine::direct) return solve_directly(programme, settings, monitor, start);
  if (plan[0] == Engine::active_sets) {
    monitor.report.solver = "multigrid";
    if (auto optimum = nested->solve(settings.tolerance, start)) return std::move(*optimum);
  }
  nested.reset();
  if (std::count(plan.begin(), plan.end(), Engine::responses) > 0) {
    monitor.report.solver = "responses";
    auto outcome = responses::solve_by_responses(programme, workspace.solver(programme), settings.tolerance,
                                                 response_budget(programme, settings.solver), monitor, start);
    if (outcome.is_optimal || plan.back() == Engine::responses) return std::move(outcome.iterate);
  }
  if (factorises_steps(programme, settings.solver))
    return solve_directly(programme, {Solver::interior_point, settings.tolerance}, monitor, nullptr);
  workspace.drop_solver();
  monitor.report.solver = "multigrid-interior-point";
  return multilevel::follow_path_by_multigrid(programme, workspace.hierarchy(programme), settings.tolerance,
                                              monitor);
}

std::pair<Iterate, Optimality> find_answer(const Programme& programme, const Settings& settings,
                                           Monitor& monitor, const Iterate* start, Workspace& workspace) {
  if (condenses(programme, settings.solver)) {
    monitor.report.solver = "responses";
    return responses::solve_condensed(programme, workspace.responses, workspace.solver(programme),
                                      settings.tolerance, monitor);
  }
  std::optional<Programme> scaled;
  if (lacks_curvature(programme))
    scaled.emplace(programme).scales = natural_scales(programme, workspace.solver(programme));
  Iterate iterate = run_plan(scaled ? *scaled : programme, settings, monitor, start, workspace);
  const Optimality check = check_optimality(programme, iterate);
  return {std::move(iterate), check};
}

}  // namespace

Iterate optimise(const Programme& programme, const Settings& settings, Monitor& monitor, const Iterate* start,
                 Workspace* kept) {
  const Phase phase(monitor, "optimiser");
  Workspace own(monitor);
  auto [iterate, check] = find_answer(programme, settings, monitor, start, kept ? *kept : own);
  monitor.report.residuals = check;
  if (!check.within(settings.tolerance))
    iterate.failure =
        text("the ", monitor.report.solver, " solver stopped short of the tolerance ", settings.tolerance,
             ", with the relative residuals ", check.stationarity, " (stationarity), ", check.feasibility,
             " (feasibility) and ", check.complementarity, " (complementarity).",
             check.largest() < 1e-3 ? " A larger tolerance would accept this iterate." : "");
  return std::move(iterate);
}

}  // namespace ocfem
