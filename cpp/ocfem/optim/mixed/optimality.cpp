#include "ocfem/optim/mixed/optimality.hpp"

#include "ocfem/linalg/tune.hpp"

namespace ocfem::mixed {
namespace {

/// A residual below this share of its row's terms is round-off.
constexpr double round_off = 4 * std::numeric_limits<double>::epsilon();

/// A state may pass its bound by this share of the largest state.
constexpr double state_slack = 1e-13;

double relative(double error, double scale) { return error == 0 ? 0 : error / scale; }

/// max, but NaN wins.
double worse(double a, double b) { return a > b || std::isnan(a) ? a : b; }

void add(Measures& total, const Measures& part) {
  total.linear += part.linear;
  total.sets += part.sets;
  total.scale += part.scale;
  total.violation = std::max(total.violation, part.violation);
  total.largest_state = std::max(total.largest_state, part.largest_state);
  total.volume += part.volume;
  total.integrals += part.integrals;
  total.integral_scale += part.integral_scale;
}

/// What a unit of each integral's multiplier amounts to, against the scale of the equation that it enters.
Pair multiplier_weights(const Programme& programme, const Measures& measures) {
  const double s = std::sqrt(programme.beta);
  return Pair(measures.volume / measures.scale[1], programme.control_mass.sum() / measures.scale[0]) / s;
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

bool update_integral_sides(const Programme& programme, const Measures& measures, double tolerance,
                           Iterate& iterate) {
  const Pair weights = multiplier_weights(programme, measures);
  const Sides before = iterate.integral_sides;
  for (int k : {of_state, of_control}) {
    auto& side = iterate.integral_sides[k];
    double& multiplier = iterate.integral_multipliers()[k];
    if (side == 0) {
      side =
          programme.integrals.violated_side(k, measures.integrals[k], tolerance * measures.integral_scale[k]);
    } else if (programme.integrals.wrong_sign(k, side, multiplier) * weights[k] > tolerance) {
      side = 0;
      multiplier = 0;
    }
  }
  return before != iterate.integral_sides;
}

}  // namespace

double Measures::linear_error() const {
  return worse(relative(linear[0], scale[0]), relative(linear[1], scale[1]));
}

double Measures::set_error() const {
  return std::max({relative(sets[0], scale[0]), relative(sets[1], scale[1]),
                   relative(violation, largest_state), integral_error});
}

double Measures::error() const {
  const Residuals all = residuals();
  return worse(all.stationarity, worse(all.feasibility, all.complementarity));
}

Residuals Measures::residuals() const {
  return {relative(linear[1], scale[1]),
          worse(relative(linear[0] + sets[0], scale[0]), relative(violation, largest_state)),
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

      Pair excess = (residual[i].abs() - round_off * (2 * diagonal.abs() + terms.abs())).max(0.0);
      if (const int side = iterate.state_sides[i]) {
        if (programme.state_bounds.wrong_sign(i, side, -residual[i][1]) > 0) sums.sets[1] += excess[1];
        excess[1] = 0;
      }
      sums.linear += excess + 0 * residual[i];  // the second term keeps a NaN, which max may drop
      sums.scale += Pair(std::abs(has_boundary_source ? source - programme.boundary_source[i] : source),
                         inverse_s * (std::abs(load) + std::abs(tracking)));
      sums.violation = std::max(sums.violation, std::abs(y - programme.state_bounds.clip(i, y)));
      sums.largest_state = std::max(sums.largest_state, std::abs(y));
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
      total.integral_scale[of_control] + programme.lowest_eigenvalue * total.integral_scale[of_state];
  if (programme.integrals.any()) total.integral_error = integral_error(programme, iterate, total);
  return total;
}

SetChanges update_sets(const Programme& programme, const Pairs& residual, const Measures& measures,
                       double tolerance, bool doubles, Iterate& iterate) {
  const ControlView control(programme, iterate);
  const Box &states = programme.state_bounds, &controls = programme.control_bounds;
  // Per unit of volume, so that all the changes left out stay below the tolerance together.
  const Pair slack = 0.1 * tolerance * measures.scale / measures.volume;
  const double y_slack = state_slack * measures.largest_state;

  const auto next_control_side = [&](Size i) {
    const int side = iterate.control_sides[i];
    if (programme.control_mass[i] == 0) return 0;
    if (side != 0 && side * (control.wish(i) - controls.bound(i, side)) > -slack[0]) return side;
    const int violated = controls.violated_side(i, control.wish(i), slack[0]);
    return side == -violated && TUNE(NOJUMP, 1) && controls.low(i) < controls.high(i) ? 0 : violated;
  };
  const auto next_state_side = [&](Size i) {
    const int side = iterate.state_sides[i];
    if (side == 0) return states.violated_side(i, iterate.x[i][of_state], y_slack);
    const double noise = 2 * round_off * std::abs(programme.stiffness->diagonal[i] * iterate.x[i][1]);
    return states.wrong_sign(i, side, -residual[i][1]) > slack[1] * programme.volume[i] + noise ? 0 : side;
  };

  std::vector<SetChanges> parts(part_count(programme.size()));
  parallel_parts(programme.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    SetChanges own;
    for (Index i = begin; i < end; ++i) {
      int state_side = next_state_side(i), control_side = next_control_side(i);
      if (TUNE(PREDICT, 1) && state_side == 0 && control_side == 0 && programme.control_mass[i] > 0 &&
          (iterate.state_sides[i] != 0 || iterate.control_sides[i] != 0)) {
        // A released vertex may run straight into its other bound: see where it would go if its neighbours
        // stayed.
        const double s = std::sqrt(programme.beta), a = programme.stiffness->diagonal[i];
        const double d = programme.control_mass[i] / s, m = programme.mass.diagonal[i] / s;
        const double f = residual[i][0] + programme.control_mass[i] * (control.wish(i) - control.assumed(i));
        const Pair change = Pair(a * f + d * residual[i][1], a * residual[i][1] - m * f) / (a * a + m * d);
        if (iterate.state_sides[i] != 0)
          control_side = controls.violated_side(i, control.wish(i) + change[1] / s, slack[0]);
        else
          state_side = states.violated_side(i, iterate.x[i][of_state] + change[0], y_slack);
      }
      const bool was_pinned = iterate.state_sides[i] != 0,
                 was_double = was_pinned && iterate.control_sides[i] != 0;
      if (state_side != 0 && programme.control_mass[i] == 0) {
        if (!was_pinned) ++own.conflicts;
        if (!was_pinned && !doubles) state_side = 0;
      } else if (state_side != 0 && control_side != 0 && !was_double) {
        // The control that the state equation asks for is exact inside a contact set, where w carries noise.
        const double implied = control.assumed(i) - residual[i][0] / programme.control_mass[i];
        if (!was_pinned || controls.violated_side(i, implied, slack[0]) != control_side) {
          control_side = 0;
        } else if (control_side == state_side && controls.low(i) < controls.high(i)) {
          state_side = 0;
        } else {
          ++own.conflicts;
          if (!doubles) control_side = 0;
        }
      }
      if (state_side == iterate.state_sides[i] && control_side == iterate.control_sides[i]) continue;
      own.vertices.push_back(i);
      iterate.state_sides[i] = state_side;
      iterate.control_sides[i] = control_side;
      if (state_side != 0) iterate.x[i][of_state] = states.bound(i, state_side);
    }
    parts[part] = std::move(own);
  });

  SetChanges changes;
  for (const SetChanges& part : parts) {
    changes.vertices.insert(changes.vertices.end(), part.vertices.begin(), part.vertices.end());
    changes.conflicts += part.conflicts;
  }
  for (Size i = programme.size(); i < programme.control_count(); ++i) {
    const int side = next_control_side(i);
    changes.integrals |= side != iterate.control_sides[i] && iterate.integral_sides[of_control] != 0;
    iterate.control_sides[i] = side;
  }
  if (programme.integrals.any())
    changes.integrals |= update_integral_sides(programme, measures, 0.1 * tolerance, iterate);
  return changes;
}

}  // namespace ocfem::mixed
