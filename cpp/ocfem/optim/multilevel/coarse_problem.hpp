// The problem on the next coarser level, about a fine iterate (the full approximation scheme).
//
// Its right-hand sides carry the fine residuals, so the coarse level's error spoils only the correction.
#pragma once

#include "ocfem/linalg/amg/coarsening.hpp"
#include "ocfem/optim/multilevel/level_problem.hpp"

namespace ocfem::multilevel {

class CoarseProblem {
 public:
  CoarseProblem(const LevelProblem& fine, const LevelIterate& about, const Coarsening& coarsening,
                SlicedMatrixPtr stiffness);

  /// Adds what `iterate` has moved to the fine iterate, and takes over its active sets.
  void correct(LevelIterate& fine_iterate) const;

  LevelProblem problem;
  LevelIterate iterate;

 private:
  const LevelProblem& fine_;
  const Coarsening& coarsening_;
};

}  // namespace ocfem::multilevel
