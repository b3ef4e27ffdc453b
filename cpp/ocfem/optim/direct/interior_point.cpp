#include "ocfem/optim/direct/interior_point.hpp"

#include <utility>

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/certificate.hpp"
#include "ocfem/optim/direct/factorised_active_sets.hpp"
#include "ocfem/optim/direct/slacks.hpp"
#include "ocfem/optim/flat_costs.hpp"

namespace ocfem {
namespace {

using Path = InteriorPointSettings;

struct Direction {
  KktStep step;
  double length;  ///< the longest that stays inside
};

/// Mehrotra's predictor and corrector, then Gondzio's correctors while they lengthen the step.
Direction find_direction(const StandardForm& form, const KktSystem& system, const Point& point, bool refines,
                         Slacks& slacks) {
  const Point right = form.residuals(point);
  const auto solve = [&] {
    KktStep step = system.solve(right, slacks.pulls());
    const double length = slacks.follow(step);
    return Direction{std::move(step), length};
  };
  const double now = slacks.product(), trial = std::min(1.0, solve().length);
  const double gain = now > 0 ? slacks.product_after(trial) / now : 0;
  const double goal = now * std::clamp(gain * gain * gain, Path::least_centring, Path::most_centring);
  slacks.aim(goal, std::min(1.0, Path::trusted_reach * trial));
  Direction best = solve();
  for (int k = 0; k < Path::max_correctors && best.length < Path::long_step; ++k) {
    slacks.recentre(goal, std::min(1.0, Path::corrector_factor * best.length + Path::corrector_reach));
    KktStep next = solve().step;
    const auto [share, length] = slacks.weigh_correction();
    if (share == 1)
      best.step = std::move(next);
    else if (share > 0)
      best.step.move_towards(next, share);
    if (!(length > Path::corrector_gain * std::exchange(best.length, length))) break;
  }
  if (!refines) return best;
  system.refine(right, best.step);
  best.length = slacks.follow(best.step);
  return best;
}

/// An error in the equations moves the cost by its square, so the path can bear about the root of its gap.
/// Bare contacts magnify the error.
PathAccuracy path_accuracy(const Programme& programme, double gap, const Optimality& residuals) {
  const double relative_gap = gap / std::max(residuals.work, gap);
  const double share = programme.state_bounds.any() ? 0 : Path::residual_share;
  return {gap, std::max(relative_gap, share * std::sqrt(relative_gap)), residuals};
}

/// Follows the central path, and tries active sets near its end.
class PathFollower {
 public:
  PathFollower(StandardForm& form, KktSystem& system, const PathStart& start, double tolerance,
               Monitor& monitor, LinearSolver* solver)
      : form_(form),
        system_(system),
        start_(start),
        tolerance_(tolerance),
        monitor_(monitor),
        solver_(solver) {}

  Candidate run() {
    // Where constraints contradict each other, or nearly, the steps die out before the multipliers can prove
    // it. As stiff penalties the constraints can always be met, and then the proof or the optimum appears.
    if (follow(false)) return best_;
    // The path's own adjoint also balances the cost, which a proof would have to outweigh.
    const Programme& programme = form_.programme;
    std::unique_ptr<LinearSolver> own;
    if (!solver_ && programme.has_equation())
      solver_ = (own = factor_solver(programme.stiffness, programme.stiffness_transposed, monitor_)).get();
    follow(true);
    return best_;
  }

 private:
  /// False if it has jammed.
  bool follow(bool elastic) {
    const double first_product = elastic ? Path::penalty_factor * jam_cost_ : start_.cost;
    Candidate current{start_.point, {}, {}};
    Point& point = current.point;
    Optimality& residuals = current.residuals;
    Slacks slacks(form_, form_.values(point.x), start_.margins, first_product);
    slacks.write_multipliers(point.multipliers);
    if (elastic)
      slacks.make_elastic(start_.margins.cwiseAbs2().cwiseQuotient(row_shares(form_)) / first_product);
    else
      best_ = {point, slacks.active_sides(), slacks.active_cones()};
    residuals = form_.check(point);

    double record = infinity, milestone = infinity;  // the least error, and that at the last real gain
    for (int step = 1, idle = 0, short_steps = 0; step <= Path::max_steps && idle < Path::patience; ++step) {
      const double length = advance(point, slacks, residuals);
      watch_round_off(length, std::exchange(residuals, form_.check(point)), residuals);
      if (!system_.is_exact() && !form_.programme.state_bounds.any() &&
          residuals.complementarity <= tolerance_ && !residuals.within(tolerance_))
        meet_equations(point, slacks.gap(), residuals);
      current.sides = slacks.active_sides();
      current.active_cones = slacks.active_cones();
      const double error = residuals.largest();
      monitor_.progress(text("interior point step ", step, ", residual ", error));
      if (!(length > 0) || error == infinity) break;
      if (error < best_.residuals.largest()) best_ = current;
      if (slacks.is_elastic() && slacks.product() < 1e-3 * start_.cost) slacks.make_elastic({});

      ease_regularisation(residuals);
      short_steps =
          length < Path::jam_length && residuals.feasibility > Path::polish_distance ? short_steps + 1 : 0;
      if (short_steps >= Path::jam_steps && !elastic) {
        jam_cost_ = std::max(jam_cost_, point.x.dot(product(form_.hessian, point.x)));
        return false;
      }
      const bool endgame = step > Path::endgame_step || record < Path::endgame_error;
      idle = error < Path::real_gain * milestone ? 0 : idle + endgame;
      if (idle == 0) milestone = std::min(milestone, error);
      record = std::min(record, error);
      const bool exhausted = slacks.product() < 1e-14 * start_.cost && record < Path::endgame_error;
      if (finish(current, idle > 1 && (record <= tolerance_ || exhausted))) return true;
    }
    return best_.residuals.feasibility <= std::max(tolerance_, Path::polish_distance);
  }

  /// Regularises the weights until round-off no longer spoils the factorisation. False if nothing helps.
  bool linearise(const Point& point, Slacks& slacks, const Optimality& residuals) {
    for (; extra_regularisation_ < Path::most_extra_regularisation; extra_regularisation_ *= 100) {
      try {
        system_.set_weights(slacks.linearise(form_.values(point.x), extra_regularisation_),
                            path_accuracy(form_.programme, slacks.gap(), residuals));
        return true;
      } catch (const NotPositiveDefinite&) {
      }
    }
    return false;
  }

  /// A step should leave 1 - length of the equations' errors. Once it leaves more, or the end is near, steps
  /// from a factor are refined.
  void watch_round_off(double length, const Optimality& before, const Optimality& after) {
    const auto error = [](const Optimality& of) { return of.stationarity + of.equation_feasibility; };
    const double expected = (1 - length) * error(before) + Path::harmless_round_off * after.complementarity;
    refines_ |= system_.is_exact() &&
                !(error(after) <= 2 * expected && after.complementarity > Path::refined_distance);
  }

  /// Where constraints are nearly dependent, the multipliers have far to go, and the regularisation lets them
  /// only by a violation. Once that is the largest error, it is eased, unless pivots have needed more of it.
  void ease_regularisation(const Optimality& residuals) {
    const double violation = residuals.feasibility;
    if (violation > std::max({tolerance_, residuals.complementarity, 100 * residuals.stationarity}) &&
        violation < Path::polish_distance && extra_regularisation_ <= 1)
      extra_regularisation_ = std::max(extra_regularisation_ / 10, Path::least_extra_regularisation);
  }

  /// Removes what an iterative solver has left in the equations, if the point then passes the check.
  void meet_equations(Point& point, double gap, Optimality& residuals) {
    Point corrected = point, right = form_.residuals(point);
    right.multipliers = Vector::Zero(form_.row_count());
    system_.set_weights(system_.weights(), {gap, tolerance_, residuals});
    corrected.add(1, system_.solve(right));
    const Optimality check = form_.check(corrected);
    if (check.within(tolerance_)) point = std::move(corrected), residuals = check;
  }

  /// Penalties drive unbounded controls to any size for a slight gain, so such sizes need no proof.
  Vector proof_sizes(const Point& point, const Slacks& slacks) const {
    const bool is_capped = slacks.is_elastic() && form_.programme.scales.any();
    return start_.sizes +
           (is_capped ? Vector(point.x.cwiseAbs().cwiseMin(100 * start_.sizes)) : point.x.cwiseAbs());
  }

  /// One step. Returns its length, or 0 after a breakdown.
  double advance(Point& point, Slacks& slacks, const Optimality& residuals) {
    // It falls at every step, or a control that must grow far would raise the gap, and so its own cost.
    form_.set_tikhonov(tikhonov_gap_ = std::min(FlatCostSettings::decay * tikhonov_gap_, slacks.gap()));
    if (!linearise(point, slacks, residuals)) return 0;
    const Direction direction = find_direction(form_, system_, point, refines_, slacks);
    if (!(direction.length > 0)) return 0;
    const double length = std::min(1.0, Path::boundary_fraction * direction.length);
    ++monitor_.report.iterations;
    point.add(length, direction.step);
    slacks.advance(length);
    if (const Vector& sizes = form_.programme.scales.sizes;
        sizes.size() > 0 && residuals.feasibility < Path::endgame_error)
      require_minimum(form_.programme.controls,
                      (sizes.array() > 0).select(point.x.tail(sizes.size()).cwiseQuotient(sizes), 0));
    slacks.write_multipliers(point.multipliers);

    // Where constraints contradict each other, the multipliers grow along a ray that proves it.
    const bool suspect = solver_ ? length < 2 * Path::jam_length : length < 0.5;
    if ((suspect || slacks.is_elastic()) && residuals.feasibility > tolerance_)
      for (const Point* ray : {static_cast<const Point*>(&point), static_cast<const Point*>(&direction.step)})
        test_feasibility(form_.programme, form_.to_iterate(*ray), proof_sizes(point, slacks), solver_);
    return length;
  }

  /// Whether `best_` is final. Active sets are tried once the path's own have nearly settled, and at its end.
  /// With cones they can only put the linear rows exactly on their bounds.
  bool finish(const Candidate& current, bool stagnant) {
    const bool has_cones = form_.cone_count() > 0, exact = system_.is_exact();
    const bool reached = best_.residuals.within(tolerance_);
    const Size moved = last_sides_.size() == 0 ? 0 : (current.sides.array() != last_sides_.array()).count();
    const bool settled = moved <= Path::settled_share * (current.sides.array() != 0).count() + 1;
    last_sides_ = current.sides;
    const double distance = std::max(current.residuals.complementarity, current.residuals.feasibility);
    const double first_try = has_cones ? tolerance_ : std::max(Path::polish_distance, tolerance_);
    const bool is_due = distance <= std::min(first_try, last_try_ / 100) || stagnant;
    if (is_due && form_.linear_count > 0 && (settled || (exact && (reached || stagnant)))) {
      last_try_ = distance;
      const Table cone_weights = system_.weights().cones;
      const PathAccuracy accuracy{Path::polish_gap * tolerance_ * current.residuals.work,
                                  Path::polish_gap * tolerance_, current.residuals};
      const ActiveSetLimits limits{tolerance_, has_cones ? 1 : Path::polish_steps, 1, accuracy};
      Candidate finished = run_active_sets(form_, system_, current, cone_weights, limits, monitor_);
      if (finished.residuals.within(tolerance_)) {
        best_ = std::move(finished);
        return true;
      }
    }
    return reached && (has_cones || !exact || stagnant || distance < tolerance_ / 1000);
  }

  StandardForm& form_;
  KktSystem& system_;
  const PathStart& start_;
  double tolerance_;
  Monitor& monitor_;
  LinearSolver* solver_;
  Candidate best_;
  double jam_cost_ =
      std::max(start_.cost, form_.programme.scales.cost);  ///< what the penalties must outweigh
  double tikhonov_gap_ = form_.programme.scales.cost;
  Sides last_sides_;
  bool refines_ = system_.is_exact() && form_.size() < Path::least_unrefined_size;
  double extra_regularisation_ = 1, last_try_ = infinity;
};

}  // namespace

Candidate run_interior_point(StandardForm& form, KktSystem& system, const PathStart& start, double tolerance,
                             Monitor& monitor, LinearSolver* solver) {
  return PathFollower(form, system, start, tolerance, monitor, solver).run();
}

}  // namespace ocfem
