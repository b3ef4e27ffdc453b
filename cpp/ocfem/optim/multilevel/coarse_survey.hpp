// What the optimum on a coarse level foretells of the optimum on the finest.
#pragma once

#include "ocfem/base/monitor.hpp"
#include "ocfem/optim/multilevel/level_problem.hpp"

namespace ocfem::multilevel {

struct Survey {
  bool was_cut_short = false;
  bool sets_settle = false;  ///< whether active sets found the coarse optimum, which then has no bare contact
  /// Expected on the finest level: vertices at which a bound holds the state, and modes of the free controls,
  /// which change the tracking term more than they cost.
  double contacts = 0, modes = 0;
};

/// From the coarse optimum that active sets have found.
Survey survey_of_sets(const LevelProblem& coarse, const LevelIterate& optimum, const SplitMatrix& finest);

/// From a short run of the response engine. It is all zero if the coarse constraints contradict each other,
/// since then the true ones leave little room, and few controls are free.
Survey survey_by_responses(const LevelProblem& coarse, const SplitMatrix& finest, Monitor& monitor);

}  // namespace ocfem::multilevel
