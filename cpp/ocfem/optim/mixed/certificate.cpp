// Let A q = mu + k_y v. Every y and u that obey the state equation have
//
//     mu'y + k_y v'y + s k_u 1'Du  =  q'F + (q + s k_u)'Du.
//
// The state bounds and the integrals keep the left side above a number, and the control bounds keep the right
// side below another. If the first exceeds the second, there are no such y and u.
#include "ocfem/optim/mixed/certificate.hpp"

#include "ocfem/optim/optimality.hpp"

namespace ocfem::mixed {
namespace {

/// A sum, and the sum of its terms' sizes.
struct Sum {
  double value = 0, size = 0;

  void add(double term) {
    value += term;
    size += std::abs(term);
  }

  /// Adds the least that multiplier * entry can be within the box; drops a multiplier for which there is
  /// none.
  void add_lowest(const Box& box, Size i, double& multiplier) {
    const double bound = multiplier > 0 ? box.low(i) : box.high(i);
    if (std::isinf(bound))
      multiplier = 0;
    else
      add(multiplier * bound);
  }
};

}  // namespace

void test_feasibility(const Stage& stage, Vector mu, Pair k, double control_size) {
  const Programme& programme = stage.programme;
  k[of_control] *= std::sqrt(programme.beta);
  Sum excess;
  for (Size i = 0; i < mu.size(); ++i) excess.add_lowest(programme.state_bounds, i, mu[i]);
  for (int kind : {of_state, of_control}) excess.add_lowest(programme.integrals, kind, k[kind]);

  const auto [q, reduction] = solve_poisson(stage, mu + k[of_state] * programme.volume, 1e-10);
  if (!(reduction < 1e-8)) return;
  const double reach = 1e6 * control_size;
  double pull = 0, unbalanced_pull = 0;
  for (Size i = 0; i < programme.control_count(); ++i) {
    const double own = i < q.size() ? q[i] : 0, weight = programme.control_mass[i] * (own + k[of_control]);
    if (i < q.size()) excess.add(-own * programme.source[i]);
    const double bound = weight > 0 ? programme.control_bounds.high(i) : programme.control_bounds.low(i);
    excess.add(std::isinf(bound) ? -std::abs(weight) * reach : -weight * bound);
    pull += programme.control_mass[i] * std::abs(own);
    unbalanced_pull += std::abs(weight);
  }
  if (!(excess.value > 1e-6 * excess.size)) return;

  // Name the constraints whose multipliers matter in the equation that they enter.
  const double state_forces[] = {mu.lpNorm<1>(), std::abs(k[of_state]) * programme.volume.sum()};
  const double control_forces[] = {unbalanced_pull, std::abs(k[of_control]) * programme.control_mass.sum()};
  const double state_total = state_forces[0] + state_forces[1], control_total = pull + control_forces[1];
  const double states_alone =
      state_total / programme.lowest_eigenvalue;  // what `pull` would be if nothing cancelled
  const bool states_matter = states_alone > 1e-3 * control_total,
             controls_matter = control_total > 1e-6 * states_alone;
  std::vector<std::string> names;
  for (int which : {0, 1}) {
    const auto& choices = which == 0 ? box_names : integral_names;
    if (states_matter && state_forces[which] > 1e-3 * state_total) names.push_back(choices[of_state]);
    if (controls_matter && control_forces[which] > 1e-3 * control_total &&
        (which == 1 || programme.control_bounds.any()))
      names.push_back(choices[of_control]);
  }
  throw_infeasible(names);
}

}  // namespace ocfem::mixed
