// The matrices of the P1 method.
#pragma once

#include "ocfem/methods/p1/p1_state_equation.hpp"
#include "ocfem/optim/programme.hpp"

namespace ocfem::p1 {

/// The part and the weight of each target, which is all that Q depends on.
using TrackingWeights = std::vector<std::pair<PartPtr, double>>;

/// With the programme's states as rows and columns, unless it says otherwise.
struct Matrices {
  SplitMatrixPtr stiffness, transposed;  ///< A and A'
  double conductance = 0;                ///< the sum of A: the load that holds a uniform unit of the state
  double lowest_eigenvalue = 0;

  SymmetricMatrixPtr tracking;  ///< Q
  /// The columns of A and Q at the other vertices, times the boundary values.
  Eigen::SparseVector<double> stiffness_lift, tracking_lift;

  // With a row for each vertex, of which only some have entries. Each is empty if it has none.
  SparseMatrix dirichlet_rows;  ///< of the operator at Dirichlet vertices, with a column for each vertex
  SparseMatrix steering;        ///< what a unit at a steered vertex adds to the right side
};

Matrices assemble_matrices(const StateEquation& base, const Terms& terms, const TrackingWeights& tracking,
                           Mass mass);

/// The right side at all vertices, before the boundary values are lifted.
Vector vertex_load(const Mesh& mesh, const Terms& terms);

/// Sets the programme's state equation.
void set_equation(const StateEquation& base, const Terms& terms, const Matrices& matrices,
                  Programme& programme);

}  // namespace ocfem::p1
