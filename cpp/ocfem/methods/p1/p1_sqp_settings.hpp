// The constants of sequential quadratic programming.
#pragma once

namespace ocfem::p1 {

struct SqpSettings {
  static constexpr int max_steps = 150;
  static constexpr int patience = 30;  ///< steps in which the residual does not reach a new low
  /// A step's programme is solved to this share of the least residual so far, within these shares of 1 and of
  /// the tolerance. A looser solve would undo what an earlier one has gained along a nearly flat cost.
  static constexpr double forcing = 1e-3, loosest = 1e-5, tightest = 0.3;
  /// The steps are slow once one leaves this share of the residual. They then get more of the curvature,
  /// whose convex part may shrink to the second share.
  static constexpr double slow = 0.3, least_sizing = 0.1;
  /// Where the optimum is not unique, each programme may pick another. So in slow steps, controls without a
  /// quadratic cost pay a share of their natural cost for moving. It starts here, and adapts by that factor.
  static constexpr double damping = 1e-7, damping_factor = 4, least_damping = 1e-14;

  /// Steps are coarse until they leave the equation's residual below this, or for so many.
  static constexpr double coarse_error = 0.2;
  static constexpr int most_coarse_steps = 10;

  static constexpr double armijo = 1e-4, shortest_step = 1e-4;
  /// While the equation is not solved, a step with the controls held does better than one below the first
  /// length. It may be as short as the second, since a tangent to radiation at a cold guess is nearly flat.
  static constexpr double shortest_unrestored = 0.05, shortest_held = 1e-10;
  /// So many full steps may pass before the merit function falls, with so many that raise it. If it does not
  /// fall, so many steps are shortened without that chance.
  static constexpr int watchdog_steps = 25, watchdog_setbacks = 5, watchdog_pause = 4;
  /// Below this residual the merit function drowns in the errors of the solves, and a new low suffices.
  static constexpr double near_optimum = 1e-2;

  /// Where the tangent's limits contradict each other, steps with the controls held first bring the
  /// equation's residual below this. Then ever smaller shares of the violation are asked for, down to the
  /// last number.
  static constexpr double restored = 1e-4, share_factor = 0.25, least_share = 1e-2;
  /// A tangent that is not stable gets a step in pseudo-time, of this share of the slowest diffusion's rate.
  static constexpr double inertia = 0.05;
};

}  // namespace ocfem::p1
