#include "ocfem/optim/direct/kkt_system.hpp"

#include <Eigen/LU>
#include <utility>

namespace ocfem {

using Entry = SparseMatrix::InnerIterator;

Weights::Weights(const StandardForm& form)
    : linear(Vector::Zero(form.linear_count)),
      cones(Table::Zero(form.cone_count(), form.programme.cones.size * form.programme.cones.size)) {}

void KktStep::move_towards(const KktStep& other, double share) {
  for (Vector KktStep::* part : std::initializer_list<Vector KktStep::*>{
           &KktStep::x, &KktStep::adjoint, &KktStep::multipliers, &KktStep::changes, &KktStep::unresolved})
    parallel_for((this->*part).size(),
                 [&](Size i) { (this->*part)[i] += share * ((other.*part)[i] - (this->*part)[i]); });
}

template <class Add>
void KktSystem::for_cost_terms(Index unknown, const Add& add) const {
  const auto add_row = [&](Index row, double factor) {
    for (Entry entry(form_.rows, row); entry; ++entry) add(entry.index(), factor * entry.value());
  };
  add(unknown, 0.0);
  for (Entry entry(form_.hessian, unknown); entry; ++entry) add(entry.index(), entry.value());
  const int size = form_.programme.cones.size;
  for (Entry entry(form_.rows_transposed, unknown); entry; ++entry) {
    const Index row = entry.index();
    if (row < form_.linear_count) {
      if (!form_.dense[row]) add_row(row, weights_.linear[row] * entry.value());
      continue;
    }
    const Index cone = (row - form_.linear_count) / size, first = form_.cone_row(cone);
    for (int b = 0; b < size; ++b)
      add_row(first + b, weights_.cones(cone, (row - first) * size + b) * entry.value());
  }
}

template <class Add>
void KktSystem::for_terms(Index row, const Add& add) const {
  if (row < kept_) {
    for_cost_terms(row, add);
    for (Entry entry(form_.equation_transposed, row); entry; ++entry)
      add(kept_ + entry.index(), entry.value());
    return;
  }
  add(row, 0.0);
  for (Entry entry(form_.equation, row - kept_); entry; ++entry) {
    if (entry.index() < kept_)
      add(entry.index(), entry.value());
    else
      add(row, -entry.value() * entry.value() * control_inverses_[entry.index() - kept_]);
  }
}

bool KktSystem::controls_are_diagonal() const {
  bool diagonal = form_.equation_count() > 0;
  for (Index j = form_.equation_count(); diagonal && j < form_.size(); ++j) {
    diagonal = form_.equation_transposed.row(j).nonZeros() <= 1;
    for_cost_terms(j, [&](Index column, double) { diagonal &= column == j; });
  }
  return diagonal;
}

KktSystem::KktSystem(const StandardForm& form, Monitor& monitor, SaddlePointSolver* iterative)
    : form_(form), weights_(form), iterative_(iterative) {
  kept_ = controls_are_diagonal() ? form.equation_count() : form.size();
  control_inverses_ = Vector::Zero(form.size() - kept_);
  for (Index row = 0; row < form.linear_count; ++row)
    if (form.dense[row]) dense_rows_.push_back(row);
  if (iterative) return;
  const Index size = kept_ + form.equation_count();
  matrix_ = sparse_from_rows(size, size, [&](Index row, const auto& add) { for_terms(row, add); });
  factor_.emplace(matrix_, monitor, form.equation_count());
}

void KktSystem::factorise() {
  const auto fill = [&](Size first, Size count) {
    parallel_parts(count, part_count(count, 1024), [&](int, Size begin, Size end) {
      std::vector<double> sums(matrix_.cols());
      for (Index row = first + begin; row < first + end; ++row) {
        for_terms(row, [&](Index column, double value) { sums[column] += value; });
        for (Entry entry(matrix_, row); entry; ++entry)
          entry.valueRef() = std::exchange(sums[entry.index()], 0);
      }
    });
  };
  fill(0, kept_);  // these rows cost far more, so each kind is shared out by itself
  fill(kept_, form_.equation_count());
  factor_->factorise(matrix_);
}

void KktSystem::set_diagonals(const PathAccuracy& accuracy) {
  Vector m = Vector::Zero(kept_), d = m;
  for (std::size_t row = 0; row < form_.bounded.size(); ++row)
    if (form_.bounded[row] < kept_) m[form_.bounded[row]] = weights_.linear[row];
  for (Index k = 0; k < control_inverses_.size(); ++k)
    for (Entry entry(form_.equation_transposed, kept_ + k); entry; ++entry)
      d[entry.index()] += entry.value() * entry.value() * control_inverses_[k];
  iterative_->set_weights(m, d, weights_.cones, accuracy);
}

void KktSystem::set_weights(Weights weights, const PathAccuracy& accuracy) {
  const bool same =
      (form_.dense.head(form_.linear_count) || weights.linear.array() == weights_.linear.array()).all() &&
      weights.cones == weights_.cones;
  weights_ = std::move(weights);
  if (factorised_ && same && is_exact()) return;
  factorised_ = false;
  parallel_for(control_inverses_.size(), [&](Size k) {
    double sum = 0;
    for_cost_terms(kept_ + k, [&](Index, double value) { sum += value; });
    control_inverses_[k] = 1 / sum;
  });
  is_exact() ? factorise() : set_diagonals(accuracy);
  factorised_ = true;

  dense_responses_.clear();
  dense_gram_.resize(dense_rows_.size(), dense_rows_.size());
  for (Size k = 0; k < dense_gram_.cols(); ++k) {
    const Vector row = form_.rows.row(dense_rows_[k]).transpose();
    dense_responses_.push_back(solve_sparse(row, Vector::Zero(form_.equation_count()), true));
    for (Size j = 0; j < dense_gram_.rows(); ++j)
      dense_gram_(j, k) = form_.rows.row(dense_rows_[j]).dot(dense_responses_[k].x);
  }
}

KktStep KktSystem::solve_sparse(Vector force, Vector equation_residual, bool relative) const {
  const Index equations = form_.equation_count(), eliminated = form_.size() - kept_;
  for (Index k = 0; k < eliminated; ++k)
    for (Entry entry(form_.equation_transposed, kept_ + k); entry; ++entry)
      equation_residual[entry.index()] -= entry.value() * control_inverses_[k] * force[kept_ + k];

  KktStep step{{std::move(force), {}, {}}, {}, {}};
  if (is_exact()) {
    Vector right(kept_ + equations);
    right << step.x.head(kept_), equation_residual;
    const Vector solution = factor_->solve(right);
    step.x.head(kept_) = solution.head(kept_);
    step.adjoint = -solution.tail(equations);
  } else {
    const auto [y, w, unresolved] = iterative_->solve(step.x.head(kept_), equation_residual, relative);
    step.x.head(kept_) = y;
    step.adjoint = -w;
    step.unresolved = Vector::Zero(form_.bounded.size());
    for (std::size_t row = 0; row < form_.bounded.size() && form_.bounded[row] < kept_; ++row)
      step.unresolved[row] = unresolved[form_.bounded[row]];
  }
  parallel_for(eliminated, [&](Size k) {
    for (Entry entry(form_.equation_transposed, kept_ + k); entry; ++entry)
      step.x[kept_ + k] += entry.value() * step.adjoint[entry.index()];
    step.x[kept_ + k] *= control_inverses_[k];
  });
  return step;
}

void KktSystem::follow_rows(const Vector& g, KktStep& step) const {
  step.changes = product(form_.rows, step.x);
  step.multipliers.resize(g.size());
  parallel_for(form_.linear_count, [&](Size i) {
    const double unresolved = i < step.unresolved.size() ? step.unresolved[i] : 0;
    step.multipliers[i] = g[i] - weights_.linear[i] * (step.changes[i] + unresolved);
  });
  const int size = form_.programme.cones.size;
  parallel_for(form_.cone_count(), [&](Size cone) {
    const Index first = form_.cone_row(cone);
    for (int a = 0; a < size; ++a) {
      double force = 0;
      for (int b = 0; b < size; ++b) force += weights_.cones(cone, a * size + b) * step.changes[first + b];
      step.multipliers[first + a] = g[first + a] - force;
    }
  });
}

KktStep KktSystem::solve(const Point& right, const Vector& g) const {
  const Vector forces = dense_rows_.empty()
                            ? product(form_.rows_transposed, g)
                            : product(form_.rows_transposed, form_.dense.select(0.0, g.array()));

  // The dense rows' multipliers solve (1 + W C K^-1 C') dl = g - W C dx. They would magnify an iterative
  // solver's errors in the responses, so a second pass puts them among the forces.
  const Size count = dense_rows_.size();
  const Vector weights = weights_.linear(dense_rows_);
  const Eigen::MatrixXd system = Eigen::MatrixXd::Identity(count, count) + weights.asDiagonal() * dense_gram_;
  Vector dense_multipliers = Vector::Zero(count);
  KktStep step;
  for (int pass = 0; pass < (is_exact() || count == 0 ? 1 : 2); ++pass) {
    Vector force = right.x + forces, pulls(count);
    for (Size k = 0; pass > 0 && k < count; ++k)
      for (Entry entry(form_.rows, dense_rows_[k]); entry; ++entry)
        force[entry.index()] += dense_multipliers[k] * entry.value();
    step = solve_sparse(std::move(force), right.adjoint, false);
    if (count == 0) break;
    for (Size k = 0; k < count; ++k)
      pulls[k] =
          g[dense_rows_[k]] - dense_multipliers[k] - weights[k] * form_.rows.row(dense_rows_[k]).dot(step.x);
    const Vector more = system.partialPivLu().solve(pulls);
    dense_multipliers += more;
    for (Size k = 0; k < count; ++k) {
      step.x += more[k] * dense_responses_[k].x;
      step.adjoint += more[k] * dense_responses_[k].adjoint;
      step.unresolved += more[k] * dense_responses_[k].unresolved;
    }
  }
  follow_rows(g, step);
  for (Size k = 0; k < count; ++k) {
    const Index row = dense_rows_[k];
    step.multipliers[row] = dense_multipliers[k];
    // A stiff row's C dx is what is left after cancellation, and its weight would magnify the round-off.
    if (system(k, k) > 2) step.changes[row] = (g[row] - dense_multipliers[k]) / weights_.linear[row];
  }
  return step;
}

void KktSystem::refine(const Point& right, KktStep& step) const {
  const KktStep correction =
      solve({right.x - product(form_.hessian, step.x) + form_.forces(step),
             right.adjoint - product(form_.equation, step.x), Vector::Zero(form_.row_count())});
  step.add(1, correction);
  step.changes += correction.changes;
}

}  // namespace ocfem
