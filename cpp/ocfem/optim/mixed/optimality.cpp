#include "ocfem/optim/mixed/optimality.hpp"

namespace ocfem::mixed {
namespace {

double relative(double error, double scale) { return error == 0 ? 0 : error / scale; }

/// max, but NaN wins.
double worse(double a, double b) { return a > b || std::isnan(a) ? a : b; }

void add(Measures& total, const Measures& part) {
  total.linear += part.linear;
  total.sets += part.sets;
  total.scale += part.scale;
  total.violation = std::max(total.violation, part.violation);
  total.lowest_state = std::min(total.lowest_state, part.lowest_state);
  total.highest_state = std::max(total.highest_state, part.highest_state);
  total.volume += part.volume;
  total.integrals += part.integrals;
  total.integral_scale += part.integral_scale;
}

double integral_error(const Programme& programme, const Iterate& iterate, const Measures& measures) {
  const Pair weights = multiplier_weights(programme, measures);
  double error = 0;
  for (int k : {of_state, of_control}) {
    const int side = iterate.integral_sides[k];
    const double value = measures.integrals[k];
    const double goal = side == 0 ? programme.integrals.clip(k, value) : programme.integrals.bound(k, side);
    error = worse(error, relative(std::abs(value - goal), measures.integral_scale[k] + std::abs(goal)));
    const double wrong = programme.integrals.wrong_sign(k, side, iterate.integral_multipliers()[k]);
    if (wrong > 0) error = worse(error, wrong * weights[k]);
  }
  return error;
}

}  // namespace

Pair multiplier_weights(const Programme& programme, const Measures& measures) {
  const double s = std::sqrt(programme.beta);
  return Pair(measures.volume / measures.scale[1], programme.control_mass.sum() / measures.scale[0]) / s;
}

double Measures::linear_error() const {
  return worse(relative(linear[0], scale[0]), relative(linear[1], scale[1]));
}

double Measures::set_error() const {
  return std::max({relative(sets[0], scale[0]), relative(sets[1], scale[1]),
                   relative(violation, state_spread()), integral_error});
}

double Measures::error() const {
  const Residuals all = residuals();
  return worse(all.stationarity, worse(all.feasibility, all.complementarity));
}

Residuals Measures::residuals() const {
  return {relative(linear[1], scale[1]),
          worse(relative(linear[0] + sets[0], scale[0]), relative(violation, state_spread())),
          worse(relative(sets[1], scale[1]), integral_error)};
}

Measures measure(const Programme& programme, const Iterate& iterate, Pairs& residual) {
  const SplitMatrix &stiffness = *programme.stiffness, &mass = programme.mass;
  const ControlView control(programme, iterate);
  const Pair* x = iterate.x.data();
  const double inverse_s = 1 / std::sqrt(programme.beta), k_y = iterate.integral_multipliers()[of_state];
  const bool has_boundary_source = programme.boundary_source.size() > 0;
  residual.resize(programme.size());

  const auto add_control = [&](Size i, Measures& sums) {
    const double d = programme.control_mass[i], assumed = control.assumed(i);
    sums.sets[0] += d * std::abs(assumed - control.projected(i));
    sums.integrals[of_control] += d * assumed;
    sums.integral_scale[of_control] += d * std::abs(control.projected(i));
    return d * assumed;
  };
  std::vector<Measures> parts(part_count(programme.size(), 2048));
  parallel_parts(programme.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    Measures sums;
    for (Size i = begin; i < end; ++i) {
      const double y = x[i][of_state], volume = programme.volume[i];
      const double tracking = mass.times(i, [&](Index j) { return x[j][of_state]; });
      const double load = programme.load[i] + k_y * volume, source = programme.source[i];
      const Pair diagonal = stiffness.diagonal[i] * x[i];
      const Pair terms(source + add_control(i, sums), inverse_s * (load - tracking));
      residual[i] = terms - stiffness.off.times(i, x, diagonal);

      const double load_size = inverse_s * std::abs(load);
      Pair excess =
          (residual[i].abs() - round_off * (2 * diagonal.abs() + terms.abs() + Pair(0, load_size))).max(0.0);
      if (const int side = iterate.state_sides[i]) {
        if (programme.state_bounds.wrong_sign(i, side, -residual[i][1]) > 0) sums.sets[1] += excess[1];
        excess[1] = 0;
      }
      sums.linear += excess + 0 * residual[i];  // the second term keeps a NaN, which max may drop
      sums.scale += Pair(std::abs(has_boundary_source ? source - programme.boundary_source[i] : source),
                         std::abs(terms[1]) + offset_share * load_size);
      sums.violation = std::max(sums.violation, std::abs(y - programme.state_bounds.clip(i, y)));
      sums.lowest_state = std::min(sums.lowest_state, y);
      sums.highest_state = std::max(sums.highest_state, y);
      sums.volume += volume;
      sums.integrals[of_state] += volume * y;
      sums.integral_scale[of_state] += volume * std::abs(y);
    }
    parts[part] = sums;
  });

  Measures total;
  for (const Measures& part : parts) add(total, part);
  for (Size i = programme.size(); i < programme.control_count(); ++i) add_control(i, total);
  total.scale[0] +=
      total.integral_scale[of_control] + programme.lowest_eigenvalue * total.volume * total.state_spread();
  if (programme.integrals.any()) total.integral_error = integral_error(programme, iterate, total);
  return total;
}

Residuals check_optimality(const Programme& programme, const Optimum& optimum) {
  Iterate iterate = to_iterate(programme, optimum);
  iterate.state_sides.setZero();
  parallel_for(programme.size(), [&](Size i) { iterate.x[i][of_state] = optimum.state[i]; });
  Pairs residual;
  const Measures measures = measure(programme, iterate, residual);
  const ControlView control(programme, iterate);
  const double s = std::sqrt(programme.beta);

  // Complementarity is the mean distance to the bounds, weighted by the multipliers, against the values'
  // spread.
  double gap = 0, work = 0;
  const auto add_bound = [&](const Box& box, Size i, double value, double multiplier, double spread) {
    const double bound = multiplier > 0 ? box.low(i) : box.high(i);
    gap += std::abs(multiplier) * std::min(std::abs(value - bound), spread);
    work += std::abs(multiplier) * spread;
  };
  const double control_spread = optimum.control.maxCoeff() - optimum.control.minCoeff() +
                                measures.scale[0] / programme.control_mass.sum();
  Pair errors = zero_pair(), integrals(measures.integrals[of_state], 0);
  double control_error = 0, control_terms = 0;
  for (Size i = 0; i < programme.control_count(); ++i) {
    const double u = optimum.control[i], z = optimum.control_multipliers[i], mass = programme.control_mass[i];
    const double pull = programme.beta * (control.wish(i) - programme.control_target[i]);
    control_error += mass * std::abs(programme.beta * (u - control.wish(i)) - z);
    control_terms += mass * (std::abs(pull) + std::abs(z) + programme.beta * std::abs(u));
    integrals[of_control] += mass * u;
    add_bound(programme.control_bounds, i, u, mass * z, control_spread);
    if (i >= programme.size()) continue;
    const Pair lack = residual[i] + Pair(mass * (u - control.assumed(i)), optimum.state_multipliers[i] / s);
    errors +=
        lack.abs() - lack.abs().min(2 * round_off * (programme.stiffness->diagonal[i] * iterate.x[i]).abs());
    add_bound(programme.state_bounds, i, optimum.state[i], optimum.state_multipliers[i],
              measures.state_spread());
  }

  double feasibility =
      worse(relative(errors[0], measures.scale[0]), relative(measures.violation, measures.state_spread()));
  for (int k = 0; k < 2 && programme.integrals.any(); ++k) {
    const double size = measures.integral_scale[k] + std::abs(integrals[k]);
    feasibility = worse(feasibility,
                        relative(std::abs(integrals[k] - programme.integrals.clip(k, integrals[k])), size));
    add_bound(programme.integrals, k, integrals[k], optimum.integral_multipliers[k], size);
  }
  return {worse(relative(errors[1], measures.scale[1]), relative(control_error, control_terms)), feasibility,
          relative(gap, work)};
}

}  // namespace ocfem::mixed
