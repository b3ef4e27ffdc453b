#include "ocfem/optim/stack.hpp"

#include <cmath>

namespace ocfem {
namespace {

void append_rows(const SparseMatrix& from, Index first, SparseMatrix& to) {
  for (Index i = 0; i < from.rows(); ++i) {
    to.startVec(first + i);
    for (SparseMatrix::InnerIterator entry(from, i); entry; ++entry)
      if (entry.value() != 0) to.insertBack(first + i, entry.index()) = entry.value();
  }
}

/// Replaces the zeros by the mean of the others, or by 1.
void fill_gaps(Vector& values) {
  const Size known = (values.array() > 0).count();
  const double mean = known > 0 ? values.sum() / known : 1;
  for (double& value : values)
    if (!(value > 0)) value = mean;
}

Vector effective_curvature(const Programme& programme) {
  const Vector diagonal = programme.hessian.diagonal();
  const SparseMatrix& equation = programme.equation;
  const Index states = static_cast<Index>(programme.equation_load.size());
  Vector curvature = diagonal, give = Vector::Zero(states);  // of each equation's controls
  for (Index k = 0; k < states; ++k) {
    const double a = equation.coeff(k, k);
    for (SparseMatrix::InnerIterator entry(equation, k); entry; ++entry) {
      if (entry.index() < states) continue;
      give[k] += entry.value() * entry.value() / diagonal[entry.index()];
      curvature[entry.index()] += diagonal[k] * std::pow(entry.value() / a, 2);
    }
  }
  fill_gaps(give);
  for (Index k = 0; k < states; ++k) curvature[k] += std::pow(equation.coeff(k, k), 2) / give[k];
  fill_gaps(curvature);
  return curvature;
}

}  // namespace

Stack::Stack(const Programme& given)
    : programme(given), curvature(effective_curvature(given)), free_sizes(Vector::Zero(size())) {
  Size entries = programme.cones.rows.nonZeros();
  for (const LinearConstraint& constraint : programme.linear) {
    blocks.push_back(
        {constraint.name, linear_count, static_cast<Index>(constraint.lower.size()), constraint.dense});
    linear_count += blocks.back().count;
    entries += constraint.rows.nonZeros();
  }
  rows.resize(cone_row(cone_count()), size());
  rows.reserve(entries);
  for (Vector* vector : {&lower, &upper, &share}) vector->resize(linear_count);
  dense = Mask::Zero(row_count());
  for (std::size_t k = 0; k < blocks.size(); ++k) {
    const LinearConstraint& constraint = programme.linear[k];
    const Block& block = blocks[k];
    append_rows(constraint.rows, block.first, rows);
    lower.segment(block.first, block.count) = constraint.lower;
    upper.segment(block.first, block.count) = constraint.upper;
    share.segment(block.first, block.count) = constraint.share;
    dense.segment(block.first, block.count).setConstant(block.dense);
  }
  append_rows(programme.cones.rows, linear_count, rows);
  rows.finalize();
  rows_transposed = rows.transpose();
  if (equation_count() > 0)
    equation_transposed = programme.equation.transpose();
  else
    equation_transposed.resize(size(), 0);

  Vector give = Vector::Zero(row_count());
  for (Index i = 0; i < row_count(); ++i)
    for (SparseMatrix::InnerIterator entry(rows, i); entry; ++entry)
      give[i] += entry.value() * entry.value() / curvature[entry.index()];
  for (Index cone = 0; cone < cone_count(); ++cone) {
    auto own = give.segment(cone_row(cone), programme.cones.size);
    own.setConstant(own.maxCoeff());
  }
  const auto invert = [&](Index first, Index count) {
    Vector part = give.segment(first, count);
    fill_gaps(part);
    stiffness.segment(first, count) = part.cwiseInverse();
  };
  stiffness.resize(row_count());
  for (const Block& block : blocks) invert(block.first, block.count);
  invert(linear_count, row_count() - linear_count);
}

Point Stack::zero_point() const {
  return {Vector::Zero(size()), Vector::Zero(equation_count()), Vector::Zero(row_count())};
}

Vector Stack::values(const Vector& x) const {
  Vector result = product(rows, x);
  result.tail(row_count() - linear_count) += programme.cones.offset;
  return result;
}

Vector Stack::forces(const Point& point, bool absolute) const {
  return product(rows_transposed, point.multipliers, absolute) +
         product(equation_transposed, point.adjoint, absolute);
}

Point Stack::residuals(const Point& point) const {
  return {programme.load - product(programme.hessian, point.x) + forces(point),
          programme.equation_load - product(programme.equation, point.x),
          {}};
}

Iterate Stack::to_iterate(const Point& point, const Sides& sides, const Mask& active_cones) const {
  Iterate iterate;
  iterate.x = point.x;
  iterate.adjoint = point.adjoint;
  for (const Block& block : blocks) {
    iterate.multipliers.emplace_back(point.multipliers.segment(block.first, block.count));
    iterate.sides.emplace_back(sides.segment(block.first, block.count));
  }
  iterate.cone_multipliers = point.multipliers.tail(row_count() - linear_count);
  iterate.active_cones = active_cones;
  return iterate;
}

}  // namespace ocfem
