#include "ocfem/linalg/direct/cholesky.hpp"
#include "ocfem/linalg/direct/multifrontal.hpp"
#include "ocfem/linalg/linear_solver.hpp"
#include "ocfem/linalg/sparse_product.hpp"

namespace ocfem {
namespace {

/// A itself where it is symmetric, and else [0, A'; A, 0], whose factor serves both A and A'.
SparseMatrix symmetric_form(const SplitMatrix& matrix, const SplitMatrix& transposed) {
  const Index size = matrix.size(), rows = &matrix == &transposed ? size : 2 * size;
  return sparse_from_rows(rows, rows, [&](Index row, const auto& add) {
    if (row < rows - size)
      transposed.each(row, [&](Index j, double a) { add(size + j, a); });
    else
      matrix.each(row - (rows - size), add);
  });
}

class FactorSolver : public LinearSolver {
 public:
  FactorSolver(SplitMatrixPtr matrix, const SparseMatrix& form, Monitor& monitor)
      : monitor_(monitor),
        matrix_(std::move(matrix)),
        pair_count_(static_cast<Index>(form.rows()) - matrix_->size()),
        factor_(form, pair_count_, monitor) {
    factorise(form);
  }

  /// Keeps the symbolic analysis.
  bool replace_matrix(const SplitMatrixPtr& matrix, const SplitMatrixPtr& transposed) override {
    if ((matrix == transposed) != (pair_count_ == 0) || !have_same_pattern(*matrix, *matrix_)) return false;
    const Phase phase(monitor_, "analysis");
    matrix_ = matrix;
    factorise(symmetric_form(*matrix, *transposed));
    return true;
  }

  Table solve(const Table& right_sides, double, bool transposed) override {
    const Phase phase(monitor_, "substitution");
    monitor_.report.linear_solves += right_sides.cols();
    if (pair_count_ == 0) return factor_.solve_columns(right_sides);
    Table stacked = Table::Zero(2 * pair_count_, right_sides.cols());
    stacked.middleRows(transposed ? 0 : pair_count_, pair_count_) = right_sides;
    return factor_.solve_columns(stacked).middleRows(transposed ? pair_count_ : 0, pair_count_);
  }

  bool is_exact() const override { return true; }

 private:
  void factorise(const SparseMatrix& form) {
    const Phase phase(monitor_, "factorisation");
    ++monitor_.report.factorisations;
    if (!factor_.factorise(form)) throw NotPositiveDefinite();
  }

  Monitor& monitor_;
  SplitMatrixPtr matrix_;
  Index pair_count_;
  Multifrontal factor_;
};

}  // namespace

std::unique_ptr<LinearSolver> factor_solver(const SplitMatrixPtr& matrix, const SplitMatrixPtr& transposed,
                                            Monitor& monitor) {
  const Phase phase(monitor, "analysis");
  return std::make_unique<FactorSolver>(matrix, symmetric_form(*matrix, *transposed), monitor);
}

}  // namespace ocfem
