// The residuals of an iterate on a level, and their sizes, which steer the active sets. They are measured as
// the optimality check will measure them, but in one pass, and with the active sets' share apart.
#pragma once

#include "ocfem/optim/multilevel/level_problem.hpp"
#include "ocfem/optim/optimality.hpp"

namespace ocfem::multilevel {

/// Of twice a row's diagonal term, which stands for the sum of all its terms.
inline constexpr double round_off = CheckSettings::round_off / 4;
inline constexpr double offset_share = CheckSettings::offset_share;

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
  double error() const;  ///< of both kinds together
};

/// Writes M y to the first entries of `out`.
void multiply_states(const SymmetricMatrix& mass, const Pair* x, Pair* out);

/// Writes the residuals of both equations. At an active state bound the second entry is -mu / s.
Measures measure(const LevelProblem& problem, const LevelIterate& iterate, Pairs& residual);

/// What a unit of each integral's multiplier amounts to, against the scale of the equation that it enters.
Pair multiplier_weights(const LevelProblem& problem, const Measures& measures);

}  // namespace ocfem::multilevel
