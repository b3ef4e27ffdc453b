// With densities z as multipliers, and the integrals' k_y and s k_u as |Omega| z, the conditions are
//
//     A y - D u = F,      M y - b + s A w - k_y v = v z_y,      beta (u - u_d) - s (w + k_u) = z_u.
#include "ocfem/optim/mixed/interior_point.hpp"

namespace ocfem::mixed {
namespace {

constexpr double solve_reduction = 1e-2;  ///< what is left of each linear residual goes into the next step's
constexpr int max_cycles = 12, patience = 8, max_exact_layers = 32;

}  // namespace

InteriorPoint::InteriorPoint(const Stage& stage, const Box& control_bounds, const Iterate& guess,
                             double first_gap)
    : stage_(stage),
      programme_(stage.programme),
      s_(std::sqrt(programme_.beta)),
      integral_weights_(Vector::Constant(2, programme_.volume.sum())),
      groups_{{{{programme_.state_bounds, programme_.volume}, {}, {}},
               {{control_bounds, programme_.control_mass}, {}, {}},
               {{programme_.integrals, integral_weights_}, {}, {}}}},
      x_(guess.x) {
  const ControlView control(programme_, guess);
  Vector &y = groups_[states].values, &u = groups_[controls].values;
  y.resize(programme_.size());
  u.resize(programme_.control_count());
  parallel_for(u.size(), [&](Size i) {
    u[i] = control.projected(i);
    if (i < y.size()) x_[i][of_state] = y[i] = programme_.state_bounds.clip(i, x_[i][of_state]);
  });
  update_integrals(&Group::values);
  for (Group& group : groups_) {
    group.changes = Vector::Zero(group.values.size());
    total_weight_ += group.barrier.total_weight();
  }

  // Slacks start at a share of the unknowns' sizes, and their products with the multipliers at a share of the
  // cost's.
  const double volume = integral_weights_[0], control_volume = programme_.control_mass.sum();
  const double force = programme_.load.lpNorm<1>() / volume;
  double y_size = y.maxCoeff() - y.minCoeff();
  if (y_size == 0) y_size = y[0] != 0 ? std::abs(y[0]) : force > 0 ? force : 1;
  const double u_size = std::sqrt(programme_.control_mass.dot(u.cwiseAbs2()) / control_volume) +
                        programme_.lowest_eigenvalue * y_size;
  double mismatch = 0;
  for (Size i = 0; i < y.size(); ++i)
    mismatch += std::abs(programme_.load[i] - programme_.lumped_mass[i] * y[i]);
  first_product_ = product_ =
      first_gap * ((mismatch / volume + y_size) * y_size + programme_.beta * u_size * u_size);
  const Pair margin = 0.3 * Pair(y_size, u_size);
  control_size_ = u_size;
  groups_[states].barrier.start(y, margin[0], product_);
  groups_[controls].barrier.start(u, margin[1], product_);
  groups_[integrals].barrier.start(groups_[integrals].values,
                                   std::max(margin[0] * volume, margin[1] * control_volume), product_);
}

void InteriorPoint::update_integrals(Vector Group::* which) {
  groups_[integrals].*which = Pair(programme_.volume.dot(groups_[states].*which),
                                   programme_.control_mass.dot(groups_[controls].*which));
}

/// (a, b) such that du = a + b (dw + dk_u).
Pair InteriorPoint::control_step(Size i) const {
  const Group& group = groups_[controls];
  if (programme_.control_mass[i] == 0 || group.barrier.fixed(i)) return zero_pair();
  const Pair barrier = group.barrier.linearise(i, group.values);
  const double w = (i < programme_.size() ? x_[i][of_control] : 0) + x_.back()[of_control];
  const double pull =
      barrier[0] - programme_.beta * (group.values[i] - programme_.control_target[i]) + s_ * w;
  return Pair(pull, s_) / (programme_.beta + barrier[1]);
}

Linearisation InteriorPoint::linearise() const {
  Linearisation result{Pairs(programme_.control_count())};
  const Group& state = groups_[states];
  parallel_for(programme_.control_count(), [&](Size i) {
    double m = 0;
    if (i < programme_.size())
      m = state.barrier.fixed(i) ? infinity
                                 : programme_.volume[i] * state.barrier.linearise(i, state.values)[1] / s_;
    result.diagonal[i] = Pair(programme_.control_mass[i] * control_step(i)[1], m);
  });
  const Group& group = groups_[integrals];
  for (int k : {of_state, of_control}) {
    const double stiffness = integral_weights_[k] * group.barrier.linearise(k, group.values)[1];
    result.compliance[k] = group.barrier.fixed(k) ? 0 : (k == of_control ? s_ : 1) / stiffness;
  }
  return result;
}

/// The first two equations, without z_y. Returns the sizes of their terms.
Pair InteriorPoint::equation_residuals(Pairs& residual) const {
  const SplitMatrix &stiffness = *programme_.stiffness, &mass = programme_.mass;
  const Vector &y = groups_[states].values, &u = groups_[controls].values;
  residual.resize(programme_.size());
  const auto row = [&](Size i) -> Pair {
    const double tracking = mass.times(i, [&](Index j) { return y[j]; });
    const Pair terms(programme_.control_mass[i] * u[i],
                     (programme_.load[i] + x_.back()[of_state] * programme_.volume[i] - tracking) / s_);
    residual[i] = terms + Pair(programme_.source[i], 0) -
                  stiffness.off.times<Pair>(i, x_.data(), stiffness.diagonal[i] * x_[i]);
    return terms.abs();
  };
  return parallel_reduce(programme_.size(), zero_pair(), row,
                         [](const Pair& a, const Pair& b) -> Pair { return a + b; });
}

void InteriorPoint::find_direction(const NewtonSystem& system, const Pairs& residual, bool from_last,
                                   Pairs& direction) {
  Group &state = groups_[states], &control = groups_[controls], &integral = groups_[integrals];
  Pairs right(programme_.size());
  const double drift = parallel_sum(programme_.control_count(), [&](Size i) {
    const double source = programme_.control_mass[i] * control_step(i)[0];
    if (i < programme_.size())
      right[i] =
          residual[i] + Pair(source, programme_.volume[i] * state.barrier.linearise(i, state.values)[0] / s_);
    return source;
  });
  Pair amounts = zero_pair();
  for (int k : {of_state, of_control}) {
    const Pair barrier = integral_weights_[k] * integral.barrier.linearise(k, integral.values);
    if (integral.barrier.fixed(k))
      amounts[k] = programme_.integrals.lower[k] - integral.values[k];
    else if (barrier[1] > 0)
      amounts[k] = (barrier[0] - (k == of_control ? s_ : 1) * x_.back()[k]) / barrier[1];
    else
      continue;
    if (k == of_control) amounts[k] -= drift;
  }

  if (from_last) system.subtract(direction, right, amounts);
  system.relax_stiff_states(right, amounts, direction);
  const auto outcome = system.solve(right, amounts, solve_reduction, direction, max_cycles);
  cycles_ += outcome.steps;
  slowest_solve_ = {std::max(slowest_solve_.steps, outcome.steps), outcome.reduction};
  parallel_for(programme_.control_count(), [&](Size i) {
    const Pair change = i < programme_.size() ? direction[i] : zero_pair(), step = control_step(i);
    if (i < programme_.size()) state.changes[i] = change[of_state];
    control.changes[i] = step[0] + step[1] * (change[of_control] + direction.back()[of_control]);
  });
  update_integrals(&Group::changes);
}

double InteriorPoint::product_after(double length) {
  double sum = 0;
  for (Group& group : groups_) sum += group.barrier.gap(group.values, group.changes, length);
  return sum / total_weight_;
}

double InteriorPoint::longest_step() {
  double descent = 0;
  for (Group& group : groups_)
    descent = std::max(descent, group.barrier.steepest_descent(group.values, group.changes));
  return 1 / descent;
}

/// On a fine mesh a few slacks would always cut the step short. They may overshoot, and are put back.
double InteriorPoint::choose_length() {
  const double safe = std::min(1.0, 0.98 * longest_step());
  for (double length = 1; length > safe && length > 0.01; length *= 0.85) {
    double overshoot = 0;
    for (Group& group : groups_)
      overshoot = std::max(overshoot, group.barrier.overshoot(group.values, group.changes, length));
    if (overshoot < 20 * product_) return length;
  }
  return safe;
}

NewtonSystem InteriorPoint::newton_system(Pairs& residual) {
  // Exact solves join in when cycles are slow, and reach further whenever they fail.
  if (exact_layers_ == 0 ? slowest_solve_.steps > 5 : !(slowest_solve_.reduction < 0.1))
    exact_layers_ = std::max(2, 2 * exact_layers_);
  slowest_solve_ = {};
  Linearisation linearisation = linearise();
  linearisation.scale = equation_residuals(residual);
  linearisation.exact_layers = exact_layers_;
  return {stage_, std::move(linearisation)};
}

bool InteriorPoint::advance(const Pairs& direction, double length, double least) {
  if (!(length > 1e-6 && std::isfinite(product_after(length))) || exact_layers_ > max_exact_layers)
    return false;
  for (Group& group : groups_) {
    group.barrier.advance(group.values, group.changes, length, least);
    group.values += length * group.changes;
  }
  parallel_for(x_.size(), [&](Size i) { x_[i] += length * direction[i]; });
  product_ = product_after(0);
  infeasibility_ *= 1 - length;
  return true;
}

bool InteriorPoint::step() {
  distances_.push_back(distance());
  Pairs residual, direction = zero_pairs(x_.size());
  const NewtonSystem system = newton_system(residual);
  find_direction(system, residual, false, direction);
  const double trial = std::min(1.0, longest_step());
  const double centring =
      std::clamp(std::pow(product_after(trial) / product_, 2), 0.02, last_length_ > 0.5 ? 0.3 : 0.6);
  for (Group& group : groups_) group.barrier.aim(group.values, group.changes, centring * product_, trial);
  find_direction(system, residual, true, direction);

  last_length_ = choose_length();
  if (!advance(direction, last_length_, 0.15 * centring * product_)) return false;
  short_steps_ = last_length_ < 0.2 && infeasibility_ > 1e-8 ? short_steps_ + 1 : 0;
  return steps() < patience || distance() < distances_[steps() - patience] / 3;
}

bool InteriorPoint::recentre() {
  distances_.push_back(distance());
  Pairs residual, direction = zero_pairs(x_.size());
  const NewtonSystem system = newton_system(residual);
  for (Group& group : groups_) group.barrier.aim(group.values, group.changes, product_, 0);
  find_direction(system, residual, false, direction);
  return advance(direction, choose_length(), 0.01 * product_);
}

Iterate InteriorPoint::round() const {
  Iterate iterate(programme_);
  iterate.x = x_;
  parallel_for(programme_.control_count(), [&](Size i) {
    if (programme_.control_mass[i] > 0) iterate.control_sides[i] = groups_[controls].barrier.active_side(i);
    if (i >= programme_.size()) return;
    const int side = iterate.state_sides[i] = groups_[states].barrier.active_side(i);
    if (side != 0) iterate.x[i][of_state] = programme_.state_bounds.bound(i, side);
  });
  for (int k : {of_state, of_control}) {
    iterate.integral_sides[k] = groups_[integrals].barrier.active_side(k);
    if (iterate.integral_sides[k] == 0) iterate.integral_multipliers()[k] = 0;
  }
  return iterate;
}

Optimum InteriorPoint::optimum() const {
  const Iterate rounded = round();
  Optimum result{groups_[states].values,
                 Vector(programme_.size()),
                 state_multipliers(),
                 groups_[controls].values,
                 Vector(programme_.control_count()),
                 rounded.state_sides,
                 rounded.control_sides,
                 x_.back() * Pair(1, s_),
                 rounded.integral_sides,
                 {}};
  Pairs residual;
  equation_residuals(residual);
  // An equality has no barrier, so its multiplier is what its equation lacks.
  parallel_for(programme_.size(), [&](Size i) {
    result.state[i] = programme_.state_bounds.clip(i, result.state[i]);
    result.adjoint[i] = -s_ * x_[i][of_control];
    if (groups_[states].barrier.fixed(i)) result.state_multipliers[i] = -s_ * residual[i][1];
  });
  parallel_for(programme_.control_count(), [&](Size i) {
    const double u =
        programme_.control_mass[i] > 0 ? programme_.control_bounds.clip(i, result.control[i]) : 0;
    const double w = (i < programme_.size() ? x_[i][of_control] : 0) + x_.back()[of_control];
    const Barrier& barrier = groups_[controls].barrier;
    result.control[i] = u;
    result.control_multipliers[i] = barrier.fixed(i) && programme_.control_mass[i] > 0
                                        ? programme_.beta * (u - programme_.control_target[i]) - s_ * w
                                        : barrier.multiplier(i);
  });
  return result;
}

Vector InteriorPoint::state_multipliers() const {
  Vector masses(programme_.size());
  parallel_for(masses.size(),
               [&](Size i) { masses[i] = programme_.volume[i] * groups_[states].barrier.multiplier(i); });
  return masses;
}

}  // namespace ocfem::mixed
