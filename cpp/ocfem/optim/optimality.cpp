#include "ocfem/optim/optimality.hpp"

#include <cmath>

#include "ocfem/base/errors.hpp"

namespace ocfem {
namespace {

/// A residual below this share of the sizes of its terms is round-off.
constexpr double round_off = 16 * std::numeric_limits<double>::epsilon();

double relative(double error, double scale) { return error == 0 ? 0 : error / scale; }

Vector beyond(const Vector& residual, const Vector& terms) {
  return (residual.cwiseAbs() - round_off * terms).cwiseMax(0.0);
}

/// States and controls are judged apart, as their rows have different sizes.
double stationarity(const Stack& stack, const Point& point, const Vector& residual) {
  const Programme& programme = stack.programme;
  const Vector weights = stack.curvature.cwiseSqrt().cwiseInverse();
  const Vector terms =
      programme.load.cwiseAbs() + product(programme.hessian, point.x, true) + stack.forces(point, true);
  const Vector error = beyond(residual, terms).cwiseProduct(weights);
  const Vector scale = (programme.load.cwiseAbs() + product(programme.hessian, point.x).cwiseAbs() +
                        product(stack.equation_transposed, point.adjoint).cwiseAbs())
                           .cwiseProduct(weights);
  const Index states = stack.equation_count(), rest = stack.size() - states;
  return std::max(relative(error.head(states).norm(), scale.head(states).norm()),
                  relative(error.tail(rest).norm(), scale.tail(rest).norm()));
}

/// What each unknown would be if it carried its load alone: a size for x even where x is zero.
Vector local_sizes(const Stack& stack, const Vector& x) {
  return x.cwiseAbs() + stack.programme.load.cwiseAbs().cwiseQuotient(stack.curvature);
}

double equation_error(const Stack& stack, const Point& point, const Vector& residual) {
  const Programme& programme = stack.programme;
  if (stack.equation_count() == 0) return 0;
  Vector state = point.x;
  state.tail(stack.size() - stack.equation_count()).setZero();
  const Vector terms =
      programme.equation_load.cwiseAbs() + product(programme.equation, local_sizes(stack, point.x), true);
  const Vector scale =
      product(programme.equation, state).cwiseAbs() + product(programme.equation, point.x - state, true);
  return relative(beyond(residual, terms).sum(), scale.sum());
}

}  // namespace

double largest(const Residuals& residuals) {
  if (std::isnan(residuals.stationarity + residuals.feasibility + residuals.complementarity)) return infinity;
  return std::max({residuals.stationarity, residuals.feasibility, residuals.complementarity});
}

Vector value_noise(const Stack& stack, const Vector& x) {
  Vector noise = round_off * product(stack.rows, local_sizes(stack, x), true);
  noise.tail(stack.programme.cones.offset.size()) += round_off * stack.programme.cones.offset.cwiseAbs();
  return noise;
}

Residuals check_optimality(const Stack& stack, const Point& point) {
  if (!point.x.allFinite() || !point.adjoint.allFinite() || !point.multipliers.allFinite())
    return {infinity, infinity, infinity};
  const Programme& programme = stack.programme;
  const Point residual = stack.residuals(point);
  Residuals result{stationarity(stack, point, residual.x), equation_error(stack, point, residual.adjoint)};

  // The gap is the sum of multipliers times distances to their bounds. It bounds the error of the cost.
  const Vector values = stack.values(point.x), noise = value_noise(stack, point.x);
  double gap = 0;
  for (const Stack::Block& block : stack.blocks) {
    double violation = 0, scale = 0;
    for (Index i = block.first; i < block.first + block.count; ++i) {
      violation =
          std::max(violation, std::max(stack.lower[i] - values[i], values[i] - stack.upper[i]) - noise[i]);
      scale = std::max(scale, block.dense ? noise[i] / round_off : std::abs(values[i]));
      if (const double multiplier = point.multipliers[i]; multiplier != 0)
        gap += std::abs(multiplier) *
               std::max(0.0, std::abs(values[i] - stack.bound(i, multiplier > 0 ? -1 : 1)) - noise[i]);
    }
    result.feasibility = std::max(result.feasibility, relative(violation, scale));
  }
  double violation = 0, scale = 0;
  for (Index cone = 0; cone < stack.cone_count(); ++cone) {
    const auto own = [&](const Vector& all) {
      return all.segment(stack.cone_row(cone), programme.cones.size);
    };
    const double length = own(values).norm(), force = own(point.multipliers).norm(), slack = own(noise).sum();
    violation = std::max(violation, length - programme.cones.radius[cone] - slack);
    scale = std::max(scale, length);
    gap += std::max(0.0,
                    std::abs(programme.cones.radius[cone] * force + own(point.multipliers).dot(own(values))) -
                        force * slack);
  }
  result.feasibility = std::max(result.feasibility, relative(violation, scale));
  const double energy = point.x.dot(product(programme.hessian, point.x)) +
                        programme.load.cwiseAbs2().dot(stack.curvature.cwiseInverse());
  result.complementarity = relative(gap, std::abs(energy));
  return result;
}

void throw_infeasible(const std::vector<std::string>& names) {
  std::string listed;
  for (std::size_t k = 0; k < names.size(); ++k)
    listed += (k == 0 ? "" : k + 1 < names.size() ? ", " : " and ") + names[k];
  throw InfeasibleError(names.size() > 1
                            ? listed + " contradict each other: no control meets them all. Relax one of them."
                            : "no control meets " + listed + " with this source and boundary. Relax it.");
}

// Every feasible x has (E'p + C'lambda + G'z)'x >= e'p + sum of lambda bound - sum of (radius |z| + z'g).
void test_feasibility(const Stack& stack, Point ray, const Vector& sizes) {
  const Programme& programme = stack.programme;
  double least = programme.equation_load.dot(ray.adjoint);
  double terms = programme.equation_load.cwiseAbs().dot(ray.adjoint.cwiseAbs());
  const auto add = [&](double term) { least += term, terms += std::abs(term); };
  for (Index i = 0; i < stack.linear_count; ++i) {
    const double bound = stack.bound(i, ray.multipliers[i] > 0 ? -1 : 1);
    if (std::isinf(bound))
      ray.multipliers[i] = 0;
    else
      add(ray.multipliers[i] * bound);
  }
  const int size = programme.cones.size;
  for (Index cone = 0; cone < stack.cone_count(); ++cone) {
    const auto z = ray.multipliers.segment(stack.cone_row(cone), size);
    add(-programme.cones.radius[cone] * z.norm());
    add(-z.dot(programme.cones.offset.segment(cone * size, size)));
  }
  if (!(least > 1e-9 * terms && least > 1e6 * stack.forces(ray).cwiseAbs().dot(sizes))) return;

  // Name the constraints whose multipliers do work that is not dwarfed by the proof's margin.
  const Vector work = ray.multipliers.cwiseAbs().cwiseProduct(product(stack.rows, sizes, true) +
                                                              stack.values(0 * sizes).cwiseAbs());
  std::vector<std::pair<double, std::string>> candidates;
  for (const Stack::Block& block : stack.blocks) {
    double sum = work.segment(block.first, block.count).sum();
    for (Index i = block.first; i < block.first + block.count; ++i)
      if (ray.multipliers[i] != 0)
        sum += std::abs(ray.multipliers[i] * stack.bound(i, ray.multipliers[i] > 0 ? -1 : 1));
    candidates.emplace_back(sum, block.name);
  }
  candidates.emplace_back(work.tail(stack.row_count() - stack.linear_count).sum(), programme.cones.name);
  std::vector<std::string> names;
  for (const auto& [sum, name] : candidates)
    if (sum > 1e-3 * least) names.push_back(name);
  throw_infeasible(names);
}

}  // namespace ocfem
