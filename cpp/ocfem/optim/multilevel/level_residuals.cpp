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

/// The products with M, and with A off its diagonal. `fluxes` holds the first if A is exact, and else the
/// second.
void multiply_run(const LevelProblem& problem, const Pair* x, Size first, Size count, Pair* fluxes,
                  double* tracking) {
  if (!problem.exact_stiffness) {
    for (Size i = 0; i < count; ++i) tracking[i] = problem.mass->diagonal[first + i] * x[first + i][of_state];
    return;
  }
  const Rows<double>& rows = problem.exact_stiffness->off;
  const Index *offsets = rows.offsets.data() + first, *columns = rows.columns.data();
  const double* values = rows.values.data();
  for (Size i = 0, k = offsets[0]; i < count; ++i) {
    prefetch_at(values, k + 512), prefetch_at(columns, k + 512);
    Pair sum = zero_pair();
    for (const Size end = offsets[i + 1]; k < end; ++k) sum += values[k] * x[columns[k]];
    tracking[i] = std::exchange(fluxes[i], sum)[0];
  }
}

/// Writes D u to `loads`.
void measure_controls(const LevelProblem& problem, const LevelIterate& iterate, Size first, Size count,
                      double* __restrict loads, Measures& sums) {
  const double *mass = problem.control_mass.data() + first, *target = problem.control_target.data() + first;
  const double scale = 1 / std::sqrt(problem.beta), k_u = iterate.integral_multipliers()[of_control];
  const Pair* x = iterate.x.data() + std::min<Size>(first, problem.size());
  double unclipped[run_length], projected[run_length];
  for (Size i = 0; i < count; ++i) unclipped[i] = first < problem.size() ? x[i][of_control] : 0;
  for (Size i = 0; i < count; ++i) loads[i] = projected[i] = target[i] + scale * (unclipped[i] + k_u);
  const std::int8_t* sides = iterate.control_sides.data() + first;
  for (const int side : {-1, 1}) {
    const Vector& bounds = side < 0 ? problem.control_bounds.lower : problem.control_bounds.upper;
    for (Size i = 0; i < (bounds.size() > 0 ? count : 0); ++i) {
      const double bound = bounds.data()[first + i];
      loads[i] = sides[i] == side ? bound : loads[i];
      projected[i] = side * projected[i] > side * bound ? bound : projected[i];
    }
  }
  double clipped = 0, integral = 0, size = 0;
#if _OPENMP >= 201307
#pragma omp simd reduction(+ : clipped, integral, size)
#endif
  for (Size i = 0; i < count; ++i) {
    clipped += mass[i] * std::abs(loads[i] - projected[i]);
    integral += loads[i] *= mass[i];
    size += mass[i] * std::abs(projected[i]);
  }
  sums.sets[0] += clipped;
  sums.integrals[of_control] += integral;
  sums.integral_scale[of_control] += size;
}

/// Turns the products with A off its diagonal into the residuals.
void measure_states(const LevelProblem& problem, const LevelIterate& iterate, Size first, Size count,
                    const double* tracking, const double* loads, Pair* pairs, Measures& sums) {
  const double *x = iterate.x[first].data(), *volume = problem.volume.data() + first,
               *load = problem.load.data() + first, *source = problem.source.data() + first;
  const double* diagonal =
      (problem.exact_stiffness ? problem.exact_stiffness->diagonal : problem.stiffness->diagonal).data() +
      first;
  const auto* sides = iterate.state_sides.data() + first;
  const double inverse_s = 1 / std::sqrt(problem.beta), k_y = iterate.integral_multipliers()[of_state];
  double* residual = pairs->data();
  double y[run_length], excess[run_length], is_free[run_length], inner_source[run_length];
  for (Size i = 0; i < count; ++i) is_free[i] = sides[i] == 0, inner_source[i] = source[i];
  for (Size i = 0; i < (problem.boundary_source.size() > 0 ? count : 0); ++i)
    inner_source[i] -= problem.boundary_source.data()[first + i];

  // The positive part. Unlike max, it keeps a NaN.
  const auto beyond = [](double value, double terms) {
    const double rest = std::abs(value) - round_off * terms;
    return 0.5 * (rest + std::abs(rest));
  };
  double state_error = 0, adjoint_error = 0, state_size = 0, adjoint_size = 0, total = 0, integral = 0,
         absolute = 0;
#if _OPENMP >= 201307
#pragma omp simd reduction(+ : state_error, adjoint_error, state_size, adjoint_size, total, integral, \
                               absolute)
#endif
  for (Size i = 0; i < count; ++i) {
    const double pull = inverse_s * (load[i] + k_y * volume[i]), f = source[i] + loads[i],
                 g = pull - inverse_s * tracking[i];
    const double own_y = diagonal[i] * (y[i] = x[2 * i]), own_w = diagonal[i] * x[2 * i + 1];
    residual[2 * i] = f - own_y - residual[2 * i];
    residual[2 * i + 1] = g - own_w - residual[2 * i + 1];
    excess[i] = beyond(residual[2 * i + 1], 2 * std::abs(own_w) + std::abs(g) + std::abs(pull));
    state_error += beyond(residual[2 * i], 2 * std::abs(own_y) + std::abs(f));
    adjoint_error += is_free[i] * excess[i];
    state_size += std::abs(inner_source[i]);
    adjoint_size += std::abs(g) + offset_share * std::abs(pull);
    total += volume[i], integral += volume[i] * y[i], absolute += volume[i] * std::abs(y[i]);
  }
  sums.linear += Pair(state_error, adjoint_error);
  sums.scale += Pair(state_size, adjoint_size);
  sums.volume += total;
  sums.integrals[of_state] += integral;
  sums.integral_scale[of_state] += absolute;

  const Box& box = problem.state_bounds;
  for (Size i = 0; i < count; ++i)
    if (sides[i] * residual[2 * i + 1] < 0 && !box.is_equality(first + i)) sums.sets[1] += excess[i];
  const auto states = Eigen::ArrayXd::Map(y, count);
  const auto run = [&](const Vector& values) { return values.array().segment(first, count); };
  if (box.lower.size() > 0) sums.violation = std::max(sums.violation, (run(box.lower) - states).maxCoeff());
  if (box.upper.size() > 0) sums.violation = std::max(sums.violation, (states - run(box.upper)).maxCoeff());
  sums.lowest_state = std::min(sums.lowest_state, states.minCoeff());
  sums.highest_state = std::max(sums.highest_state, states.maxCoeff());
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

void multiply_states(const SymmetricMatrix& mass, const Pair* x, Pair* out) {
  mass.sum_rows([x](double m, Size j) { return m * x[j][of_state]; },
                [out](Size i) -> double& { return out[i][0]; });
}

Measures measure(const LevelProblem& problem, const LevelIterate& iterate, Pairs& residual) {
  residual.resize(problem.size());
  if (problem.exact_stiffness)
    multiply_states(*problem.mass, iterate.x.data(), residual.data());
  else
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
