// How far an iterate is from the optimum.
#pragma once

#include "ocfem/base/monitor.hpp"
#include "ocfem/optim/mixed/optimum.hpp"

namespace ocfem::mixed {

/// A residual below this share of its row's terms is round-off.
inline constexpr double round_off = 4 * std::numeric_limits<double>::epsilon();

/// How much of its terms' sizes counts in the scale of a difference.
inline constexpr double offset_share = 1e-3;

/// Equations are measured in the 1-norm, in which point masses and densities compare on any mesh.
/// In each Pair, the first entry belongs to the state equation and the second to the adjoint equation.
struct Measures {
  Pair linear = zero_pair();  ///< the residuals, taking the active sets as given
  Pair sets = zero_pair();    ///< what wrong active sets add: clipped controls, and multipliers of wrong sign
  Pair scale = zero_pair();   ///< the sizes of the equations' terms
  double violation = 0;       ///< of the state bounds, the largest
  double lowest_state = infinity, highest_state = -infinity;
  double volume = 0;

  Pair integrals = zero_pair();       ///< of the state, and of the control that the active set prescribes
  Pair integral_scale = zero_pair();  ///< those of their absolute values
  double integral_error = 0;          ///< relative: a violation, a gap or a multiplier of wrong sign

  double largest_state() const { return std::max(-lowest_state, highest_state); }
  /// A size of the state that an offset, as of temperatures in kelvin, hardly inflates.
  double state_spread() const { return highest_state - lowest_state + offset_share * largest_state(); }

  double linear_error() const;
  double set_error() const;
  Residuals residuals() const;
  double error() const;  ///< the largest of the residuals
};

/// Writes the residuals of both equations. At an active state bound the second entry is -mu / s.
Measures measure(const Programme& programme, const Iterate& iterate, Pairs& residual);

/// What a unit of each integral's multiplier amounts to, against the scale of the equation that it enters.
Pair multiplier_weights(const Programme& programme, const Measures& measures);

/// For a point that need not lie on its active bounds, and whose control is not read off the adjoint.
Residuals check_optimality(const Programme& programme, const Optimum& optimum);

}  // namespace ocfem::mixed
