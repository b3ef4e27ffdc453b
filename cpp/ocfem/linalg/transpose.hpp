// The transpose of a matrix whose pattern is symmetric.
#pragma once

#include "ocfem/linalg/compressed_rows.hpp"

namespace ocfem {

/// It has the same pattern, in the same order.
inline SplitMatrix transpose(const SplitMatrix& matrix) {
  SplitMatrix result = matrix;
  const Rows<double>& off = matrix.off;
  parallel_for(matrix.size(), [&](Size i) {
    for (Index k = off.offsets[i]; k < off.offsets[i + 1]; ++k) {
      Index back = off.offsets[off.columns[k]];
      while (off.columns[back] != i) ++back;
      result.off.values[k] = off.values[back];
    }
  });
  return result;
}

/// (A + A') / 2, from A and that transpose.
inline SplitMatrix symmetric_part(SplitMatrix matrix, const SplitMatrix& transposed) {
  parallel_for(matrix.off.entry_count(),
               [&](Size k) { matrix.off.values[k] = (matrix.off.values[k] + transposed.off.values[k]) / 2; });
  return matrix;
}

}  // namespace ocfem
