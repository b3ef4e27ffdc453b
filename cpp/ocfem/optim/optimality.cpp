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
  const Vector terms = programme.load.cwiseAbs() +
                       product(programme.hessian, point.x.cwiseAbs() + stack.free_sizes, true) +
                       stack.forces(point, true);
  const Vector error = beyond(residual, terms).cwiseProduct(weights);
  const Vector scale = (programme.load.cwiseAbs() + product(programme.hessian, point.x).cwiseAbs() +
                        product(stack.equation_transposed, point.adjoint).cwiseAbs())
                           .cwiseProduct(weights);
  const Index states = stack.equation_count(), rest = stack.size() - states;
  return std::max(relative(error.head(states).norm(), scale.head(states).norm()),
                  relative(error.tail(rest).norm(), scale.tail(rest).norm()));
}

/// A size for x even where it is zero: what each unknown would be if it carried its loads alone.
Vector local_sizes(const Stack& stack, const Point& point) {
  const Vector loads =
      stack.programme.load.cwiseAbs() + product(stack.equation_transposed, point.adjoint).cwiseAbs();
  return point.x.cwiseAbs() + stack.free_sizes + loads.cwiseQuotient(stack.curvature);
}

double equation_error(const Stack& stack, const Point& point, const Vector& residual) {
  const Programme& programme = stack.programme;
  if (stack.equation_count() == 0) return 0;
  Vector state = point.x;
  state.tail(stack.size() - stack.equation_count()).setZero();
  const Vector terms =
      programme.equation_load.cwiseAbs() + product(programme.equation, local_sizes(stack, point), true);
  const Vector scale =
      product(programme.equation, state).cwiseAbs() + product(programme.equation, point.x - state, true);
  return relative(beyond(residual, terms).sum(), scale.sum());
}

}  // namespace

double largest(const Residuals& residuals) {
  if (std::isnan(residuals.stationarity + residuals.feasibility + residuals.complementarity)) return infinity;
  return std::max({residuals.stationarity, residuals.feasibility, residuals.complementarity});
}

Vector value_noise(const Stack& stack, const Point& point) {
  Vector noise = round_off * product(stack.rows, local_sizes(stack, point), true);
  noise.tail(stack.programme.cones.offset.size()) += round_off * stack.programme.cones.offset.cwiseAbs();
  return noise;
}

Residuals check_optimality(const Stack& stack, const Point& point) {
  if (!point.x.allFinite() || !point.adjoint.allFinite() || !point.multipliers.allFinite())
    return {infinity, infinity, infinity};
  const Programme& programme = stack.programme;
  const Point residual = stack.residuals(point);
  Residuals result{stationarity(stack, point, residual.x), equation_error(stack, point, residual.adjoint)};

  // Distances to bounds count against the spread of a constraint's values, which no offset of the state
  // inflates. Complementarity is their mean, weighted by the multipliers.
  const Vector values = stack.values(point.x), noise = value_noise(stack, point),
               terms = product(stack.rows, point.x.cwiseAbs() + stack.free_sizes, true);
  double gap = 0, work = 1e-8 * (point.x.dot(product(programme.hessian, point.x)) +
                                 stack.free_sizes.dot(programme.load.cwiseAbs()) / 1e4);
  for (const Stack::Block& block : stack.blocks) {
    if (block.count == 0) continue;
    const auto own = [&](const Vector& all) { return all.segment(block.first, block.count); };
    const double spread =
        own(values).maxCoeff() - own(values).minCoeff() + (block.dense ? 1e-3 : 1e-5) * own(terms).maxCoeff();
    double violation = 0;
    for (Index i = block.first; i < block.first + block.count; ++i) {
      violation =
          std::max(violation, std::max(stack.lower[i] - values[i], values[i] - stack.upper[i]) - noise[i]);
      if (const double multiplier = point.multipliers[i]; multiplier != 0)
        gap += std::abs(multiplier) *
               std::max(0.0, std::abs(values[i] - stack.bound(i, multiplier > 0 ? -1 : 1)) - noise[i]);
    }
    work += spread * own(point.multipliers).lpNorm<1>();
    result.feasibility = std::max(result.feasibility, relative(violation, spread));
  }
  double violation = 0, longest = 0, total_force = 0;
  for (Index cone = 0; cone < stack.cone_count(); ++cone) {
    const auto own = [&](const Vector& all) {
      return all.segment(stack.cone_row(cone), programme.cones.size);
    };
    const double length = own(values).norm(), force = own(point.multipliers).norm(), slack = own(noise).sum();
    const double radius = programme.cones.radius[cone];
    violation = std::max(violation, length - radius - slack);
    longest = std::max(longest, length);
    total_force += force;
    gap += std::max(0.0, std::abs(radius * force + own(point.multipliers).dot(own(values))) - force * slack);
  }
  result.feasibility = std::max(result.feasibility, relative(violation, longest));
  result.complementarity = relative(gap, std::abs(work + longest * total_force));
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
