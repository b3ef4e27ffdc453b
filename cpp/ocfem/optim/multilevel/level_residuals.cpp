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

/// A pass takes this many vertices through several short loops, whose sums then fit in registers.
constexpr Size run_length = 256;

/// The products with M, and with A off its diagonal unless `fluxes` has them already.
void multiply_run(const LevelProblem& problem, const Pair* x, Size first, Size count, Pair* fluxes,
                  double* tracking) {
  const auto row_products = [&](const Rows<double>& rows, auto sum, const auto& entry, const auto& store) {
    const Index *offsets = rows.offsets.data() + first, *columns = rows.columns.data();
    const double* values = rows.values.data();
    const auto zero = sum;
    for (Size i = 0, k = offsets[0]; i < count; store(i++, sum), sum = zero) {
      prefetch_at(values, k + 512), prefetch_at(columns, k + 512);
      for (const Size end = offsets[i + 1]; k < end; ++k) sum += values[k] * entry(columns[k]);
    }
  };
  if (problem.exact_stiffness)
    row_products(
        problem.exact_stiffness->off, zero_pair(), [x](Index j) -> const Pair& { return x[j]; },
        [fluxes](Size i, const Pair& sum) { fluxes[i] = sum; });
  const SplitMatrix& mass = *problem.mass;
  for (Size i = 0; i < count; ++i) tracking[i] = mass.diagonal[first + i] * x[first + i][of_state];
  if (!mass.is_diagonal())
    row_products(
        mass.off, 0.0, [x](Index j) { return x[j][of_state]; },
        [tracking](Size i, double sum) { tracking[i] += sum; });
}

/// Writes D u to `loads`.
void measure_controls(const LevelProblem& problem, const LevelIterate& iterate, Size first, Size count,
                      double* __restrict loads, Measures& sums) {
  const ControlView control(problem, iterate);
  const bool is_bounded = problem.control_bounds.any();
  double clipped = 0, integral = 0, size = 0;
  for (Size k = 0, i = first; k < count; ++k, ++i) {
    const double d = problem.control_mass[i], unclipped = control.unclipped(i);
    const double assumed = is_bounded ? control.assumed(i) : unclipped,
                 projected = is_bounded ? control.projected(i) : unclipped;
    clipped += d * std::abs(assumed - projected);
    integral += loads[k] = d * assumed;
    size += d * std::abs(projected);
  }
  sums.sets[0] += clipped;
  sums.integrals[of_control] += integral;
  sums.integral_scale[of_control] += size;
}

/// Turns the products with A off its diagonal into the residuals.
void measure_states(const LevelProblem& problem, const LevelIterate& iterate, Size first, Size count,
                    const double* tracking, const double* loads, Pair* residual, Measures& sums) {
  const Pair* x = iterate.x.data() + first;
  const double *volume = problem.volume.data() + first, *load = problem.load.data() + first,
               *source = problem.source.data() + first;
  const double* diagonals =
      (problem.exact_stiffness ? problem.exact_stiffness->diagonal : problem.stiffness->diagonal).data() +
      first;
  const double* from_boundary =
      problem.boundary_source.size() > 0 ? problem.boundary_source.data() + first : nullptr;
  const auto* sides = iterate.state_sides.data() + first;
  const double inverse_s = 1 / std::sqrt(problem.beta), k_y = iterate.integral_multipliers()[of_state];
  Pair linear = zero_pair(), scale = zero_pair();
  for (Size i = 0; i < count; ++i) {
    const double pull = load[i] + k_y * volume[i];
    const Pair diagonal = diagonals[i] * x[i],
               terms = pair_of(source[i] + loads[i], inverse_s * (pull - tracking[i]));
    const Pair own = terms - diagonal - residual[i], load_size = pair_of(0, inverse_s * std::abs(pull));
    Pair excess = (own.abs() - round_off * (2 * diagonal.abs() + terms.abs() + load_size)).max(0.0);
    residual[i] = own;
    if (sides[i] != 0) {
      if (problem.state_bounds.wrong_sign(first + i, sides[i], -own[1]) > 0) sums.sets[1] += excess[1];
      excess *= pair_of(1, 0);
    }
    linear += excess + 0 * own;  // the second term keeps a NaN, which max may drop
    scale += pair_of(from_boundary ? source[i] - from_boundary[i] : source[i], terms[1]).abs() +
             offset_share * load_size;
  }
  sums.linear += linear;
  sums.scale += scale;

  Eigen::Array<double, Eigen::Dynamic, 1, 0, run_length> y(count);
  for (Size i = 0; i < count; ++i) y[i] = x[i][of_state];
  const auto run = [&](const Vector& values) { return values.array().segment(first, count); };
  const Box& box = problem.state_bounds;
  if (box.lower.size() > 0) sums.violation = std::max(sums.violation, (run(box.lower) - y).maxCoeff());
  if (box.upper.size() > 0) sums.violation = std::max(sums.violation, (y - run(box.upper)).maxCoeff());
  sums.lowest_state = std::min(sums.lowest_state, y.minCoeff());
  sums.highest_state = std::max(sums.highest_state, y.maxCoeff());
  sums.volume += run(problem.volume).sum();
  sums.integrals[of_state] += (run(problem.volume) * y).sum();
  sums.integral_scale[of_state] += (run(problem.volume) * y.abs()).sum();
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
  residual.resize(problem.size());
  if (!problem.exact_stiffness)
    multiply(
        problem.stiffness->off, iterate.x.data(),
        [out = residual.data()](Size i, const Pair& sum) { out[i] = sum; }, residual.data());
  std::vector<Measures> parts(part_count(problem.size(), 2048));
  wide_parts(problem.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    Measures sums;
    for (Size first = begin; first < end; first += run_length) {
      const Size count = std::min(run_length, end - first);
      double tracking[run_length], loads[run_length];
      multiply_run(problem, iterate.x.data(), first, count, residual.data() + first, tracking);
      measure_controls(problem, iterate, first, count, loads, sums);
      measure_states(problem, iterate, first, count, tracking, loads, residual.data() + first, sums);
    }
    parts[part] = sums;
  });

  Measures total;
  for (const Measures& part : parts) add(total, part);
  total.scale[0] +=
      total.integral_scale[of_control] + problem.lowest_eigenvalue * total.volume * total.state_spread();
  for (Size first = problem.size(); first < problem.control_count(); first += run_length) {
    double unused[run_length];
    measure_controls(problem, iterate, first, std::min(run_length, problem.control_count() - first), unused,
                     total);
  }
  if (problem.integrals.any()) total.integral_error = integral_error(problem, iterate, total);
  return total;
}

}  // namespace ocfem::multilevel
