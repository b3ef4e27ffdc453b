#include "ocfem/linalg/direct/dense_ldl.hpp"

#include <cmath>

#include "ocfem/linalg/wide_kernels.hpp"

namespace ocfem {
namespace {

/// Column by column. `scaled` gets L D.
bool eliminate_narrow(DenseMap& panel, DenseMap& scaled, Pivot* pivots, Size begin, Size end) {
  const Size rows = panel.rows();
  for (Size j = begin; j < end;) {
    const Size size = pivots[j].kind == Pivot::single ? 1 : 2;
    double *first = &panel(0, j), *second = &panel(0, j + size - 1);
    double *first_scaled = &scaled(0, j), *second_scaled = &scaled(0, j + size - 1);
    for (Size column = j; column < j + size; ++column) {
      double* target = &panel(0, column);
      Size k = begin;
      for (; k + 1 < j; k += 2) {
        const double a = scaled(column, k), b = scaled(column, k + 1), *left = &panel(0, k);
        for (Size i = column; i < rows; ++i) target[i] -= a * left[i] + b * left[rows + i];
      }
      if (k < j) {
        const double a = scaled(column, k), *left = &panel(0, k);
        for (Size i = column; i < rows; ++i) target[i] -= a * left[i];
      }
    }
    if (size == 1) {
      if (!(panel(j, j) > 0)) return false;
      const double inverse = pivots[j].diagonal = 1 / panel(j, j);
      for (Size i = j + 1; i < rows; ++i) first[i] = inverse * (first_scaled[i] = first[i]);
    } else {
      const double a = panel(j, j), b = panel(j + 1, j), c = panel(j + 1, j + 1),
                   inverse = 1 / (a * c - b * b);
      if (!std::isfinite(inverse)) return false;
      pivots[j].diagonal = c * inverse;
      pivots[j + 1].diagonal = a * inverse;
      pivots[j].off_diagonal = pivots[j + 1].off_diagonal = -b * inverse;
      for (Size i = j + 2; i < rows; ++i) {
        const double u = first_scaled[i] = first[i], v = second_scaled[i] = second[i];
        first[i] = c * inverse * u - b * inverse * v;
        second[i] = a * inverse * v - b * inverse * u;
      }
      panel(j + 1, j) = 0;
    }
    j += size;
  }
  return true;
}

bool eliminate_columns(DenseMap& panel, DenseMap& scaled, Pivot* pivots, Size begin, Size end) {
  if (end - begin <= 12) {
    bool sound = false;
    run_wide([&] { sound = eliminate_narrow(panel, scaled, pivots, begin, end); });
    return sound;
  }
  Size middle = begin + (end - begin + 7) / 8 * 4;
  if (pivots[middle].kind == Pivot::second_of_two) ++middle;
  if (!eliminate_columns(panel, scaled, pivots, begin, middle)) return false;
  const Size below = panel.rows() - middle;
  subtract_lower_product(panel.block(middle, middle, below, end - middle),
                         panel.block(middle, begin, below, middle - begin),
                         scaled.block(middle, begin, below, middle - begin));
  return eliminate_columns(panel, scaled, pivots, middle, end);
}

}  // namespace

bool eliminate(DenseMap panel, DenseMap rest, Pivot* pivots, double* work) {
  if (panel.cols() == 0) return true;
  DenseMap scaled(work, panel.rows(), panel.cols());
  if (!eliminate_columns(panel, scaled, pivots, 0, panel.cols())) return false;
  subtract_lower_product(rest, panel.bottomRows(rest.rows()), scaled.bottomRows(rest.rows()));
  return true;
}

}  // namespace ocfem
