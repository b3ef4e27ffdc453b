#include "ocfem/optim/subprogrammes.hpp"

#include "ocfem/linalg/sparse_product.hpp"

namespace ocfem {
namespace {

template <class Matrix>
std::shared_ptr<const Matrix> plus_diagonal(const Matrix& matrix, const Vector& diagonal) {
  auto sum = std::make_shared<Matrix>(matrix);
  Vector::Map(sum->diagonal.data(), sum->size()) += diagonal;
  return sum;
}

Vector right_side(const Programme& programme, const Vector& control) {
  VectorSum load(programme.state_count());
  load.add_transposed_product(programme.controls.loads, control);
  return programme.source + load.value;
}

void relax_box(Box& box, const Vector& values, double share) {
  for (Size i = 0; i < values.size(); ++i)
    if (const int side = box.violated_side(i, values[i], 0))
      (side < 0 ? box.lower : box.upper)[i] = values[i] + share * (box.bound(i, side) - values[i]);
}

}  // namespace

Programme with_controls_held(const Programme& programme, const Vector& control) {
  Programme held = programme;
  held.source = right_side(programme, control);
  held.controls = {};
  held.controls.loads.resize(0, programme.state_count());
  held.state_bounds = {};
  held.linear.clear();
  held.cones = {};
  return held;
}

Iterate hold_controls(const Programme& programme, const Vector& control, const Settings& settings,
                      Monitor& monitor, Workspace& workspace) {
  Iterate held = optimise(with_controls_held(programme, control), settings, monitor, nullptr, &workspace),
          iterate(programme);
  iterate.state = std::move(held.state);
  iterate.adjoint = std::move(held.adjoint);
  iterate.failure = std::move(held.failure);
  iterate.control = control;
  return iterate;
}

void relax_limits(Programme& programme, const Vector& x, double share) {
  relax_box(programme.state_bounds, x.head(programme.state_count()), share);
  for (LinearConstraint& rows : programme.linear) relax_box(rows, product(rows.rows, x), share);
  ConeConstraint& cones = programme.cones;
  if (cones.count() == 0) return;
  const Vector values = product(cones.rows, x) + cones.offset;
  for (Size k = 0; k < cones.count(); ++k)
    cones.radius[k] +=
        (1 - share) * std::max(values.segment(k * cones.size, cones.size).norm() - cones.radius[k], 0.0);
}

void add_state_curvature(Programme& programme, const Vector& weights, const Vector& centre) {
  programme.tracking = plus_diagonal(*programme.tracking, weights);
  programme.tracking_load += weights.cwiseProduct(centre);
}

void add_inertia(Programme& programme, const Vector& weights, const Vector& centre) {
  const bool symmetric = programme.stiffness == programme.stiffness_transposed;
  programme.stiffness = plus_diagonal(*programme.stiffness, weights);
  programme.stiffness_transposed =
      symmetric ? programme.stiffness : plus_diagonal(*programme.stiffness_transposed, weights);
  programme.source += weights.cwiseProduct(centre);
}

double cost_change(const Programme& programme, const Iterate& from, const Iterate& to) {
  const Controls& controls = programme.controls;
  Vector slope = product(controls.hessian, (from.control + to.control) / 2 - controls.target);
  if (controls.cost.size() > 0) slope += controls.cost;
  return (to.state - from.state)
             .dot(product(*programme.tracking, (from.state + to.state) / 2) - programme.tracking_load) +
         (to.control - from.control).dot(slope);
}

Vector equation_residual(const Programme& programme, const Iterate& iterate) {
  return right_side(programme, iterate.control) - product(*programme.stiffness, iterate.state);
}

}  // namespace ocfem
