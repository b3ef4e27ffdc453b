#include "ocfem/linalg/symmetric_matrix.hpp"

#include "ocfem/base/counting_sort.hpp"

namespace ocfem {

Vector product(const SymmetricMatrix& matrix, const Vector& x) {
  Vector result = large_array<Vector>(matrix.size());
  matrix.sum_rows([in = x.data()](double q, Size j) { return q * in[j]; },
                  [out = result.data()](Size i) -> double& { return out[i]; });
  return result;
}

SymmetricMatrixPtr diagonal_matrix(const Vector& diagonal) {
  auto matrix = std::make_shared<SymmetricMatrix>();
  matrix->diagonal.assign(diagonal.begin(), diagonal.end());
  return matrix;
}

SymmetricMatrixPtr lower_triangle(const SplitMatrix& matrix) {
  auto half = std::make_shared<SymmetricMatrix>();
  half->diagonal = matrix.diagonal;
  if (matrix.off.entry_count() == 0) return half;
  const Size length = matrix.off.entry_count() / matrix.size() / 2 + 1;
  half->lower = build_rows<double>(matrix.size(), length, [&](Size begin, Size end, Rows<double>& out) {
    for (Size i = begin; i < end; ++i, out.end_row())
      matrix.off.each(i, [&](Index j, double value) {
        if (j < i) out.add(j, value);
      });
  });
  return half;
}

SplitMatrix both_triangles(const SymmetricMatrix& matrix) {
  SplitMatrix whole{matrix.diagonal, {}};
  if (matrix.is_diagonal()) return whole;
  CountingSort sort(matrix.size(), matrix.size(), [&](Size i, const auto& visit) {
    const auto row = static_cast<Index>(i);
    matrix.lower.each(row, [&](Index j, double value) { visit(row, j, value), visit(j, row, value); });
  });
  Rows<double>& off = whole.off;
  off.offsets.assign(sort.offsets.begin(), sort.offsets.end());
  off.columns.resize(off.offsets.back());
  off.values.resize(off.offsets.back());
  sort.place(
      [&](Index slot, Index, Index j, double value) { off.columns[slot] = j, off.values[slot] = value; });
  return whole;
}

}  // namespace ocfem
