// Classical algebraic coarsening of a symmetric positive definite matrix. It needs no mesh.
#pragma once

#include "ocfem/linalg/compressed_rows.hpp"

namespace ocfem {

/// The interpolation P. Its rows have one length, so that passes through it need no branches.
struct Prolongation {
  static constexpr int width = 4;
  static constexpr int whole = 1 << 15;  ///< the weight 1

  /// Weights that are not needed come last, and are zero in the first column.
  struct Row {
    Index columns[width];
    std::uint16_t weights[width];

    template <class Element>
    Element times(const Element* x) const {
      const auto term = [&](int k) -> Element { return weights[k] * x[columns[k]]; };
      return (1.0f / whole) * ((term(0) + term(1)) + (term(2) + term(3)));
    }

    static Row zero(Index column) { return {{column, column, column, column}, {}}; }
    static Row copy_of(Index column) { return {{column, column, column, column}, {whole, 0, 0, 0}}; }
  };

  Buffer<Row> rows;

  Index size() const { return static_cast<Index>(rows.size()); }

  /// visit(column, weight) for the weights > 0 of a row.
  template <class Visit>
  void each(Size i, const Visit& visit) const {
    const Row& row = rows[i];
    for (int k = 0; k < width && row.weights[k] > 0; ++k)
      visit(row.columns[k], row.weights[k] * (1.0f / whole));
  }

  /// `sum` plus the product of a row with x.
  template <class Element>
  Element times(Size i, const Element* x, const Element& sum) const {
    return sum + rows[i].times(x);
  }
};

struct Coarsening {
  Buffer<Index> kept;  ///< the fine vertex that each coarse vertex is; ascending
  Prolongation prolongation;
};

/// Ruge and Stueben's first pass, with the "extended+i" interpolation of De Sterck, Falgout, Nolting and
/// Yang. The vertices in `required` are kept too.
Coarsening coarsen(const SplitMatrix& matrix, const std::vector<Index>& required = {});

/// P'AP.
SplitMatrix galerkin_product(const SplitMatrix& matrix, const Coarsening& coarsening);

}  // namespace ocfem
