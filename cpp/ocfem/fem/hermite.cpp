// The cubic Hermite element: vertex values and gradients, and the integral of the Laplacian.
#include "ocfem/fem/element.hpp"

namespace ocfem {
namespace {

class HermiteElement final : public Element {
 public:
  HermiteElement() : Element(3, functionals(), shapes()) {}

  LocalMatrix dual_basis(const CellMetric& cell) const override {
    LocalMatrix basis = LocalMatrix::Identity();
    const Local laplacians = flux(cell, 0) + flux(cell, 1) + flux(cell, 2);
    const double bubble = 1 / laplacians[9];
    for (int k = 0; k < 3; ++k) {
      basis(k, 9) = -bubble * laplacians[k];
      const int first = 3 + 2 * k;
      for (int axis = 0; axis < 2; ++axis)
        for (int edge = 0; edge < 2; ++edge) {
          const double extent = cell.corners((k + 1 + edge) % 3, axis) - cell.corners(k, axis);
          basis(first + axis, first + edge) = extent;
          basis(first + axis, 9) -= bubble * extent * laplacians[first + edge];
        }
    }
    basis(9, 9) = bubble;
    return basis;
  }

 private:
  static std::vector<Dof> functionals() {
    std::vector<Dof> dofs;
    for (int k = 0; k < 3; ++k) dofs.push_back({Dof::Kind::value, k});
    for (int k = 0; k < 3; ++k) dofs.insert(dofs.end(), {{Dof::Kind::slope_x, k}, {Dof::Kind::slope_y, k}});
    dofs.push_back({Dof::Kind::laplacian});
    return dofs;
  }

  /// Dual to the values and to the derivatives along the two edges at each vertex; then the bubble.
  static std::vector<Barycentric> shapes() {
    const auto l = Barycentric::coordinate;
    std::vector<Barycentric> result;
    for (int k = 0; k < 3; ++k) result.push_back(l(k) * l(k) * (3 - 2 * l(k)));
    for (int k = 0; k < 3; ++k) result.insert(result.end(), {l(k) * l(k) * l(k + 1), l(k) * l(k) * l(k + 2)});
    result.push_back(Barycentric::bubble());
    return result;
  }
};

}  // namespace

const Element& hermite_element() {
  static const HermiteElement element;
  return element;
}

}  // namespace ocfem
