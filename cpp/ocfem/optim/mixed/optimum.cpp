#include "ocfem/optim/mixed/optimum.hpp"

namespace ocfem::mixed {

Iterate to_iterate(const Programme& programme, const Optimum& optimum) {
  const double s = std::sqrt(programme.beta);
  Iterate iterate(programme);
  iterate.state_sides = optimum.state_sides;
  iterate.control_sides = optimum.control_sides;
  iterate.integral_sides = optimum.integral_sides;
  iterate.integral_multipliers() = optimum.integral_multipliers / Pair(1, s);
  parallel_for(programme.size(), [&](Size i) {
    const int side = optimum.state_sides[i];
    iterate.x[i] =
        Pair(side == 0 ? optimum.state[i] : programme.state_bounds.bound(i, side), -optimum.adjoint[i] / s);
  });
  return iterate;
}

Optimum to_optimum(const Programme& programme, const Iterate& iterate, const Pairs& residual) {
  const ControlView control(programme, iterate);
  const Box& states = programme.state_bounds;
  const double s = std::sqrt(programme.beta);
  Optimum optimum;
  for (Vector* vector : {&optimum.state, &optimum.adjoint, &optimum.state_multipliers})
    vector->resize(programme.size());
  parallel_for(programme.size(), [&](Size i) {
    const int side = iterate.state_sides[i];
    const double multiplier = -s * residual[i][1];
    optimum.state[i] = states.clip(i, iterate.x[i][of_state]);
    optimum.adjoint[i] = -s * iterate.x[i][of_control];
    optimum.state_multipliers[i] = side != 0 && states.wrong_sign(i, side, multiplier) <= 0 ? multiplier : 0;
  });

  for (Vector* vector : {&optimum.control, &optimum.control_multipliers})
    vector->resize(programme.control_count());
  optimum.control_sides.resize(programme.control_count());
  parallel_for(programme.control_count(), [&](Size i) {
    const bool controlled = programme.control_mass[i] > 0;
    const double wish = controlled ? control.wish(i) : 0;
    optimum.control[i] = controlled ? control.projected(i) : 0;
    optimum.control_multipliers[i] = programme.beta * (optimum.control[i] - wish);
    optimum.control_sides[i] = controlled ? programme.control_bounds.violated_side(i, wish, 0) : 0;
  });
  optimum.state_sides = iterate.state_sides;
  optimum.integral_sides = iterate.integral_sides;
  optimum.integral_multipliers = iterate.integral_multipliers() * Pair(1, s);
  return optimum;
}

}  // namespace ocfem::mixed
