#include "ocfem/optim/engine_choice.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/base/memory.hpp"
#include "ocfem/optim/flat_costs.hpp"
#include "ocfem/optim/multilevel/barrier_solver.hpp"

namespace ocfem {
namespace {

using Choice = ChoiceSettings;

/// Whether every state has a control, which is free to flatten it wherever it touches a bound.
bool lacks_bare_contacts(const Programme& programme) {
  return programme.controls.loads.nonZeros() == programme.state_count() &&
         !(programme.state_bounds.any() && programme.controls.bounds.any());
}

}  // namespace

bool condenses(const Programme& programme, Solver solver) {
  const Controls& controls = programme.controls;
  if (!programme.has_equation() || (solver != Solver::automatic && solver != Solver::responses)) return false;
  const bool are_actuators = std::all_of(controls.groups.begin(), controls.groups.end(),
                                         [](const auto& group) { return group.count <= 2; });
  // Tangent planes hold only a few cones well, and a field can make many active.
  const bool suits_fields = lacks_curvature(programme) && programme.cones.count() == 0;
  const Index most = are_actuators ? Choice::most_actuators : suits_fields ? Choice::few_controls : 0;
  return controls.size() <= most &&
         sizeof(double) * (controls.size() + 1.0) * programme.state_count() < memory_limit() / 2;
}

Plan plan_from_programme(const Programme& programme, Solver solver, bool is_distributed) {
  const Controls& controls = programme.controls;
  const bool is_flat = programme.scales.any();
  if (is_flat && (solver == Solver::responses || solver == Solver::uzawa))
    throw InputError(
        "this solver cannot handle these controls with beta = 0 or a minimax target; use solver='auto'");
  if (solver != Solver::automatic && solver != Solver::multigrid && solver != Solver::responses)
    return {Engine::direct};
  if (!programme.has_equation() || !controls.hessian.is_diagonal()) {
    if (solver == Solver::automatic) return {Engine::direct};
    throw InputError("this solver needs the method 'p1' with a lumped mass; use solver='auto'");
  }
  if (programme.state_count() <= (solver == Solver::automatic ? Choice::small_programme : 0))
    return {Engine::direct};
  if (solver == Solver::responses) return {Engine::responses};
  if (solver == Solver::multigrid) {
    if (!multilevel::suits_barrier_solver(programme))
      throw InputError(
          "solver='multigrid' cannot handle these controls or limits; use solver='auto' or 'interior-point'");
    return is_distributed && !is_flat ? Plan{Engine::active_sets, Engine::interior_point}
                                      : Plan{Engine::interior_point};
  }

  if (is_flat) return {Engine::interior_point};
  if (controls.size() <= Choice::few_controls) return {Engine::responses, Engine::interior_point};
  if (programme.cones.count() > 0) return {Engine::interior_point};
  if (!is_distributed) return {Engine::responses, Engine::interior_point};
  if (lacks_bare_contacts(programme)) return {Engine::active_sets, Engine::interior_point};
  return {};
}

Size survey_size(const Programme& programme) {
  return std::clamp<Size>(Choice::survey_share * programme.state_count(), Choice::least_survey,
                          Choice::largest_survey[programme.stiffness->is_solid()]);
}

Plan plan_from_survey(const Programme& programme, Solver solver, const multilevel::Survey& survey) {
  const double rows =
      Choice::direction_factor * std::sqrt(survey.modes) + Choice::rows_per_contact * survey.contacts;
  if (rows > Choice::doubt[survey.was_cut_short] * response_budget(programme, solver).rows)
    return {Engine::active_sets, Engine::interior_point};
  if (survey.sets_settle) return {Engine::active_sets, Engine::responses, Engine::interior_point};
  return {Engine::responses, Engine::interior_point};
}

responses::Budget response_budget(const Programme& programme, Solver solver) {
  const bool only_choice = solver == Solver::responses || programme.controls.size() <= Choice::few_controls;
  const Size affordable = memory_limit() / 2 / (sizeof(double) * programme.size());
  if (only_choice) return {std::min<Size>(affordable, Choice::most_rows)};
  const double size = programme.state_count() / Choice::even_states;
  return {std::min<Size>(affordable, Choice::even_rows * std::pow(size, Choice::even_power)),
          Choice::even_work[programme.stiffness->is_solid()] * std::pow(size, Choice::work_power)};
}

bool factorises_stiffness(const Programme& programme) {
  const SplitMatrix &matrix = *programme.stiffness, &transposed = *programme.stiffness_transposed;
  if (&matrix == &transposed) return matrix.size() <= Choice::largest_factor[matrix.is_solid()];
  // The factor has twice the rows, and only many solves repay it where multigrid is as quick as without a
  // flow.
  if (2 * matrix.size() > Choice::largest_factor[matrix.is_solid()]) return false;
  if (matrix.size() < Choice::largest_factor[1] || programme.controls.size() > Choice::few_solves)
    return true;
  const auto own = Vector::Map(matrix.off.values.data(), matrix.off.entry_count());
  return (own - Vector::Map(transposed.off.values.data(), own.size())).lpNorm<1>() >
         Choice::slight_skew * own.lpNorm<1>();
}

bool factorises_steps(const Programme& programme, Solver solver) {
  if (!multilevel::suits_barrier_solver(programme)) return true;
  // On triangles a factor of the whole mesh costs little more than one of the stiff cones alone.
  if (solver != Solver::multigrid && programme.cones.count() > 0 && !programme.stiffness->is_solid())
    return true;
  return solver != Solver::multigrid &&
         programme.state_count() <= Choice::largest_kkt_factor[programme.stiffness->is_solid()];
}

}  // namespace ocfem
