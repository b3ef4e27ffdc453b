#include "ocfem/optim/multilevel/coarse_survey.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/multilevel/level_translation.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"
#include "ocfem/optim/responses/response_engine.hpp"

namespace ocfem::multilevel {
namespace {

Survey extrapolate(const LevelProblem& coarse, const Sides& contact, const Sides& held,
                   const SplitMatrix& finest) {
  const double dim = finest.is_solid() ? 3 : 2, refinement = double(finest.size()) / coarse.size();
  Survey survey;
  for (Index i = 0; i < coarse.size(); ++i) {
    const bool free = coarse.control_mass[i] > 0 && held[i] == 0;
    const double a = coarse.stiffness->diagonal[i];
    if (contact[i] == 0) {
      // Weyl's law counts the waves with beta k^4 < 1, where (k h)^4 is about 20 m d / a^2.
      const double stiffness = coarse.lumped_mass[i] * coarse.control_mass[i] / (coarse.beta * a * a);
      if (free) survey.modes += std::min(0.25 * std::pow(stiffness, dim / 4), refinement);
      continue;
    }
    // A contact among contacts stands for a volume. One on its own stands for a surface if a free control can
    // flatten the state there, and else for a few points.
    double among = 0, all = 0;
    coarse.stiffness->off.each(i, [&](Index k, double coupling) {
      among += contact[k] != 0 ? std::abs(coupling) : 0;
      all += std::abs(coupling);
    });
    const double alone = free ? (dim - 1) / dim : 0, share = all > 0 ? among / all : 0;
    survey.contacts += std::pow(refinement, alone + (1 - alone) * share);
  }
  return survey;
}

}  // namespace

Survey survey_of_sets(const LevelProblem& coarse, const LevelIterate& optimum, const SplitMatrix& finest) {
  Survey survey = extrapolate(coarse, optimum.state_sides, optimum.control_sides, finest);
  survey.sets_settle = true;
  return survey;
}

Survey survey_by_responses(const LevelProblem& coarse, const SplitMatrix& finest, Monitor& monitor) {
  const Programme programme = to_programme(coarse);
  Monitor uncounted;
  uncounted.listener = [&](const std::string&) { monitor.poll(); };
  try {
    const auto solver = factor_solver(programme.stiffness, programme.stiffness, uncounted);
    const auto outcome = responses::solve_by_responses(
        programme, *solver, SurveySettings::tolerance,
        {SurveySettings::max_rows, SurveySettings::work_per_state * finest.size()}, uncounted, nullptr);
    Sides held = Sides::Zero(coarse.size());
    for (Index i = 0, j = 0; i < coarse.size(); ++i)
      if (coarse.control_mass[i] > 0) held[i] = outcome.iterate.control_bounds.sides[j++];
    Survey survey = extrapolate(coarse, outcome.iterate.state_bounds.sides, held, finest);
    survey.was_cut_short = !outcome.is_optimal;
    return survey;
  } catch (const InfeasibleError&) {
    return {};
  }
}

}  // namespace ocfem::multilevel
