// From derivatives by barycentric coordinates to derivatives in space.
#pragma once

#include "ocfem/mesh/simplex.hpp"

namespace ocfem {

/// base^order: the number of derivatives of order 0, 1 or 2 in `base` variables.
constexpr int derivative_count(int base, int order) {
  return order == 0 ? 1 : order == 1 ? base : base * base;
}

/// Takes (Dim + 1)^order partial derivatives by the l_k to Dim^order by x, for order 1 or 2.
template <int Dim>
void apply_chain_rule(const Simplex<Dim>& cell, int order, const double* partials, double* out) {
  const auto& g = cell.gradients;
  for (int i = 0; i < derivative_count(Dim, order); ++i) {
    double sum = 0;
    for (int a = 0; a <= Dim; ++a) {
      if (order == 1)
        sum += partials[a] * g(a, i);
      else
        for (int b = 0; b <= Dim; ++b) sum += partials[a * (Dim + 1) + b] * g(a, i / Dim) * g(b, i % Dim);
    }
    out[i] = sum;
  }
}

}  // namespace ocfem
