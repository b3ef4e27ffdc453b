#include "ocfem/linalg/dense_inverse.hpp"

#include <cmath>

namespace ocfem {

// Gauss-Jordan with row pivoting, in place of Eigen's blocked LU, which gains nothing at this size.
Table dense_inverse(Table matrix) {
  const Size size = matrix.rows();
  Table inverse = Table::Identity(size, size);
  for (Size k = 0; k < size; ++k) {
    Size pivot = k;
    for (Size i = k + 1; i < size; ++i)
      if (std::abs(matrix(i, k)) > std::abs(matrix(pivot, k))) pivot = i;
    matrix.row(k).swap(matrix.row(pivot));
    inverse.row(k).swap(inverse.row(pivot));
    inverse.row(k) /= matrix(k, k);
    matrix.row(k) /= double{matrix(k, k)};
    for (Size i = 0; i < size; ++i) {
      const double factor = matrix(i, k);
      if (i == k || factor == 0) continue;
      matrix.row(i).tail(size - k) -= factor * matrix.row(k).tail(size - k);
      inverse.row(i) -= factor * inverse.row(k);
    }
  }
  return inverse;
}

}  // namespace ocfem
