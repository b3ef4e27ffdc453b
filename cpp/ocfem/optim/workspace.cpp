#include "ocfem/optim/workspace.hpp"

#include "ocfem/linalg/amg/convection_solver.hpp"
#include "ocfem/optim/engine_choice.hpp"

namespace ocfem {

void Workspace::switch_to(const Programme& programme) {
  if (matrix_ == programme.stiffness) return;
  if (solver_) earlier_solver_ = std::move(solver_);
  hierarchy_.reset();
  matrix_ = programme.stiffness;
}

const Hierarchy& Workspace::hierarchy(const Programme& programme) {
  switch_to(programme);
  const Phase phase(monitor_, "hierarchy");
  if (!hierarchy_) hierarchy_.emplace(matrix_, monitor_);
  return *hierarchy_;
}

LinearSolver& Workspace::solver(const Programme& programme) {
  switch_to(programme);
  if (solver_) return *solver_;
  const SplitMatrixPtr& transposed = programme.stiffness_transposed;
  const bool factorises = factorises_stiffness(programme);
  if (auto earlier = std::move(earlier_solver_);
      earlier && earlier->is_exact() == factorises && earlier->replace_matrix(matrix_, transposed))
    solver_ = std::move(earlier);
  else if (earlier.reset(); factorises)
    solver_ = factor_solver(matrix_, transposed, monitor_);
  else if (matrix_ == transposed)
    solver_ = multigrid_solver(hierarchy(programme), monitor_);
  else
    solver_ = convection_solver(matrix_, transposed, monitor_);
  return *solver_;
}

}  // namespace ocfem
