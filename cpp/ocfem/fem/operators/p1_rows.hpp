// The P1 operator's coefficients.
#pragma once

#include "ocfem/fem/operators/p1_loads.hpp"
#include "ocfem/fem/simplex_mass.hpp"
#include "ocfem/linalg/compressed_rows.hpp"
#include "ocfem/mesh/simplex.hpp"

namespace ocfem {

/// The place of the entry (a, b) among those of a symmetric matrix: xx, xy, yy, xz, yz, zz.
constexpr int packed(int a, int b) { return a < b ? packed(b, a) : a * (a + 1) / 2 + b; }

/// Of -div(K grad y) + b . grad y + c y, as means over each cell. A table has a row for each cell, or one for
/// all, or none where its term is absent.
struct P1Coefficients {
  bool axisymmetric = false;
  Table diffusion;  ///< K: one column for a scalar, and else packed
  Table reaction;   ///< one column where c is constant on each cell, and else the packed means of c l_a l_b
  Table velocity;   ///< b
  Vector tau;       ///< SUPG tests with v + tau b . grad v. Empty where it is off in every cell
  /// Where K depends on the state: the derivative of K grad y, through K, by the value at a corner.
  Table flux_slope;

  static const double* row(const Table& table, Size cell) { return &table(table.rows() == 1 ? 0 : cell, 0); }

  bool is_symmetric() const { return velocity.size() == 0 && flux_slope.size() == 0; }

  template <int Dim>
  Eigen::Matrix<double, Dim, Dim> tensor(Size cell) const {
    const double* entries = row(diffusion, cell);
    Eigen::Matrix<double, Dim, Dim> result;
    for (int a = 0; a < Dim; ++a)
      for (int b = 0; b < Dim; ++b)
        result(a, b) = diffusion.cols() > 1 ? entries[packed(a, b)] : (a == b) * entries[0];
    return result;
  }

  /// The integral of c l_a l_b.
  double reaction_product(Size cell, const SimplexMass& mass, int a, int b) const {
    const double* means = row(reaction, cell);
    return reaction.cols() > 1 ? means[packed(a, b)] * mass.total() : means[0] * mass.product(a, b);
  }

  /// The integral of c l_b.
  double reaction_moment(Size cell, const SimplexMass& mass, int dim, int b) const {
    double sum = 0;
    for (int a = 0; reaction.size() > 0 && a <= dim; ++a) sum += reaction_product(cell, mass, a, b);
    return sum;
  }

  /// v . grad l_a for each corner a, with v from such a table.
  template <int Dim>
  static Eigen::Matrix<double, Dim + 1, 1> along(const Table& vectors, Size cell,
                                                 const Simplex<Dim>& simplex) {
    return simplex.gradients * Eigen::Matrix<double, Dim, 1>::Map(row(vectors, cell));
  }
};

template <class Visit>
void for_cells_around(const Mesh& mesh, Index vertex, const Visit& visit) {
  const VertexCells& around = mesh.vertex_cells();
  for (Index k = around.offsets[vertex]; k < around.offsets[vertex + 1]; ++k) visit(around.cells[k]);
}

}  // namespace ocfem
