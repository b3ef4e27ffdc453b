#include "ocfem/optim/multilevel/level_residuals.hpp"

#include "ocfem/linalg/sliced_passes.hpp"

namespace ocfem::multilevel {
namespace {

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

double integral_error(const LevelProblem& problem, const LevelIterate& iterate, const Measures& measures) {
  const Pair weights = multiplier_weights(problem, measures);
  double error = 0;
  for (int k : {of_state, of_control}) {
    const int side = iterate.integral_sides[k];
    const double value = measures.integrals[k];
    const double goal = side == 0 ? problem.integrals.clip(k, value) : problem.integrals.bound(k, side);
    const double size = measures.integral_scale[k] + std::abs(goal);
    error = worse(
        error, relative(std::max(std::abs(value - goal) - 2 * round_off * size, 0.0), offset_share * size));
    const double wrong = problem.integrals.wrong_sign(k, side, iterate.integral_multipliers()[k]);
    if (wrong > 0) error = worse(error, wrong * weights[k]);
  }
  return error;
}

}  // namespace

Pair multiplier_weights(const LevelProblem& problem, const Measures& measures) {
  const double s = std::sqrt(problem.beta);
  return Pair(measures.volume / measures.scale[1], problem.control_mass.sum() / measures.scale[0]) / s;
}

double Measures::linear_error() const {
  return worse(relative(linear[0], scale[0]), relative(linear[1], scale[1]));
}

double Measures::set_error() const {
  return std::max({relative(sets[0], scale[0]), relative(sets[1], scale[1]),
                   relative(violation, state_spread()), integral_error});
}

double Measures::error() const {
  const Pair both = linear + sets;
  return worse(worse(relative(both[0], scale[0]), relative(both[1], scale[1])), set_error());
}

Measures measure(const LevelProblem& problem, const LevelIterate& iterate, Pairs& residual) {
  const SplitMatrix *exact = problem.exact_stiffness.get(), &mass = *problem.mass;
  const double* diagonals = (exact ? exact->diagonal : problem.stiffness->diagonal).data();
  const ControlView control(problem, iterate);
  const Pair* x = iterate.x.data();
  const double inverse_s = 1 / std::sqrt(problem.beta), k_y = iterate.integral_multipliers()[of_state];
  const bool has_boundary_source = problem.boundary_source.size() > 0;
  residual.resize(problem.size());
  if (!exact)
    multiply(
        problem.stiffness->off, x, [out = residual.data()](Index i, const Pair& sum) { out[i] = sum; },
        residual.data());

  const auto add_control = [&](Size i, Measures& sums) {
    const double d = problem.control_mass[i], assumed = control.assumed(i);
    sums.sets[0] += d * std::abs(assumed - control.projected(i));
    sums.integrals[of_control] += d * assumed;
    sums.integral_scale[of_control] += d * std::abs(control.projected(i));
    return d * assumed;
  };
  std::vector<Measures> parts(part_count(problem.size(), 2048));
  parallel_parts(problem.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    Measures sums;
    for (Size i = begin; i < end; ++i) {
      const double y = x[i][of_state], volume = problem.volume[i];
      const double tracking = mass.times(i, [&](Index j) { return x[j][of_state]; });
      const double load = problem.load[i] + k_y * volume, source = problem.source[i];
      const Pair diagonal = diagonals[i] * x[i];
      const Pair terms = pair_of(source + add_control(i, sums), inverse_s * (load - tracking));
      residual[i] = terms - (exact ? exact->off.times(i, x, diagonal) : Pair(diagonal + residual[i]));

      const double load_size = inverse_s * std::abs(load);
      Pair excess =
          (residual[i].abs() - round_off * (2 * diagonal.abs() + terms.abs() + pair_of(0, load_size)))
              .max(0.0);
      if (const int side = iterate.state_sides[i]) {
        if (problem.state_bounds.wrong_sign(i, side, -residual[i][1]) > 0) sums.sets[1] += excess[1];
        excess = pair_of(excess[0], 0);
      }
      sums.linear += excess + 0 * residual[i];  // the second term keeps a NaN, which max may drop
      sums.scale += pair_of(std::abs(has_boundary_source ? source - problem.boundary_source[i] : source),
                            std::abs(terms[1]) + offset_share * load_size);
      sums.violation = std::max(sums.violation, std::abs(y - problem.state_bounds.clip(i, y)));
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
  total.scale[0] +=
      total.integral_scale[of_control] + problem.lowest_eigenvalue * total.volume * total.state_spread();
  for (Size i = problem.size(); i < problem.control_count(); ++i) add_control(i, total);
  if (problem.integrals.any()) total.integral_error = integral_error(problem, iterate, total);
  return total;
}

}  // namespace ocfem::multilevel
