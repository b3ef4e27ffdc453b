#include "ocfem/optim/coarse_model.hpp"

#include <map>
#include <numeric>
#include <utility>

#include "ocfem/base/errors.hpp"
#include "ocfem/linalg/amg/restriction.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/linalg/transpose.hpp"
#include "ocfem/optim/subprogrammes.hpp"

namespace ocfem {
namespace {

using Coarse = CoarseModelSettings;

/// By aggregate: the weighted mean of the finite values, or `otherwise`. Empty if the values are.
Vector aggregate_means(const Vector& values, const Vector& weights, const std::vector<Index>& owners,
                       Index count, double otherwise) {
  if (values.size() == 0) return {};
  Vector sums = Vector::Zero(count), totals = sums;
  for (Size i = 0; i < values.size(); ++i)
    if (owners[i] >= 0 && std::isfinite(values[i]))
      sums[owners[i]] += weights[i] * values[i], totals[owners[i]] += weights[i];
  return (totals.array() > 0).select(sums.cwiseQuotient(totals), otherwise);
}

Box aggregate_box(const Box& box, const Vector& weights, const std::vector<Index>& owners, Index count) {
  Box means{aggregate_means(box.lower, weights, owners, count, -infinity),
            aggregate_means(box.upper, weights, owners, count, infinity)};
  for (Size c = 0; c < means.lower.size(); ++c) means.lower[c] = std::min(means.lower[c], means.high(c));
  return means;
}

}  // namespace

/// Of the numbers of the controls.
struct CoarseModel::Aggregates {
  std::vector<Index> owners;
  Index count = 0;

  Vector sums(const Vector& values) const {
    Vector result = Vector::Zero(values.size() > 0 ? count : 0);
    for (Size j = 0; j < values.size(); ++j) result[owners[j]] += values[j];
    return result;
  }
};

bool CoarseModel::suits(const Programme& programme) {
  return programme.state_count() >= Coarse::least_states &&
         programme.controls.size() >= Coarse::least_controls && programme.cones.count() == 0 &&
         programme.controls.hessian.is_diagonal();
}

CoarseModel::CoarseModel(const Programme& programme, Monitor& monitor) : owners_(programme.state_count()) {
  const Phase phase(monitor, "coarse steps");
  SplitMatrix matrix = symmetric_part(*programme.stiffness, *programme.stiffness_transposed);
  const double most = std::min<double>(Coarse::share * matrix.size(), Coarse::most_states[matrix.is_solid()]);
  std::iota(owners_.begin(), owners_.end(), 0);
  while (matrix.size() > most) {
    monitor.poll();
    Coarsening level = coarsen(matrix);
    if (level.kept.empty() || level.kept.size() > 0.9 * matrix.size()) break;
    for (Index& owner : owners_) {
      float largest = 0;
      if (owner >= 0)
        level.prolongation.each(std::exchange(owner, -1), [&](Index c, float weight) {
          if (weight > largest) largest = weight, owner = c;
        });
    }
    matrix = galerkin_product(matrix, levels_.emplace_back(std::move(level)));
  }
  size_ = matrix.size();
}

Vector CoarseModel::restrict(Vector values) const {
  for (const Coarsening& level : levels_) {
    Vector coarse(level.kept.size());
    restrict_values(level, coarse.data(), [&](Size i) { return values[i]; });
    values = std::move(coarse);
  }
  return values;
}

SplitMatrixPtr CoarseModel::project(SplitMatrix matrix) const {
  if (matrix.is_diagonal()) matrix.off.offsets.assign(matrix.size() + 1, 0);
  for (const Coarsening& level : levels_) matrix = galerkin_product(matrix, level);
  return std::make_shared<SplitMatrix>(std::move(matrix));
}

SparseMatrix CoarseModel::project(SparseMatrix rows) const {
  for (const Coarsening& level : levels_) {
    const Index fine = level.prolongation.size(), gone = fine - static_cast<Index>(level.kept.size());
    rows = sparse_from_rows(rows.rows(), rows.cols() - gone, [&](Index i, const auto& add) {
      for (SparseMatrix::InnerIterator entry(rows, i); entry; ++entry) {
        if (entry.index() >= fine)
          add(entry.index() - gone, entry.value());
        else
          level.prolongation.each(entry.index(), [&](Index c, double w) { add(c, w * entry.value()); });
      }
    });
  }
  return rows;
}

/// A number goes with the vertex that it loads most. The two signs of a split control stay apart.
CoarseModel::Aggregates CoarseModel::add_controls(const Controls& fine, Controls& coarse) const {
  Aggregates aggregates;
  std::vector<Triplet> loads;
  for (const auto& [name, first, count] : fine.groups) {
    std::map<std::pair<Index, bool>, Index> known;
    for (Index j = first; j < first + count; ++j) {
      Index vertex = -1;
      double largest = 0;
      for (SparseMatrix::InnerIterator entry(fine.loads, j); entry; ++entry)
        if (std::abs(entry.value()) > largest)
          largest = std::abs(entry.value()), vertex = owners_[entry.index()];
      const auto place =
          known.try_emplace({vertex, fine.bounds.low(j) >= 0}, aggregates.count + known.size());
      aggregates.owners.push_back(place.first->second);
      for (SparseMatrix::InnerIterator entry(fine.loads, j); entry; ++entry)
        loads.emplace_back(place.first->second, entry.index(), entry.value());
    }
    coarse.groups.push_back({name, aggregates.count, static_cast<Index>(known.size())});
    aggregates.count += coarse.groups.back().count;
  }
  set_entries(coarse.loads, aggregates.count, fine.loads.cols(), loads);
  coarse.loads = project(std::move(coarse.loads));
  coarse.mass = aggregates.sums(fine.mass);
  coarse.cost = aggregates.sums(fine.cost);
  const Vector diagonal = aggregates.sums(Vector::Map(fine.hessian.diagonal.data(), fine.size()));
  coarse.hessian.diagonal.assign(diagonal.begin(), diagonal.end());
  coarse.target = aggregate_means(fine.target, fine.mass, aggregates.owners, aggregates.count, 0);
  coarse.bounds = aggregate_box(fine.bounds, fine.mass, aggregates.owners, aggregates.count);
  return aggregates;
}

/// Of more rows than coarse vertices, it keeps the first in each aggregate.
LinearConstraint CoarseModel::thinned(const LinearConstraint& fine, const Vector& state,
                                      const Aggregates& controls) const {
  const Index states = static_cast<Index>(state.size());
  std::vector<Index> kept;
  std::vector<char> is_taken(size_ + 1);
  for (Index i = 0; i < fine.rows.rows(); ++i) {
    const SparseMatrix::InnerIterator entry(fine.rows, i);
    const Index owner = entry && entry.index() < states ? owners_[entry.index()] : -1;
    if (fine.rows.rows() <= size_ || (owner >= 0 && !std::exchange(is_taken[owner], 1))) kept.push_back(i);
  }
  Vector constants = Vector::Zero(kept.size());
  SparseMatrix rows = sparse_from_rows(kept.size(), states + controls.count, [&](Index k, const auto& add) {
    for (SparseMatrix::InnerIterator entry(fine.rows, kept[k]); entry; ++entry) {
      const Index j = entry.index();
      add(j < states ? j : states + controls.owners[j - states], entry.value());
      if (j < states) constants[k] += entry.value() * state[j];
    }
  });
  return {{fine.lower(kept) - constants, fine.upper(kept) - constants},
          fine.name,
          project(std::move(rows)),
          Vector::Constant(kept.size(), fine.share.sum() / std::max<Size>(kept.size(), 1)),
          fine.dense};
}

std::optional<Iterate> CoarseModel::optimise(const Programme& programme, const Vector& control,
                                             LinearSolver& solver, Monitor& monitor) const {
  if (size_ > Coarse::share * programme.state_count()) return {};  // the diagonal dominates
  const Phase phase(monitor, "coarse steps");
  monitor.progress("on the coarse level");
  Iterate step(programme);
  const auto solve_state = [&] {
    step.state += solver.solve(equation_residual(programme, step), Coarse::tolerance, false);
  };
  step.control = control;
  solve_state();

  Programme coarse;
  coarse.stiffness = coarse.stiffness_transposed = project(*programme.stiffness);
  if (programme.stiffness != programme.stiffness_transposed)
    coarse.stiffness_transposed = std::make_shared<SplitMatrix>(transpose(*coarse.stiffness));
  coarse.source = restrict(programme.source - product(*programme.stiffness, step.state));
  coarse.tracking = lower_triangle(*project(both_triangles(*programme.tracking)));
  coarse.tracking_load = restrict(programme.tracking_load - product(*programme.tracking, step.state));
  coarse.volume = restrict(programme.volume);
  coarse.lowest_eigenvalue = programme.lowest_eigenvalue;
  Box room = programme.state_bounds;
  for (Vector* side : {&room.lower, &room.upper})
    if (side->size() > 0) *side -= step.state;
  coarse.state_bounds = aggregate_box(room, programme.volume, owners_, size_);
  const Aggregates controls = add_controls(programme.controls, coarse.controls);
  for (const LinearConstraint& rows : programme.linear)
    if (LinearConstraint own = thinned(rows, step.state, controls); own.rows.rows() > 0)
      coarse.linear.push_back(std::move(own));

  Monitor uncounted;
  uncounted.listener = [&](const std::string&) { monitor.poll(); };
  try {
    const Iterate optimum = ocfem::optimise(coarse, {Solver::automatic, Coarse::tolerance}, uncounted);
    if (!optimum.failure.empty()) return {};
    for (Size j = 0; j < control.size(); ++j)
      step.control[j] = programme.controls.bounds.clip(j, optimum.control[controls.owners[j]]);
    step.adjoint = optimum.adjoint;
  } catch (const InfeasibleError&) {
    return {};
  } catch (const InputError&) {  // a limit that the level misses may be all that gives the cost a minimum
    return {};
  }
  for (auto level = levels_.rbegin(); level != levels_.rend(); ++level) {
    Vector fine(level->prolongation.size());
    parallel_for(fine.size(),
                 [&](Size i) { fine[i] = level->prolongation.times(i, step.adjoint.data(), 0.0); });
    step.adjoint = std::move(fine);
  }
  solve_state();
  return step;
}

}  // namespace ocfem
