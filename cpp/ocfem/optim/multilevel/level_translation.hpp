// Between a programme and the form in which the multilevel active sets take it.
#pragma once

#include <optional>

#include "ocfem/base/monitor.hpp"
#include "ocfem/optim/multilevel/level_problem.hpp"

namespace ocfem::multilevel {

/// Which entries of the two forms belong together.
struct Translation {
  IndexVector slot;             ///< for each control of the programme, its place in the level problem
  int integrals[2] = {-1, -1};  ///< the constraints in Programme::linear that are the two integrals

  /// Nothing unless the programme has one distributed control with a diagonal mass, a symmetric A, and no
  /// constraints but bounds and the two integrals.
  static std::optional<Translation> of(const Programme& programme);

  LevelProblem to_level(const Programme& programme, SlicedMatrixPtr stiffness) const;
  /// At a bare contact it frees the control, unless it is told to keep those.
  LevelIterate to_level(const LevelProblem& problem, const Iterate& iterate,
                        bool keeps_bare_contacts = false) const;
  /// `residual` is the level iterate's, as `measure` writes it.
  Iterate to_programme(const Programme& programme, const LevelProblem& problem, const LevelIterate& iterate,
                       const Pairs& residual) const;
};

Programme to_programme(const LevelProblem& problem);

/// Replaces the iterate by the optimum, if the direct engine finds that.
bool solve_directly(const LevelProblem& problem, double tolerance, bool keeps_bare_contacts,
                    LevelIterate& iterate, Monitor& monitor);

}  // namespace ocfem::multilevel
