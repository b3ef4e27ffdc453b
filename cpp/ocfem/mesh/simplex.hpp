// The geometry of one cell.
#pragma once

#include <Eigen/LU>
#include <cmath>
#include <type_traits>

#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

template <int Dim>
struct Simplex {
  using Point = Eigen::Matrix<double, 1, Dim>;
  using Rows = Eigen::Matrix<double, Dim + 1, Dim, Eigen::RowMajor>;

  Rows corners;
  Rows gradients;  ///< row k: the gradient of the barycentric coordinate l_k
  double measure;

  Simplex(const Mesh& mesh, Size cell) {
    const Index* vertices = mesh.cells().data() + cell * (Dim + 1);
    for (int k = 0; k <= Dim; ++k)
      corners.row(k) = Eigen::Map<const Point>(mesh.points().data() + Size{vertices[k]} * Dim);
    const Eigen::Matrix<double, Dim, Dim> jacobian =
        (corners.template bottomRows<Dim>().rowwise() - corners.row(0)).transpose();
    gradients.template bottomRows<Dim>() = jacobian.inverse();
    gradients.row(0) = -gradients.template bottomRows<Dim>().colwise().sum();
    measure = std::abs(jacobian.determinant()) / (Dim == 2 ? 2 : 6);
  }

  Point centre() const { return corners.colwise().mean(); }
  Point outward_normal(int side) const { return -gradients.row(side).normalized(); }
  double facet_measure(int side) const { return Dim * measure * gradients.row(side).norm(); }

  double diameter() const {
    double longest = 0;
    for (int a = 0; a < Dim; ++a)
      for (int b = a + 1; b <= Dim; ++b)
        longest = std::max(longest, (corners.row(a) - corners.row(b)).squaredNorm());
    return std::sqrt(longest);
  }
};

using Triangle = Simplex<2>;

/// Calls body(dim) with the dimension as a compile-time constant: `constexpr int Dim = decltype(dim)::value`.
template <class Body>
decltype(auto) with_dimension(int dim, Body&& body) {
  if (dim == 2) return body(std::integral_constant<int, 2>{});
  return body(std::integral_constant<int, 3>{});
}

}  // namespace ocfem
