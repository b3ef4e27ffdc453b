#include "ocfem/optim/direct/standard_form.hpp"

#include <cmath>

#include "ocfem/optim/flat_costs.hpp"

namespace ocfem {
namespace {

/// Replaces the zeros by the mean of the others, or by 1.
void fill_gaps(Eigen::Ref<Vector> values) {
  const Size known = (values.array() > 0).count();
  const double mean = known > 0 ? values.sum() / known : 1;
  for (double& value : values)
    if (!(value > 0)) value = mean;
}

}  // namespace

StandardForm::StandardForm(const Programme& given) : programme(given), typical(Vector::Zero(size())) {
  set_cost_and_equation();
  set_rows();
  set_tikhonov(infinity);
  set_stiffness();
}

void StandardForm::set_tikhonov(double gap) {
  using Flat = FlatCostSettings;
  const Controls& controls = programme.controls;
  const NaturalScales& scales = programme.scales;
  if (!scales.any()) return;
  const double cost =
      Flat::gap_share * std::clamp(gap, Flat::least_gap * scales.cost, Flat::most_gap * scales.cost);
  const Vector diagonal = natural_curvature(programme, cost);
  for (Index j = 0, k = programme.state_count(); j < diagonal.size(); ++j, ++k)
    if (diagonal[j] > 0) hessian.coeffRef(k, k) = controls.hessian.diagonal[j] + diagonal[j];
}

void StandardForm::set_cost_and_equation() {
  const Controls& controls = programme.controls;
  const Index states = programme.state_count();
  const SplitMatrix tracking = both_triangles(*programme.tracking);
  hessian = sparse_from_rows(size(), size(), [&](Index i, const auto& add) {
    if (i < states) return tracking.each(i, add);
    controls.hessian.each(i - states, [&](Index j, double value) { add(states + j, value); });
  });
  load.resize(size());
  load.head(states) = programme.tracking_load;
  load.tail(controls.size()) = product(controls.hessian, controls.target);
  load.tail(controls.cost.size()) -= controls.cost;
  equation_transposed = sparse_from_rows(size(), equation_count(), [&](Index i, const auto& add) {
    if (!programme.has_equation()) return;
    if (i < states) return programme.stiffness_transposed->each(i, add);
    for (SparseMatrix::InnerIterator entry(controls.loads, i - states); entry; ++entry)
      add(entry.index(), -entry.value());
  });
  equation = equation_transposed.transpose();
}

void StandardForm::set_rows() {
  std::vector<Eigen::Array3d> data;  // lower, upper, share
  Rows<double> all;
  all.reserve(size() + programme.cones.rows.rows(), size() + programme.cones.rows.nonZeros());
  const auto end_block = [&](bool is_dense) {
    blocks.push_back({linear_count, all.size() - linear_count, is_dense});
    linear_count = all.size();
  };
  const auto add_bounds = [&](const Box& box, Index offset, Index first, Index count, const Vector& mass) {
    if (!box.any()) return;
    const double whole = mass.segment(first, count).sum();
    for (Index i = first; i < first + count; ++i) {
      if (!box.limits(i)) continue;
      bounded.push_back(offset + i);
      data.emplace_back(box.low(i), box.high(i), mass[i] / whole);
      all.add(offset + i, 1);
      all.end_row();
    }
    end_block(false);
  };
  const auto add_rows = [&](const SparseMatrix& from) {
    for (Index i = 0; i < from.rows(); ++i, all.end_row())
      for (SparseMatrix::InnerIterator entry(from, i); entry; ++entry)
        if (entry.value() != 0) all.add(entry.index(), entry.value());
  };
  const Controls& controls = programme.controls;
  add_bounds(programme.state_bounds, 0, 0, programme.state_count(), programme.volume);
  for (const Controls::Group& group : controls.groups)
    add_bounds(controls.bounds, programme.state_count(), group.first, group.count, controls.mass);
  for (const LinearConstraint& constraint : programme.linear) {
    for (Size i = 0; i < constraint.lower.size(); ++i)
      data.emplace_back(constraint.lower[i], constraint.upper[i], constraint.share[i]);
    add_rows(constraint.rows);
    end_block(constraint.dense);
  }
  add_rows(programme.cones.rows);

  rows = to_sparse(all, size());
  rows_transposed = rows.transpose();
  for (Vector* vector : {&lower, &upper, &share}) vector->resize(linear_count);
  for (Index i = 0; i < linear_count; ++i)
    lower[i] = data[i][0], upper[i] = data[i][1], share[i] = data[i][2];
  dense = Mask::Zero(row_count());
  for (const Block& block : blocks) dense.segment(block.first, block.count).setConstant(block.dense);
}

void StandardForm::set_stiffness() {
  const Vector diagonal = hessian.diagonal();
  const Index states = equation_count();
  curvature = diagonal;
  Vector control_compliance = Vector::Zero(states);  // the diagonal of B R^-1 B'
  for (Index k = 0; k < states; ++k)
    for (SparseMatrix::InnerIterator entry(equation, k); entry; ++entry) {
      if (entry.index() < states) continue;
      control_compliance[k] += entry.value() * entry.value() / diagonal[entry.index()];
      curvature[entry.index()] += diagonal[k] * std::pow(entry.value() / programme.stiffness->diagonal[k], 2);
    }
  fill_gaps(control_compliance);
  for (Index k = 0; k < states; ++k)
    curvature[k] += std::pow(programme.stiffness->diagonal[k], 2) / control_compliance[k];
  fill_gaps(curvature);

  Vector compliance = Vector::Zero(row_count());
  for (Index i = 0; i < row_count(); ++i)
    for (SparseMatrix::InnerIterator entry(rows, i); entry; ++entry)
      compliance[i] += entry.value() * entry.value() / curvature[entry.index()];
  for (Index cone = 0; cone < cone_count(); ++cone) {
    auto own = compliance.segment(cone_row(cone), programme.cones.size);
    own.setConstant(own.maxCoeff());
  }
  for (const Block& block : blocks) fill_gaps(compliance.segment(block.first, block.count));
  fill_gaps(compliance.tail(row_count() - linear_count));
  stiffness = compliance.cwiseInverse();
}

Point StandardForm::zero_point() const {
  return {Vector::Zero(size()), Vector::Zero(equation_count()), Vector::Zero(row_count())};
}

Vector StandardForm::values(const Vector& x) const {
  Vector result = product(rows, x);
  result.tail(row_count() - linear_count) += programme.cones.offset;
  return result;
}

Vector StandardForm::forces(const Point& point) const {
  return product(rows_transposed, point.multipliers) + product(equation_transposed, point.adjoint);
}

Point StandardForm::residuals(const Point& point) const {
  return {
      load - product(hessian, point.x) + forces(point), programme.source - product(equation, point.x), {}};
}

Iterate StandardForm::to_iterate(const Point& point, const Sides& sides) const {
  const Index states = programme.state_count();
  Iterate iterate(programme);
  iterate.state = point.x.head(states);
  iterate.control = point.x.tail(size() - states);
  iterate.adjoint = point.adjoint;
  iterate.typical = typical;
  iterate.scales = programme.scales;
  Index row = 0;
  const auto take = [&](Multipliers& multipliers, Index i) {
    multipliers.values[i] = point.multipliers[row];
    if (sides.size() > 0) multipliers.sides[i] = sides[row];
    ++row;
  };
  for (const Index i : bounded)
    i < states ? take(iterate.state_bounds, i) : take(iterate.control_bounds, i - states);
  for (Multipliers& multipliers : iterate.linear)
    for (Index i = 0; i < multipliers.values.size(); ++i) take(multipliers, i);
  iterate.cone_multipliers = point.multipliers.tail(row_count() - linear_count);
  return iterate;
}

Iterate StandardForm::to_iterate(const Candidate& candidate) const {
  Iterate iterate = to_iterate(candidate.point, candidate.sides);
  if (candidate.active_cones.size() > 0) iterate.active_cones = candidate.active_cones;
  return iterate;
}

Sides StandardForm::sides_of(const Iterate& iterate) const {
  const Index states = programme.state_count();
  Sides sides(linear_count);
  Index row = 0;
  const auto take = [&](int side) {
    sides[row] = side != 0 && std::isfinite(bound(row, side)) ? side : is_equality(row);
    ++row;
  };
  for (const Index i : bounded)
    take(i < states ? iterate.state_bounds.sides[i] : iterate.control_bounds.sides[i - states]);
  for (const Multipliers& multipliers : iterate.linear)
    for (const int side : multipliers.sides) take(side);
  return sides;
}

}  // namespace ocfem
