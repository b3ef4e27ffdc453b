// The state's response to each of a few controls: y = y_0 + S u, with S and y_0 as dense columns.
#pragma once

#include "ocfem/linalg/linear_solver.hpp"
#include "ocfem/optim/programme.hpp"

namespace ocfem::responses {

/// It serves one programme after another, and solves only for what has changed.
class StoredResponses {
 public:
  /// Makes them those of this programme, with errors reduced by `reduction`.
  void update(const Programme& programme, LinearSolver& solver, double reduction);

  Vector state(const Vector& control) const;
  /// Adds to y_0, to make up for the errors of all columns at the present controls.
  void correct(const Vector& change) { columns_.rightCols(1) += change; }

  /// Of the states' part of a row: its product with S, and with y_0 after that.
  template <class Entries>
  Vector times(const Entries& entries) const {
    Vector sums = Vector::Zero(columns_.cols());
    for (const auto& [state, value] : entries)
      if (state < columns_.rows()) sums += value * columns_.row(state).transpose();
    return by_control(sums);
  }
  Vector times(const Vector& dense) const;

  /// [S, y_0]' Q [S, y_0].
  Eigen::MatrixXd gram() const;
  /// The largest size of an entry, in each column of [S, y_0].
  Vector peaks() const { return by_control(peaks_); }

  /// Solves with A'. It combines its earlier answers, so that a series of similar problems needs few solves.
  Vector adjoint(const Vector& right, LinearSolver& solver, double tolerance);

 private:
  /// From one entry for each stored column to one for each control, and a last one for y_0.
  Vector by_control(const Vector& values) const;
  /// Finds each control's column among `loads_`, and appends the others there.
  void match_loads(const SparseMatrix& loads);
  void update_gram();
  /// False if it lies in their span.
  bool extend_rights(Vector right);

  SplitMatrixPtr stiffness_, transposed_;
  SymmetricMatrixPtr tracking_;
  double reduction_ = 1;
  std::vector<std::vector<std::pair<Index, double>>> loads_;  ///< the distinct columns of B
  std::vector<Index> column_of_;                              ///< by control; -1 if it has no load
  Vector source_;
  Table columns_;  ///< (states, loads + 1)
  Eigen::MatrixXd gram_;
  Vector peaks_;
  std::vector<Vector> rights_, adjoints_;  ///< orthonormal right sides, and their solutions
};

}  // namespace ocfem::responses
