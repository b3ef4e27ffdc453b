#include "ocfem/control/p1/paths.hpp"
#include "ocfem/optim/mixed/active_set.hpp"

namespace ocfem::p1 {

using mixed::of_control;
using mixed::of_state;

mixed::Iterate to_mixed(const mixed::Programme& programme, const Optimum& start) {
  const double s = std::sqrt(programme.beta);
  mixed::Iterate iterate(programme);
  iterate.control_sides = start.control_sides;
  iterate.integral_sides = start.integral_sides;
  iterate.integral_multipliers() = start.integral_multipliers / Pair(1, s);
  parallel_for(programme.size(), [&](Size i) {
    const int side = programme.control_mass[i] > 0 ? start.state_sides[i] : 0;
    iterate.x[i] =
        Pair(side == 0 ? start.state[i] : programme.state_bounds.bound(i, side), -start.adjoint[i] / s);
    iterate.state_sides[i] = side;
    if (side != 0) iterate.control_sides[i] = 0;
  });
  return iterate;
}

Optimum solve_by_multigrid(const Discretisation& discrete, double tolerance, Monitor& monitor,
                           const Optimum* start) {
  const mixed::Programme& programme = discrete.programme;
  mixed::Result result = mixed::solve(programme, tolerance, monitor,
                                      start ? std::optional(to_mixed(programme, *start)) : std::nullopt);
  const mixed::Iterate& iterate = result.iterate;
  const mixed::ControlView control(programme, iterate);
  const double s = std::sqrt(programme.beta);

  Optimum optimum;
  optimum.state.resize(programme.size());
  optimum.adjoint.resize(programme.size());
  optimum.control.resize(programme.control_count());
  optimum.control_multipliers.resize(programme.control_count());
  optimum.control_sides.resize(programme.control_count());
  parallel_for(programme.control_count(), [&](Size i) {
    if (i < programme.size()) {
      optimum.state[i] = iterate.x[i][of_state];
      optimum.adjoint[i] = -s * iterate.x[i][of_control];
    }
    const bool controlled = programme.control_mass[i] > 0;
    const double wish = controlled ? control.wish(i) : 0;
    optimum.control[i] = controlled ? control.projected(i) : 0;
    optimum.control_multipliers[i] = programme.beta * (optimum.control[i] - wish);
    optimum.control_sides[i] = controlled ? programme.control_bounds.violated_side(i, wish, 0) : 0;
  });
  optimum.state_multipliers = std::move(result.state_multipliers);
  optimum.state_sides = iterate.state_sides;
  optimum.integral_multipliers = iterate.integral_multipliers() * Pair(1, s);
  optimum.integral_sides = iterate.integral_sides;
  optimum.failure = result.failure;
  return optimum;
}

}  // namespace ocfem::p1
