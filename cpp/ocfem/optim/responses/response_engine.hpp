// The response engine. It needs only solves with A and its transpose.
//
// With y = y_0 + S u, it keeps a few directions of the miss and a working set of limits, each with its row of
// S. That relaxation has a small dual. The true state for its optimum gives the next direction and the next
// limits. The cost follows the number of rows, whatever the mesh.
#pragma once

#include "ocfem/linalg/linear_solver.hpp"
#include "ocfem/optim/programme.hpp"

namespace ocfem::responses {

/// What the engine may spend.
struct Budget {
  Size rows;
  double work = infinity;  ///< of the small dual, in floating-point operations
};

struct ResponseOutcome {
  Iterate iterate;
  bool is_optimal;  ///< else it has run out of rows or of accuracy, and the iterate is only a guess
};

/// R must be diagonal and positive. The limits that are active in `start` are held from the beginning.
/// Throws InfeasibleError.
ResponseOutcome solve_by_responses(const Programme& programme, LinearSolver& solver, double tolerance,
                                   const Budget& budget, Monitor& monitor, const Iterate* start);

}  // namespace ocfem::responses
