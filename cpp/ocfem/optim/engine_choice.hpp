// The rule that picks an engine.
#pragma once

#include "ocfem/optim/multilevel/coarse_survey.hpp"
#include "ocfem/optim/optimise.hpp"
#include "ocfem/optim/responses/response_engine.hpp"

namespace ocfem {

/// Pairs of numbers are for triangles and for tetrahedra.
struct ChoiceSettings {
  /// Up to this many states a few factorisations take only milliseconds, and give exact active sets.
  static constexpr Index small_programme = 500;
  /// The coarse solve takes this share of the states, within these limits.
  static constexpr double survey_share = 0.12;
  static constexpr Size least_survey = 300, largest_survey[2] = {4000, 2000};

  /// The response engine takes about these rows for each contact. Its directions span a Krylov space, so they
  /// number about this factor times the root of the modes.
  static constexpr double rows_per_contact = 1.2, direction_factor = 4;
  /// With `even_rows` (states / `even_states`)^`even_power` rows it has spent about what the interior point
  /// method needs, and stops. The survey is rough, so it is tried unless that multiple of them is expected,
  /// or the last one by a survey that had not yet found all contacts.
  static constexpr double even_rows = 330, even_states = 5000, even_power = 0.28, doubt[2] = {2.5, 1.7};
  /// Nearly linear programmes take many steps for each row, so the small dual's operations are limited too:
  /// to `even_work` (states / `even_states`)^`work_power`.
  static constexpr double even_work[2] = {2e9, 3e9}, work_power = 1.25;
  /// It takes so few controls whatever the constraints, and then, as when it was asked for, that many rows.
  static constexpr Index few_controls = 300, most_rows = 5000;
  /// Up to this many actuators it stores their responses, as it does for few controls without a quadratic
  /// cost.
  static constexpr Index most_actuators = 2000;

  /// Up to these numbers of states a factor is faster than multigrid: of A, and of an interior point step.
  static constexpr Index largest_factor[2] = {1'500'000, 12'000};
  static constexpr Index largest_kkt_factor[2] = {20'000, 3000};
  /// An A whose skew part is below this share takes multigrid for so few controls.
  static constexpr double slight_skew = 0.1;
  static constexpr Index few_solves = 15;
};

enum class Engine { responses, active_sets, interior_point, direct };

/// The engines to run, in that order, until one has the optimum. The response engine and the active sets are
/// for optima of a certain shape, and stop early if they meet another. The other two end the plan.
using Plan = std::vector<Engine>;

/// Whether the response engine stores every response, and so needs no plan.
bool condenses(const Programme& programme, Solver solver);

/// From the programme alone; empty if that takes a coarse solve. `is_distributed` says whether the multilevel
/// active sets can take it. Throws InputError if the solver that was asked for cannot.
Plan plan_from_programme(const Programme& programme, Solver solver, bool is_distributed);

/// The size of the coarse level.
Size survey_size(const Programme& programme);
Plan plan_from_survey(const Programme& programme, Solver solver, const multilevel::Survey& survey);

responses::Budget response_budget(const Programme& programme, Solver solver);

/// Whether solves with A, and the interior point method's steps, are better made by a factor than by
/// multigrid.
bool factorises_stiffness(const Programme& programme);
bool factorises_steps(const Programme& programme, Solver solver);

}  // namespace ocfem
