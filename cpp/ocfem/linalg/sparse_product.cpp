#include "ocfem/linalg/sparse_product.hpp"

#include <cmath>

#include "ocfem/base/large_arrays.hpp"
#include "ocfem/base/parallel.hpp"

namespace ocfem {

Vector product(const SparseMatrix& matrix, const Vector& x, bool absolute) {
  if (!matrix.isCompressed()) return product(SparseMatrix(matrix.pruned(0, 0)), x, absolute);
  Vector result = large_array<Vector>(matrix.rows());
  const Index *offsets = matrix.outerIndexPtr(), *columns = matrix.innerIndexPtr();
  const double *values = matrix.valuePtr(), *in = x.data();
  // Threads share the rows and their entries evenly, as one half of a matrix often has most entries.
  const auto row_at = [&](Size work) {
    return std::partition_point(offsets, offsets + matrix.rows(),
                                [&](const Index& offset) { return offset + (&offset - offsets) < work; }) -
           offsets;
  };
  const Size work = matrix.nonZeros() + matrix.rows();
  parallel_parts(work, part_count(work, 4 * default_grain), [&](int, Size begin, Size end) {
    for (Size i = row_at(begin), last = row_at(end), k = offsets[i]; i < last; ++i) {
      double sum = 0;
      if (absolute)
        for (; k < offsets[i + 1]; ++k) sum += std::abs(values[k] * in[columns[k]]);
      else
        for (; k < offsets[i + 1]; ++k) sum += values[k] * in[columns[k]];
      result[i] = sum;
    }
  });
  return result;
}

Vector product(const SplitMatrix& matrix, const Vector& x) {
  Vector result = large_array<Vector>(matrix.size());
  parallel_for(matrix.size(), [&](Size i) { result[i] = matrix.times(i, [&](Index j) { return x[j]; }); });
  return result;
}

void VectorSum::add_transposed_product(const SparseMatrix& matrix, const Vector& x) {
  for (Size i = 0; i < matrix.rows(); ++i)
    for (SparseMatrix::InnerIterator entry(matrix, i); entry && x[i] != 0; ++entry) {
      value[entry.index()] += entry.value() * x[i];
      terms[entry.index()] += std::abs(entry.value() * x[i]);
    }
}

SplitMatrix to_split(const SparseMatrix& matrix) {
  SplitMatrix split;
  split.diagonal.assign(matrix.rows(), 0);
  const Size length = matrix.nonZeros() / std::max<Size>(matrix.rows(), 1) + 1;
  split.off = build_rows<double>(matrix.rows(), length, [&](Size begin, Size end, Rows<double>& out) {
    for (Size i = begin; i < end; ++i, out.end_row())
      for (SparseMatrix::InnerIterator entry(matrix, i); entry; ++entry) {
        if (entry.index() == i)
          split.diagonal[i] = entry.value();
        else
          out.add(entry.index(), entry.value());
      }
  });
  return split;
}

SparseMatrix to_sparse(const Rows<double>& rows, Size columns) {
  SparseMatrix matrix(rows.size(), columns);
  matrix.resizeNonZeros(rows.entry_count());
  prefer_huge_pages(matrix.innerIndexPtr(), rows.entry_count() * sizeof(Index));
  prefer_huge_pages(matrix.valuePtr(), rows.entry_count() * sizeof(double));
  std::copy(rows.offsets.begin(), rows.offsets.end(), matrix.outerIndexPtr());
  std::copy(rows.columns.begin(), rows.columns.end(), matrix.innerIndexPtr());
  std::copy(rows.values.begin(), rows.values.end(), matrix.valuePtr());
  return matrix;
}

void set_entries(SparseMatrix& matrix, Size rows, Size columns, const std::vector<Triplet>& entries) {
  matrix.resize(rows, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
}

}  // namespace ocfem
