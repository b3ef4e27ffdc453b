// Solves with the unsymmetric matrix of convection and diffusion, by BiCGStab with a V-cycle.
#pragma once

#include "ocfem/linalg/linear_solver.hpp"

namespace ocfem {

/// The pattern must be symmetric. Here `reduction` is that of the residual's length.
std::unique_ptr<LinearSolver> convection_solver(const SplitMatrixPtr& matrix,
                                                const SplitMatrixPtr& transposed, Monitor& monitor);

}  // namespace ocfem
