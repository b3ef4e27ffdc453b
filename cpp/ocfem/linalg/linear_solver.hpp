// Solves with one matrix A or its transpose, for several right-hand sides at once.
#pragma once

#include "ocfem/linalg/amg/hierarchy.hpp"

namespace ocfem {

class LinearSolver {
 public:
  virtual ~LinearSolver() = default;

  /// One column for each right-hand side. The error of each falls by `reduction` at least, in the energy
  /// norm. Counts its work in the monitor's report.
  virtual Table solve(const Table& right_sides, double reduction, bool transposed) = 0;

  /// Whether it reaches round-off at no extra cost, and so gains nothing from a good start.
  virtual bool is_exact() const { return false; }

  /// Turns to a similar matrix, such as the next tangent of a nonlinear equation, and keeps what still
  /// serves. False if nothing does. After that, or an exception, the solver is of no use.
  virtual bool replace_matrix(const SplitMatrixPtr& /*matrix*/, const SplitMatrixPtr& /*transposed*/) {
    return false;
  }
};

inline bool have_same_pattern(const SplitMatrix& one, const SplitMatrix& other) {
  return one.off.offsets == other.off.offsets && one.off.columns == other.off.columns;
}

/// By a sparse factor. `transposed` is the same pointer where A is symmetric. Throws NotPositiveDefinite.
std::unique_ptr<LinearSolver> factor_solver(const SplitMatrixPtr& matrix, const SplitMatrixPtr& transposed,
                                            Monitor& monitor);

/// By conjugate gradients with a V-cycle, for the symmetric matrix on the hierarchy's finest level.
std::unique_ptr<LinearSolver> multigrid_solver(const Hierarchy& hierarchy, Monitor& monitor);

}  // namespace ocfem
