#include "ocfem/optim/interior_point.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/optimality.hpp"
#include "ocfem/optim/slacks.hpp"

namespace ocfem {
namespace {

constexpr int max_steps = 120, max_correctors = 2, patience = 12;
constexpr double penalty_factor =
    1e12;  ///< the cost of missing a bound by its margin, against the cost's size

/// How far each row is from being met, in the direction in which its multiplier would push.
Vector violations(const Stack& stack, const Vector& values) {
  Vector result(stack.row_count());
  for (Index i = 0; i < stack.linear_count; ++i)
    result[i] = std::clamp(values[i], stack.lower[i], stack.upper[i]) - values[i];
  const ConeConstraint& cones = stack.programme.cones;
  for (Index k = 0; k < cones.count(); ++k) {
    const auto own = values.segment(stack.cone_row(k), cones.size);
    result.segment(stack.cone_row(k), cones.size) = own.norm() > cones.radius[k]
                                                        ? Vector(own * (cones.radius[k] / own.norm() - 1))
                                                        : Vector::Zero(cones.size);
  }
  return result;
}

/// The sizes that set the first slacks and multipliers.
struct Sizes {
  Vector unknowns;         ///< |x|, from the free optimum and a first move towards the constraints
  Vector margins, shares;  ///< by row
  double cost;
};

Sizes estimate_sizes(const Stack& stack, const KktSystem& system, const Point& free) {
  const ConeConstraint& cones = stack.programme.cones;
  const Vector missing = violations(stack, stack.values(free.x));
  Vector shares(stack.row_count());
  shares.head(stack.linear_count) = stack.share;
  for (Index k = 0; k < cones.count(); ++k)
    shares.segment(stack.cone_row(k), cones.size).setConstant(cones.share[k]);
  std::vector<Stack::Block> blocks = stack.blocks;
  blocks.push_back({cones.name, stack.linear_count, stack.row_count() - stack.linear_count, false});

  // Push against each constraint's violation until it is met in the mean. The work is a lower bound of its
  // cost.
  Sizes sizes{free.x.cwiseAbs(), Vector(stack.row_count()), shares,
              0.1 * free.x.dot(product(stack.programme.hessian, free.x))};
  Vector reach = stack.values(free.x).cwiseAbs() + missing.cwiseAbs();
  for (const Stack::Block& block : blocks) {
    Point push = stack.zero_point();
    push.multipliers.segment(block.first, block.count) =
        shares.cwiseProduct(missing).segment(block.first, block.count);
    const double wanted = push.multipliers.dot(missing);
    if (wanted == 0) continue;
    const Vector move = system.solve(push).x, changes = product(stack.rows, move);
    const double factor = wanted / push.multipliers.dot(changes);
    if (!(factor > 0 && factor < infinity)) continue;
    sizes.cost += factor * wanted;
    sizes.unknowns += factor * move.cwiseAbs();
    reach += factor * changes.cwiseAbs();
  }
  if (!(sizes.cost > 0)) sizes.cost = 1;

  for (const Stack::Block& block : blocks) {
    const auto own = [&](const Vector& all) { return all.segment(block.first, block.count); };
    if (block.count == 0) continue;
    double size = block.dense ? own(reach + product(stack.rows, sizes.unknowns, true)).maxCoeff()
                              : std::sqrt(own(shares).dot(own(reach).cwiseAbs2()) / own(shares).sum());
    if (!(size > 0)) size = std::sqrt(sizes.cost / own(stack.stiffness).sum());
    for (Index i = block.first; i < block.first + block.count; ++i) {
      const double width = i < stack.linear_count ? stack.upper[i] - stack.lower[i]
                                                  : cones.radius[(i - block.first) / cones.size];
      sizes.margins[i] = 0.5 * std::clamp(width, 1e-3 * size, size);
    }
  }
  return sizes;
}

/// Softens the weights until round-off no longer spoils the factorisation. False if nothing helps.
bool linearise(KktSystem& system, Slacks& slacks, const Vector& values, double& softness) {
  for (; softness < 1e7; softness *= 100) {
    try {
      system.set_weights(slacks.linearise(values, softness));
      return true;
    } catch (const NotPositiveDefinite&) {
    }
  }
  return false;
}

struct Direction {
  Point step;
  double length;  ///< the longest that stays inside
};

/// Mehrotra's predictor and corrector, then Gondzio's correctors while they lengthen the step.
Direction find_direction(const Stack& stack, const KktSystem& system, const Point& point, Slacks& slacks) {
  Point right = stack.residuals(point);
  const auto solve = [&] {
    right.multipliers = slacks.pulls();
    Point step = system.solve(right);
    const double length = slacks.follow(product(stack.rows, step.x));
    return Direction{std::move(step), length};
  };
  const double now = slacks.product_after(0), trial = std::min(1.0, solve().length);
  const double goal =
      now > 0 ? now * std::clamp(std::pow(slacks.product_after(trial) / now, 3), 1e-3, 0.5) : 0;
  slacks.aim(goal, trial);
  Direction best = solve();
  for (int k = 0; k < max_correctors && best.length < 0.9; ++k) {
    slacks.recentre(goal, std::min(1.0, 1.3 * best.length + 0.2));
    Direction next = solve();
    if (next.length > best.length) {
      best = std::move(next);
      continue;
    }
    slacks.undo_recentre();
    right.multipliers = slacks.pulls();
    break;
  }
  system.refine(right, best.step);
  best.length = slacks.follow(product(stack.rows, best.step.x));
  return best;
}

/// Follows the central path, and tries active sets near its end.
class PathFollower {
 public:
  PathFollower(const Stack& stack, KktSystem& system, const Point& free, double tolerance, Monitor& monitor)
      : stack_(stack),
        system_(system),
        free_(free),
        tolerance_(tolerance),
        monitor_(monitor),
        sizes_(estimate_sizes(stack, system, free)) {}

  Candidate run() {
    // Where constraints contradict each other, or nearly, the steps die out before the multipliers can prove
    // it. As stiff penalties the constraints can always be met, and then either the proof or the optimum
    // appears.
    if (!follow(false)) follow(true);
    return best_;
  }

 private:
  /// False if it has jammed.
  bool follow(bool elastic) {
    const double first_product = elastic ? penalty_factor * sizes_.cost : sizes_.cost;
    Point point = free_;
    Slacks slacks(stack_, stack_.values(point.x), sizes_.margins, first_product);
    slacks.write_multipliers(point.multipliers);
    if (elastic)
      slacks.make_elastic(sizes_.margins.cwiseAbs2().cwiseQuotient(sizes_.shares) / first_product);
    else
      best_ = {point, slacks.active_sides(), slacks.active_cones()};

    double record = infinity, milestone = infinity;  // the least error, and that at the last real gain
    for (int step = 1, idle = 0, short_steps = 0; step <= max_steps && idle < patience; ++step) {
      const double length = advance(point, slacks);
      const Candidate current{point, slacks.active_sides(), slacks.active_cones(),
                              check_optimality(stack_, point)};
      const double error = largest(current.residuals);
      monitor_.progress(text("interior point step ", step, ", residual ", error));
      if (!(length > 0) || error == infinity) break;
      if (error < largest(best_.residuals)) best_ = current;
      if (slacks.is_elastic() && slacks.product_after(0) < 1e-3 * sizes_.cost) slacks.make_elastic({});

      short_steps = length < 0.06 && current.residuals.feasibility > tolerance_ ? short_steps + 1 : 0;
      if (short_steps >= 3 && !elastic) return false;
      idle = error < 0.8 * milestone ? 0 : idle + (step > 40 || record < 1e-4);
      if (idle == 0) milestone = std::min(milestone, error);
      record = std::min(record, error);
      const bool exhausted = slacks.product_after(0) < 1e-14 * sizes_.cost && record < 1e-4;
      if (finish(current, idle > 1 && (record <= tolerance_ || exhausted))) return true;
    }
    return best_.residuals.feasibility <= std::max(tolerance_, 1e-6);
  }

  /// One step. Returns its length, or 0 after a breakdown.
  double advance(Point& point, Slacks& slacks) {
    if (!linearise(system_, slacks, stack_.values(point.x), softness_)) return 0;
    const Direction direction = find_direction(stack_, system_, point, slacks);
    if (!(direction.length > 0)) return 0;
    const double length = std::min(1.0, 0.99 * direction.length);
    ++monitor_.report.iterations;
    point.add(length, direction.step);
    slacks.advance(length);
    slacks.write_multipliers(point.multipliers);
    if (length < 0.5 || slacks.is_elastic() || best_.residuals.feasibility > tolerance_) {
      const Vector reach = sizes_.unknowns + point.x.cwiseAbs();
      test_feasibility(stack_, point, reach);
      test_feasibility(stack_, direction.step, reach);
    }
    return length;
  }

  /// Whether `best_` is final. With cones, active sets can only put the linear rows exactly on their bounds.
  bool finish(const Candidate& current, bool stagnant) {
    const bool has_cones = stack_.cone_count() > 0;
    const double distance = std::max(current.residuals.complementarity, current.residuals.feasibility);
    const double first_try = has_cones ? tolerance_ : std::max(1e-6, tolerance_);
    if (distance > std::min(first_try, last_try_ / 100) && !stagnant) return false;
    last_try_ = distance;
    if (stack_.linear_count > 0) {
      const Table cone_weights = system_.weights().cones;
      const ActiveSetLimits limits{tolerance_, has_cones ? 1 : 4, 1};
      Candidate finished = run_active_sets(stack_, system_, current, cone_weights, limits, monitor_);
      if (finished.residuals.within(tolerance_)) {
        best_ = std::move(finished);
        return true;
      }
    }
    return best_.residuals.within(tolerance_) && (has_cones || stagnant || distance < tolerance_ / 1000);
  }

  const Stack& stack_;
  KktSystem& system_;
  const Point& free_;
  double tolerance_;
  Monitor& monitor_;
  Sizes sizes_;
  Candidate best_;
  double softness_ = 1, last_try_ = infinity;
};

}  // namespace

Candidate run_interior_point(const Stack& stack, KktSystem& system, const Point& free, double tolerance,
                             Monitor& monitor) {
  return PathFollower(stack, system, free, tolerance, monitor).run();
}

}  // namespace ocfem
