#include "ocfem/optim/responses/response_engine.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/certificate.hpp"
#include "ocfem/optim/optimality.hpp"
#include "ocfem/optim/responses/miss_directions.hpp"
#include "ocfem/optim/responses/response_settings.hpp"
#include "ocfem/optim/responses/small_dual.hpp"
#include "ocfem/optim/responses/working_limits.hpp"

namespace ocfem::responses {
namespace {

using Tuning = ResponseSettings;

/// The dual's unknowns are v = (u - u_d) / unit, with unit = R^-1/2, so that the control costs |v|^2 / 2.
SmallDual empty_dual(const Controls& controls, const Vector& unit) {
  Vector lower(controls.size()), upper(controls.size());
  parallel_for(controls.size(), [&](Size j) {
    lower[j] = (controls.bounds.low(j) - controls.target[j]) / unit[j];
    upper[j] = (controls.bounds.high(j) - controls.target[j]) / unit[j];
  });
  return {lower, upper, controls.cost.size() > 0 ? Vector(-controls.cost.cwiseProduct(unit)) : 0 * unit};
}

class ResponseEngine {
 public:
  ResponseEngine(const Programme& programme, LinearSolver& solver, double tolerance, Monitor& monitor)
      : programme_(programme),
        controls_(programme.controls),
        solver_(solver),
        tolerance_(tolerance),
        margin_(Tuning::margin * tolerance),
        monitor_(monitor),
        unit_(Vector::Map(controls_.hessian.diagonal.data(), controls_.size()).array().rsqrt()),
        dual_(empty_dual(controls_, unit_)),
        directions_(programme),
        search_(programme),
        iterate_(programme) {
    iterate_.typical = Vector::Zero(programme.size());
  }

  ResponseOutcome run(const Budget& budget, const Iterate* start) {
    dual_.allow_work(budget.work);
    if (!directions_.gradient({}).isZero(0)) correct_dual();
    for (int idle = 0, round = 1; idle < Tuning::patience; ++round) {
      ++monitor_.report.iterations;
      update_state();
      const Vector x = iterate_.x();
      const std::optional<Vector> direction = directions_.extend(iterate_.state, margin_);
      std::vector<WorkingLimit> limits;
      if (round == 1 && start) limits = search_.active_in(*start);
      for (WorkingLimit& limit : search_.find_violated(x, iterate_.typical, margin_, new_limit_count()))
        limits.push_back(std::move(limit));
      const double error = std::max(directions_.unexplained(), search_.largest_violation());
      monitor_.progress(text("response round ", round, ", residual ", error));
      if (dual_.row_count() + static_cast<Size>(limits.size()) > budget.rows || dual_.is_spent() ||
          !std::isfinite(error))
        break;
      idle = direction || !limits.empty() ? 0 : idle + 1;
      add_rows(direction, std::move(limits));

      auto [residuals, tolerances] = row_residuals(x);
      if (idle > 0 && (dual_.is_met(residuals, 10 * tolerances) || idle > 2)) {
        const Optimality check = complete_iterate();
        if (check.within(tolerance_)) return {std::move(iterate_), true};
        if (check.control_stationarity > tolerance_ / 2) {
          correct_dual();
          continue;
        }
      }
      solve_dual(residuals, tolerances * std::max(1.0, 1e-4 * std::min(error, 1.0) / margin_));
    }
    complete_iterate();
    return {std::move(iterate_), false};
  }

 private:
  /// A direction of the miss or a limit. The dual holds its row divided by `length`.
  struct Row {
    bool is_limit;
    Size index;
    double length;
  };

  Size new_limit_count() const {
    Size active = 0;
    for (Size i = 0; i < dual_.row_count(); ++i) active += rows_[i].is_limit && dual_.multipliers()[i] != 0;
    const Size wanted = std::max<Size>(Tuning::new_limits, Tuning::new_limit_share * active);
    return wanted / 8 * 8 + 7;  // with the direction they fill the lanes of the solver
  }

  /// Reads u off the dual, and solves for the change of y.
  void update_state() {
    parallel_for(controls_.size(), [&](Size j) {
      const double v = dual_.v()[j], w = dual_.w()[j];
      const int side = iterate_.control_bounds.sides[j] = w < v ? -1 : w > v;
      iterate_.control[j] = side != 0 ? controls_.bounds.bound(j, side)
                                      : controls_.bounds.clip(j, controls_.target[j] + unit_[j] * v);
      iterate_.control_bounds.values[j] = (v - w) / unit_[j];
    });
    VectorSum load(programme_.state_count());
    load.add_transposed_product(controls_.loads, iterate_.control);
    const double size =
        load.terms.sum() + programme_.lowest_eigenvalue * programme_.volume.sum() * spread(iterate_.state);
    refine(iterate_.state, load.value + programme_.source, size, false);
    if (!has_typical_ && (has_typical_ = dual_.row_count() > 0)) iterate_.typical = iterate_.x().cwiseAbs();
  }

  /// Corrects x by its residual, as far as the tolerance needs it against this size of the right side.
  void refine(Vector& x, const Vector& right, double size, bool transposed) {
    const Vector residual =
        right - product(transposed ? *programme_.stiffness_transposed : *programme_.stiffness, x);
    const double error = residual.lpNorm<1>();
    if (error > 0)
      x += solver_.solve(residual, std::clamp(0.01 * margin_ * size / error, reduction_, 0.1), transposed);
  }

  /// The row of S for a force c on x is B'A^-T c_y + c_u.
  void add_rows(const std::optional<Vector>& direction, std::vector<WorkingLimit> limits) {
    const Index states = programme_.state_count();
    const Size first_limit = limits_.size(), offset = direction.has_value(), count = offset + limits.size();
    for (WorkingLimit& limit : limits) limits_.push_back(std::move(limit));
    for (Size first = 0; first < count; first += Tuning::batch) {
      Table forces = Table::Zero(states, std::min<Size>(Tuning::batch, count - first));
      std::vector<Vector> rows(forces.cols(), Vector::Zero(controls_.size()));
      for (Size k = 0; k < forces.cols(); ++k) {
        if (first + k < offset) {
          forces.col(k) = *direction;
          continue;
        }
        for (const auto& [column, value] : limits_[first_limit + first + k - offset].row)
          (column < states ? forces(column, k) : rows[k][column - states]) += value;
      }
      const Table adjoints =
          solver_.solve(forces, dual_.row_count() == 0 ? 1e-2 * reduction_ : reduction_, true);
      parallel_for(controls_.size(), [&](Size j) {
        for (SparseMatrix::InnerIterator entry(controls_.loads, j); entry; ++entry)
          for (Size k = 0; k < forces.cols(); ++k) rows[k][j] += entry.value() * adjoints(entry.index(), k);
      });
      for (Size k = 0; k < forces.cols(); ++k) {
        const bool is_limit = first + k >= offset;
        add_row(is_limit, is_limit ? first_limit + first + k - offset : directions_.count() - 1,
                std::move(rows[k]));
      }
    }
  }

  void add_row(bool is_limit, Size index, Vector row) {
    row.array() *= unit_.array();
    const double norm = row.norm(), length = norm > 0 ? norm : 1;
    row /= length;
    rows_.push_back({is_limit, index, length});
    dual_.add_row(row, is_limit ? 0 : 1 / (length * length), is_limit && !limits_[index].is_equality);
    if (!is_limit)
      reduction_ = std::clamp(Tuning::contraction / length, Tuning::tightest_reduction, reduction_);
  }

  /// From the true state, which corrects the errors of the rows. Also the tolerance of each.
  std::pair<Vector, Vector> row_residuals(const Vector& x) const {
    Vector residuals(rows_.size()), tolerances(rows_.size());
    for (Size i = 0; i < residuals.size(); ++i) {
      const auto& [is_limit, index, length] = rows_[i];
      residuals[i] = (is_limit ? limits_[index].residual(x) : directions_.coordinates()[index]) / length;
      tolerances[i] =
          0.1 * margin_ * (is_limit ? search_.scale(limits_[index]) : directions_.scale()) / length;
    }
    return {residuals, tolerances};
  }

  /// Where the constraints contradict each other the dual is unbounded, and its multipliers prove it.
  void solve_dual(const Vector& residuals, const Vector& tolerances) {
    const Phase phase(monitor_, "small dual");
    const double others = dual_.v().norm() + residuals.norm();
    double soft = 0;
    for (Size i = 0; i < residuals.size(); ++i)
      if (!rows_[i].is_limit)
        soft = std::max(soft, std::abs(residuals[i]) * rows_[i].length * rows_[i].length);
    const double limit = std::max(Tuning::suspicious_multiplier * (others + soft + first_w_),
                                  Tuning::suspicion_growth * tried_);
    dual_.solve(residuals, tolerances, limit, monitor_);
    if (dual_.largest_hard_multiplier() <= limit) return;
    tried_ = dual_.largest_hard_multiplier();
    Iterate ray(programme_);
    write_limit_multipliers(ray);
    test_feasibility(programme_, std::move(ray), sizes(), &solver_);
  }

  /// Of the entries of x, for the proof of infeasibility.
  Vector sizes() const {
    const Index states = programme_.state_count();
    Vector sizes = iterate_.x().cwiseAbs() + iterate_.typical;
    double state_size = sizes.head(states).lpNorm<Eigen::Infinity>(), needed = 0;
    const Vector x = iterate_.x();
    for (const Row& row : rows_)
      if (row.is_limit) needed = std::max(needed, -limits_[row.index].residual(x) / row.length);
    for (const WorkingLimit& limit : limits_)
      if (limit.constraint == WorkingLimit::state_bound)
        state_size = std::max(state_size, std::abs(limit.bound));
    sizes.head(states).setConstant(state_size);
    sizes.tail(controls_.size()) += needed / std::sqrt(controls_.size() + 1.0) * unit_;
    return sizes;
  }

  void write_limit_multipliers(Iterate& iterate) const {
    for (Size i = 0; i < dual_.row_count(); ++i)
      if (rows_[i].is_limit)
        limits_[rows_[i].index].add_multiplier(dual_.multipliers()[i] / rows_[i].length, iterate);
  }

  /// Sets the multipliers of the limits, and solves for the adjoint that belongs to the dual's.
  Optimality complete_iterate() {
    Multipliers of_controls = iterate_.control_bounds;
    iterate_.clear_multipliers();
    iterate_.control_bounds = std::move(of_controls);
    write_limit_multipliers(iterate_);
    Vector coordinates = Vector::Zero(directions_.count());
    for (Size i = 0; i < dual_.row_count(); ++i)
      if (!rows_[i].is_limit) coordinates[rows_[i].index] = -dual_.multipliers()[i] / rows_[i].length;
    const Vector right = directions_.gradient(coordinates) -
                         constraint_forces(programme_, iterate_).value.head(programme_.state_count());
    for (int pass = iterate_.adjoint.isZero(0) ? 0 : 1; pass < 2; ++pass)
      refine(iterate_.adjoint, right, right.lpNorm<1>(), true);
    return check_optimality(programme_, iterate_);
  }

  /// Gives the dual the w of the true adjoint.
  void correct_dual() {
    if (dual_.row_count() == 0) complete_iterate();
    Vector pull = constraint_forces(programme_, iterate_).value.tail(controls_.size()) -
                  iterate_.control_bounds.values - product(controls_.loads, iterate_.adjoint);
    if (controls_.cost.size() > 0) pull -= controls_.cost;
    dual_.shift(pull.cwiseProduct(unit_) - dual_.w());
  }

  const Programme& programme_;
  const Controls& controls_;
  LinearSolver& solver_;
  double tolerance_, margin_;
  Monitor& monitor_;
  Vector unit_;
  SmallDual dual_;
  double first_w_ = dual_.w().norm();
  MissDirections directions_;
  LimitSearch search_;
  std::vector<WorkingLimit> limits_;
  std::vector<Row> rows_;
  Iterate iterate_;
  double reduction_ = Tuning::loosest_reduction;
  double tried_ = 0;  ///< the size of the last multipliers that proved nothing
  bool has_typical_ = false;
};

}  // namespace

ResponseOutcome solve_by_responses(const Programme& programme, LinearSolver& solver, double tolerance,
                                   const Budget& budget, Monitor& monitor, const Iterate* start) {
  const Phase phase(monitor, "responses");
  return ResponseEngine(programme, solver, tolerance, monitor).run(budget, start);
}

}  // namespace ocfem::responses
