// What many files do with a sparse matrix, compiled once.
#pragma once

#include <vector>

#include "ocfem/linalg/compressed_rows.hpp"

namespace ocfem {

/// matrix * x, in parallel; with `absolute`, |matrix| |x|.
Vector product(const SparseMatrix& matrix, const Vector& x, bool absolute = false);
Vector product(const SplitMatrix& matrix, const Vector& x);

/// A sum of vectors, and the sum of their absolute values, which tells its round-off.
struct VectorSum {
  Vector value, terms;

  explicit VectorSum(Size size) : value(Vector::Zero(size)), terms(Vector::Zero(size)) {}

  void add_transposed_product(const SparseMatrix& matrix, const Vector& x);
};

SplitMatrix to_split(const SparseMatrix& matrix);

/// The matrix of rows whose columns ascend.
SparseMatrix to_sparse(const Rows<double>& rows, Size columns);

/// row(i, add) calls add(column, value) for the entries of row i, in any order. Those in one place add up.
template <class Row>
SparseMatrix sparse_from_rows(Size rows, Size columns, const Row& row) {
  const auto fill = [&](Size begin, Size end, Rows<double>& out) {
    RowAccumulator<> sums(columns);
    for (Size i = begin; i < end; ++i, out.end_row(), sums.clear()) {
      row(static_cast<Index>(i), [&](Index column, double value) { sums[column] += value; });
      sums.sort();
      for (const auto& entry : sums) out.add(entry.column, entry.value);
    }
  };
  return to_sparse(build_rows<double>(rows, 8, fill), columns);
}

/// Entries in the same place add up.
void set_entries(SparseMatrix& matrix, Size rows, Size columns, const std::vector<Triplet>& entries);

}  // namespace ocfem
