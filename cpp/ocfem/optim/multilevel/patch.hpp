// The problem on some of its vertices, with the others and the integrals' multipliers held as they are.
//
// Moving the rim of an active set changes the solution far away only to second order, so a band around the
// changes can find its place alone.
#pragma once

#include "ocfem/optim/multilevel/level_problem.hpp"

namespace ocfem::multilevel {

/// The vertices around the seeds, ascending; empty if they would be too large a share of all.
std::vector<Index> patch_around(const SlicedMatrix& matrix, const std::vector<Index>& seeds,
                                double largest_share);

/// The rows and columns of these vertices.
SplitMatrixPtr submatrix(const SlicedMatrix& matrix, const std::vector<Index>& vertices);

class Patch {
 public:
  Patch(const LevelProblem& whole, const LevelIterate& about, std::vector<Index> vertices);

  void write_back(LevelIterate& whole_iterate) const;

 private:
  std::vector<Index> vertices_;

 public:
  LevelProblem problem;  ///< its `stiffness` is left to the caller, who builds the hierarchy
  LevelIterate iterate;
};

}  // namespace ocfem::multilevel
