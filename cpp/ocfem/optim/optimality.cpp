#include "ocfem/optim/optimality.hpp"

#include <cmath>

#include "ocfem/base/parallel_sums.hpp"
#include "ocfem/linalg/pair_vectors.hpp"

namespace ocfem {
namespace {

using Check = CheckSettings;

double beyond_round_off(double residual, double terms) {
  return std::max(std::abs(residual) - Check::round_off * terms, 0.0);
}

/// A row of a matrix times x, and the sum of its terms' sizes, in which each |x_j| counts with `floor` more.
struct RowSum {
  double value = 0, terms = 0;

  RowSum() = default;
  template <class Entries>
  RowSum(const SplitMatrix& matrix, Size i, const Entries& x, double floor = 0) {
    matrix.each(i, [&](Index j, double a) {
      value += a * x[j];
      terms += std::abs(a) * (std::abs(x[j]) + floor);
    });
  }
};

/// Sums the errors of the three equations and of the constraints.
class Checker {
 public:
  Checker(const Programme& programme, const Iterate& iterate)
      : programme_(programme),
        iterate_(iterate),
        states_(programme.state_count()),

        forces_(constraint_forces(programme, iterate)) {}

  Optimality run() {
    check_adjoint_equation();
    if (programme_.has_equation()) {
      check_controls();
      check_state_equation();
    }
    check_constraints();
    result_.complementarity = relative(gap_, result_.work);
    return result_;
  }

 private:
  double typical(Size i) const { return iterate_.typical.size() > 0 ? iterate_.typical[i] : 0; }

  /// Q y - b = A'p + forces.
  void check_adjoint_equation() {
    const bool has_equation = programme_.has_equation();
    const Vector& load = programme_.tracking_load;

    // Without an equation the unknowns are values and slopes, whose rows differ in units, and y has no
    // offset.
    const double load_share = has_equation ? Check::offset_share : 1;
    Pairs images(states_);  // Q y, and the sizes of its terms
    programme_.tracking->sum_rows(
        [&](double q, Size j) {
          const double y = iterate_.state[j];
          return pair_of(q * y, std::abs(q) * (std::abs(y) + typical(j)));
        },
        [&](Size i) -> Pair& { return images[i]; });
    const FourSums sums = parallel_sums(states_, [&](Size i) {
      const double tracking = images[i][0];
      const RowSum adjoint =
          has_equation ? RowSum(*programme_.stiffness_transposed, i, iterate_.adjoint) : RowSum();
      const double weight = has_equation ? 1 : 1 / std::sqrt(programme_.tracking->diagonal[i]);
      const double gradient = tracking - load[i];
      const double terms = images[i][1] + std::abs(load[i]) + adjoint.terms + forces_.terms[i];
      return FourSums(
          weight * beyond_round_off(gradient - adjoint.value - forces_.value[i], terms),
          weight * (std::abs(gradient) + std::abs(forces_.value[i]) + load_share * std::abs(load[i])),
          iterate_.state[i] * tracking, typical(i) * std::abs(load[i]));
    });
    double error = sums[0], size = sums[1];
    if (iterate_.scales.any()) size += least_cost_ / iterate_.scales.state;
    result_.stationarity = result_.adjoint_stationarity = relative(error, size);
    result_.adjoint_equation_size = size;
    result_.work = Check::offset_share * Check::typical_share * std::abs(sums[2]) + 1e-12 * sums[3];
    result_.work += least_cost_;
    if (has_equation) result_.work += Check::offset_share * size * spread(iterate_.state);
  }

  /// R (u - u_d) + c + B'p = forces. An error of p is relative to its size anywhere, not on the control
  /// alone.
  void check_controls() {
    const Controls& controls = programme_.controls;
    const double rigidity = programme_.lowest_eigenvalue * programme_.volume.sum();
    const double adjoint_size =
        iterate_.adjoint.lpNorm<Eigen::Infinity>() +
        (rigidity > 0 ? Check::offset_share * result_.adjoint_equation_size / rigidity : 0);
    for (const Controls::Group& group : controls.groups) {
      const FourSums sums = parallel_sums(group.count, [&](Size k) {
        const Size j = group.first + k;
        const RowSum cost(controls.hessian, j, iterate_.control - controls.target,
                          std::abs(controls.target[j]));
        const double price = controls.cost.size() > 0 ? controls.cost[j] : 0;
        double residual = cost.value + price - forces_.value[states_ + j];
        const double terms = cost.terms + std::abs(price) + forces_.terms[states_ + j];
        double size = std::abs(cost.value) + std::abs(price) + forces_.terms[states_ + j];
        for (SparseMatrix::InnerIterator entry(controls.loads, j); entry; ++entry) {
          residual += entry.value() * iterate_.adjoint[entry.index()];
          size += std::abs(entry.value()) * adjoint_size;
        }
        return FourSums(beyond_round_off(residual, terms), size,
                        std::abs((cost.value + price) * iterate_.control[j]), 0);
      });
      double error = sums[0], size = sums[1];
      result_.work += Check::offset_share * sums[2];
      if (group.count > 0 && iterate_.scales.any() && iterate_.scales.sizes[group.first] > 0)
        size += least_cost_ / iterate_.scales.sizes[group.first];
      result_.control_stationarity = std::max(result_.control_stationarity, relative(error, size));
    }
    result_.stationarity = std::max(result_.stationarity, result_.control_stationarity);
  }

  /// A y = f + B u.
  void check_state_equation() {
    VectorSum heat(states_);
    heat.add_transposed_product(programme_.controls.loads, iterate_.control);
    const Vector &source = programme_.source, &from_boundary = programme_.boundary_source;
    const FourSums sums = parallel_sums(states_, [&](Size i) {
      const RowSum flux(*programme_.stiffness, i, iterate_.state, typical(i));
      return FourSums(beyond_round_off(source[i] + heat.value[i] - flux.value,
                                       std::abs(source[i]) + heat.terms[i] + flux.terms),
                      heat.terms[i] + std::abs(source[i] - (from_boundary.size() > 0 ? from_boundary[i] : 0)),
                      0, 0);
    });
    const double error = sums[0], size = sums[1] + programme_.lowest_eigenvalue * programme_.volume.sum() *
                                                       spread(iterate_.state);
    result_.feasibility = result_.equation_feasibility = relative(error, size);
    result_.state_equation_size = size;
  }

  /// Distances to bounds count against the spread of the values. Complementarity is their mean, weighted by
  /// the multipliers. `values` and `sizes` begin at the entry `first`.
  void check_bounds(const Box& box, const Multipliers& multipliers, Size first, const Vector& values,
                    const Vector& sizes, bool dense) {
    if (values.size() == 0 || !box.any()) return;
    const double scale = constraint_scale(values, sizes, dense);
    double violation = 0;
    for (Size k = 0, i = first; k < values.size(); ++k, ++i) {
      violation = std::max(violation, beyond_round_off(values[k] - box.clip(i, values[k]), sizes[k]));
      const double multiplier = multipliers.values[i];
      if (multiplier == 0) continue;
      gap_ +=
          std::abs(multiplier) * beyond_round_off(values[k] - box.bound(i, side_of(multiplier)), sizes[k]);
      result_.work += std::abs(multiplier) * scale;
    }
    result_.feasibility = std::max(result_.feasibility, relative(violation, scale));
  }

  void check_constraints() {
    const auto sizes_of = [&](const auto& values, Size first) {
      Vector sizes = values.cwiseAbs();
      if (iterate_.typical.size() > 0) sizes += iterate_.typical.segment(first, sizes.size());
      return sizes;
    };
    if (programme_.state_bounds.any())
      check_bounds(programme_.state_bounds, iterate_.state_bounds, 0, iterate_.state,
                   sizes_of(iterate_.state, 0), false);
    for (const auto& [name, first, count] : programme_.controls.groups)
      if (const auto values = iterate_.control.segment(first, count); programme_.controls.bounds.any())
        check_bounds(programme_.controls.bounds, iterate_.control_bounds, first, values,
                     sizes_of(values, states_ + first), false);
    if (programme_.linear.empty() && programme_.cones.count() == 0) return;

    const Vector x = iterate_.x(), sizes = sizes_of(x, 0);
    for (std::size_t k = 0; k < programme_.linear.size(); ++k) {
      const LinearConstraint& constraint = programme_.linear[k];
      check_bounds(constraint, iterate_.linear[k], 0, product(constraint.rows, x),
                   product(constraint.rows, sizes, true), constraint.dense);
    }

    const ConeConstraint& cones = programme_.cones;
    if (cones.count() == 0) return;
    const Vector values = product(cones.rows, x) + cones.offset;
    const Vector terms = product(cones.rows, sizes, true) + cones.offset.cwiseAbs();
    const auto of_cone = [&](Size k) {
      double squares = 0, force = 0, work = 0, size = 0;
      for (Size row = k * cones.size; row < (k + 1) * cones.size; ++row) {
        const double multiplier = iterate_.cone_multipliers[row];
        squares += values[row] * values[row], force += multiplier * multiplier;
        work += multiplier * values[row], size += terms[row];
      }
      const double length = std::sqrt(squares), radius = cones.radius[k];
      force = std::sqrt(force);
      return FourSums(beyond_round_off(std::max(length - radius, 0.0), size), length, force,
                      beyond_round_off(radius * force + work, force * size));
    };
    const auto join = [](const FourSums& a, const FourSums& b) {
      return FourSums(std::max(a[0], b[0]), std::max(a[1], b[1]), a[2] + b[2], a[3] + b[3]);
    };
    const FourSums all = parallel_reduce(cones.count(), FourSums::Zero().eval(), of_cone, join);
    const double violation = all[0], longest = all[1], total_force = all[2];
    gap_ += all[3];
    result_.feasibility = std::max(result_.feasibility, relative(violation, longest));
    result_.work += longest * total_force;
  }

  const Programme& programme_;
  const Iterate& iterate_;
  Size states_;

  VectorSum forces_;
  Optimality result_;
  double gap_ = 0, least_cost_ = Check::offset_share * iterate_.scales.cost;
};

}  // namespace

double Optimality::largest() const {
  if (std::isnan(stationarity + feasibility + complementarity)) return infinity;
  return std::max({stationarity, feasibility, complementarity});
}

double spread(const Eigen::Ref<const Vector>& values) {
  if (values.size() == 0) return 0;
  const double lowest = values.minCoeff(), highest = values.maxCoeff();
  return highest - lowest + Check::offset_share * std::max(-lowest, highest);
}

double constraint_scale(const Vector& values, const Vector& terms, bool dense) {
  return spread(values) + (dense ? Check::offset_share : Check::typical_share) * terms.maxCoeff();
}

VectorSum constraint_forces(const Programme& programme, const Iterate& iterate) {
  VectorSum forces(programme.size());
  forces.value.head(programme.state_count()) = iterate.state_bounds.values;
  forces.value.tail(programme.controls.size()) = iterate.control_bounds.values;
  forces.terms = forces.value.cwiseAbs();
  for (std::size_t k = 0; k < programme.linear.size(); ++k)
    forces.add_transposed_product(programme.linear[k].rows, iterate.linear[k].values);
  forces.add_transposed_product(programme.cones.rows, iterate.cone_multipliers);
  return forces;
}

Optimality check_optimality(const Programme& programme, const Iterate& iterate) {
  double total = iterate.state.sum() + iterate.control.sum() + iterate.adjoint.sum() +
                 iterate.state_bounds.values.sum() + iterate.control_bounds.values.sum() +
                 iterate.cone_multipliers.sum();
  for (const Multipliers& multipliers : iterate.linear) total += multipliers.values.sum();
  if (!std::isfinite(total)) return {{infinity, infinity, infinity}};
  return Checker(programme, iterate).run();
}

}  // namespace ocfem
