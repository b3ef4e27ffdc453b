#include "ocfem/optim/responses/condensed_engine.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/certificate.hpp"
#include "ocfem/optim/flat_costs.hpp"
#include "ocfem/optim/optimality.hpp"
#include "ocfem/optim/responses/dual_active_set.hpp"
#include "ocfem/optim/responses/response_settings.hpp"
#include "ocfem/optim/responses/working_limits.hpp"
#include "ocfem/optim/subprogrammes.hpp"

namespace ocfem::responses {
namespace {

using Condensed = CondensedSettings;

class CondensedEngine {
 public:
  CondensedEngine(const Programme& programme, StoredResponses& responses, LinearSolver& solver,
                  double tolerance, Monitor& monitor)
      : programme_(programme),
        controls_(programme.controls),
        count_(controls_.size()),
        responses_(responses),
        solver_(solver),
        tolerance_(tolerance),
        margin_(ResponseSettings::margin * tolerance),
        monitor_(monitor),
        search_(programme),
        iterate_(programme),
        centre_(Vector::Zero(count_)),
        correction_(centre_) {
    responses.update(programme, solver, ResponseSettings::stored_accuracy * margin_);
    condense_cost();
    for (Index j = 0; j < count_; ++j)
      for (const int side : {-1, 1})
        if (std::isfinite(controls_.bounds.bound(j, side))) bounds_.emplace_back(j, side);
    find_sizes();
  }

  std::pair<Iterate, Optimality> run() {
    const Vector first_sizes = sizes_;
    Vector last_step = Vector::Zero(count_);
    for (int pass = 1;; ++pass) {
      const Vector rho = proximal_weights();
      solve_pass(rho);
      // Proximal steps shrink, unless the cost falls along them without end, which a beta prevents.
      const Vector step = (iterate_.control - centre_).cwiseAbs().cwiseQuotient(first_sizes);
      const auto is_flat = Vector::Map(controls_.hessian.diagonal.data(), count_).array() == 0;
      require_minimum(controls_, (is_flat && step.array() > last_step.array() / 2).select(last_step, 0));
      const bool is_last = pass == Condensed::max_passes;
      if (is_last || count_ == 0 || step.maxCoeff() <= FlatCostSettings::runaway) {
        const Optimality check = complete_iterate();
        if (check.within(tolerance_) || is_last) return {std::move(iterate_), check};
        correct_errors(check, rho);
      }
      last_step = step;
      centre_ = iterate_.control;
      sizes_ = sizes_.cwiseMax(centre_.cwiseAbs());
    }
  }

 private:
  /// H = S'QS + R, and the gradient at u = 0.
  void condense_cost() {
    const Eigen::MatrixXd gram = responses_.gram();
    hessian_ = gram.topLeftCorner(count_, count_);
    gradient_ = (gram.col(count_) - responses_.times(programme_.tracking_load)).head(count_);
    gradient_ -= product(controls_.hessian, controls_.target);
    if (controls_.cost.size() > 0) gradient_ += controls_.cost;
    for (Index j = 0; j < count_; ++j)
      controls_.hessian.each(j, [&](Index k, double r) { hessian_(j, k) += r; });
  }

  /// A value of each control that matters to the cost or to a limit. One that is too small does no harm.
  void find_sizes() {
    iterate_.state = responses_.state(centre_);
    const Vector x = iterate_.x(), peaks = responses_.peaks().head(count_);
    sizes_ = Vector::Constant(count_, infinity);
    const auto consider = [&](double change, const Vector& effects) {
      for (Index j = 0; j < count_; ++j)
        if (change > 0 && effects[j] > 0) sizes_[j] = std::min(sizes_[j], change / effects[j]);
    };
    const auto effects_on = [&](const SparseMatrix& rows) {
      Vector direct = Vector::Zero(count_);
      double through_state = 0;
      for (Index i = 0; i < rows.rows(); ++i) {
        double sum = 0;
        for (SparseMatrix::InnerIterator entry(rows, i); entry; ++entry) {
          const Index j = entry.index() - programme_.state_count();
          if (j < 0)
            sum += std::abs(entry.value());
          else
            direct[j] = std::max(direct[j], std::abs(entry.value()));
        }
        through_state = std::max(through_state, sum);
      }
      return Vector(direct + through_state * peaks);
    };
    if (programme_.state_bounds.any())
      consider(wanted_change(programme_.state_bounds, iterate_.state), peaks);
    for (const LinearConstraint& rows : programme_.linear)
      consider(wanted_change(rows, product(rows.rows, x)), effects_on(rows.rows));
    if (programme_.cones.count() > 0)
      consider(programme_.cones.radius.mean(), effects_on(programme_.cones.rows));
    for (Index j = 0; j < count_; ++j) {
      if (hessian_(j, j) > 0 && gradient_[j] != 0)
        sizes_[j] = std::min(sizes_[j], std::abs(gradient_[j]) / hessian_(j, j));
      const Box& box = controls_.bounds;
      if (const double reach = std::max(-box.low(j), box.high(j)); reach > 0 && reach < Condensed::huge_bound)
        sizes_[j] = std::min(sizes_[j], reach);
      sizes_[j] = std::max(sizes_[j] < infinity ? sizes_[j] : 1, std::abs(box.clip(j, 0)));
    }
    iterate_.typical.resize(programme_.size());
    iterate_.typical << responses_.state(sizes_).cwiseAbs(), sizes_;
  }

  /// What each control changes the cost by, at its size.
  Vector costs_at_sizes() const {
    return sizes_.cwiseProduct(gradient_.cwiseAbs() + sizes_.cwiseProduct(hessian_.diagonal()));
  }

  Vector proximal_weights() const {
    const Vector costs = costs_at_sizes();
    const double largest = costs.lpNorm<Eigen::Infinity>();
    Vector rho(count_);
    for (Index j = 0; j < count_; ++j) {
      const double cost = hessian_(j, j) > 0 ? costs[j] : largest > 0 ? largest : 1;
      rho[j] = std::max(
          Condensed::proximal_share * cost / (sizes_[j] * sizes_[j]) - controls_.hessian.diagonal[j], 0.0);
    }
    return rho;
  }

  DualActiveSet::Row condensed_row(const WorkingLimit& limit) const {
    Vector row = responses_.times(limit.row);
    const double bound = limit.bound - row[count_];
    for (const auto& [column, value] : limit.row)
      if (column >= programme_.state_count()) row[column - programme_.state_count()] += value;
    return {row.head(count_), bound, Condensed::row_margin * margin_ * search_.scale(limit)};
  }

  /// An equality is two rows.
  void hold(WorkingLimit limit, DualActiveSet& dense) {
    for (int copy = 0; copy <= limit.is_equality; ++copy) {
      if (copy > 0) {
        limit.side = -limit.side, limit.bound = -limit.bound;
        for (auto& entry : limit.row) entry.second = -entry.second;
      }
      dense.add_row(condensed_row(limits_.emplace_back(limit)));
    }
  }

  void solve_pass(const Vector& rho) {
    Eigen::MatrixXd hessian = hessian_;
    hessian.diagonal() += rho;
    DualActiveSet dense(hessian, gradient_ + correction_ - rho.cwiseProduct(centre_));
    for (const auto& [j, side] : bounds_)
      dense.add_row({-side * Vector::Unit(count_, j), -side * controls_.bounds.bound(j, side), 0});
    for (const WorkingLimit& limit : limits_) dense.add_row(condensed_row(limit));
    for (int round = 1; round <= Condensed::max_rounds; ++round) {
      ++monitor_.report.iterations;
      {
        const Phase phase(monitor_, "small programme");
        while (const std::optional<Vector> ray = dense.solve(monitor_)) try_proof(*ray);
      }
      for (Index j = 0; j < count_; ++j) iterate_.control[j] = controls_.bounds.clip(j, dense.x()[j]);
      iterate_.state = responses_.state(iterate_.control);
      std::vector<WorkingLimit> found =
          search_.find_violated(iterate_.x(), iterate_.typical, margin_, Condensed::new_limits + 2 * count_);
      monitor_.progress(text("response round ", round, ", residual ", search_.largest_violation()));
      if (found.empty()) break;
      for (WorkingLimit& limit : found) hold(std::move(limit), dense);
    }
    write_multipliers(dense.multipliers(), iterate_);
    for (Index j = 0; j < count_; ++j)
      if (const int side = iterate_.control_bounds.sides[j])
        iterate_.control[j] = controls_.bounds.bound(j, side);
  }

  void write_multipliers(const Vector& lambda, Iterate& iterate) const {
    iterate.clear_multipliers();
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      if (lambda[k] == 0) continue;
      const auto [j, side] = bounds_[k];
      iterate.control_bounds.values[j] -= side * lambda[k];
      iterate.control_bounds.sides[j] = side;
    }
    for (std::size_t k = 0; k < limits_.size(); ++k)
      limits_[k].add_multiplier(lambda[bounds_.size() + k], iterate);
  }

  /// It proves nothing if the rows only contradict each other by round-off.
  void try_proof(const Vector& weights) {
    Iterate ray(programme_);
    write_multipliers(weights, ray);
    Vector sizes = iterate_.typical;
    auto states = sizes.head(programme_.state_count());
    double state_size = states.lpNorm<Eigen::Infinity>();
    for (std::size_t k = 0; k < limits_.size(); ++k)
      if (limits_[k].constraint == WorkingLimit::state_bound && weights[bounds_.size() + k] != 0)
        state_size = std::max(state_size, std::abs(limits_[k].bound));
    states.setConstant(state_size);
    test_feasibility(programme_, std::move(ray), sizes, &solver_);
  }

  Vector adjoint_load() const {
    return product(*programme_.tracking, iterate_.state) - programme_.tracking_load -
           constraint_forces(programme_, iterate_).value.head(programme_.state_count());
  }

  Optimality complete_iterate() {
    // Where a limit is met at no cost, the only forces are errors, and the check needs some scale for them.
    if (const double state = iterate_.typical.head(programme_.state_count()).lpNorm<Eigen::Infinity>();
        count_ > 0 && state > 0)
      iterate_.scales = {sizes_, Condensed::proximal_share * costs_at_sizes().maxCoeff(), state};
    iterate_.adjoint = responses_.adjoint(adjoint_load(), solver_, margin_);
    Optimality check = check_optimality(programme_, iterate_);
    if (check.adjoint_stationarity <= tolerance_) return check;
    iterate_.adjoint +=
        solver_.solve(adjoint_load() - product(*programme_.stiffness_transposed, iterate_.adjoint),
                      std::min(margin_ / check.adjoint_stationarity, 0.1), true);
    return check_optimality(programme_, iterate_);
  }

  /// Makes the dense programme agree with the true equation and the true gradient, at the present point.
  void correct_errors(const Optimality& check, const Vector& rho) {
    const Vector &u = iterate_.control, pull = rho.cwiseProduct(u - centre_);
    Vector residual = product(controls_.hessian, u - controls_.target) +
                      product(controls_.loads, iterate_.adjoint) -
                      constraint_forces(programme_, iterate_).value.tail(count_) + pull;
    if (controls_.cost.size() > 0) residual += controls_.cost;
    // The next centre takes the pull away, and errors far below that are its own.
    correction_ += (residual.array().abs() > 0.1 * pull.array().abs()).select(residual, 0);
    if (check.equation_feasibility <= margin_) return;
    const Vector change = solver_.solve(equation_residual(programme_, iterate_), 1e-4, false);
    responses_.correct(change);
    correction_ += responses_.times(product(*programme_.tracking, change)).head(count_);
  }

  const Programme& programme_;
  const Controls& controls_;
  Index count_;
  StoredResponses& responses_;
  LinearSolver& solver_;
  double tolerance_, margin_;
  Monitor& monitor_;
  LimitSearch search_;
  Iterate iterate_;
  Eigen::MatrixXd hessian_;
  Vector gradient_, centre_, correction_, sizes_;  ///< `correction_` is for the errors of the gradient
  std::vector<std::pair<Index, int>> bounds_;  ///< control and side: the first rows of the dense programme
  std::vector<WorkingLimit> limits_;           ///< the others
};

}  // namespace

std::pair<Iterate, Optimality> solve_condensed(const Programme& programme, StoredResponses& responses,
                                               LinearSolver& solver, double tolerance, Monitor& monitor) {
  const Phase phase(monitor, "responses");
  return CondensedEngine(programme, responses, solver, tolerance, monitor).run();
}

}  // namespace ocfem::responses
