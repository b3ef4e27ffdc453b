// How far an iterate is from the optimum, and the active sets that it suggests.
#pragma once

#include "ocfem/base/monitor.hpp"
#include "ocfem/optim/mixed/programme.hpp"

namespace ocfem::mixed {

/// Equations are measured in the 1-norm, in which point masses and densities compare on any mesh.
/// In each Pair, the first entry belongs to the state equation and the second to the adjoint equation.
struct Measures {
  Pair linear = zero_pair();  ///< the residuals, taking the active sets as given
  Pair sets = zero_pair();    ///< what wrong active sets add: clipped controls, and multipliers of wrong sign
  Pair scale = zero_pair();   ///< the sizes of the equations' terms
  double violation = 0;       ///< of the state bounds, the largest
  double largest_state = 0;
  double volume = 0;

  Pair integrals = zero_pair();       ///< of the state, and of the control that the active set prescribes
  Pair integral_scale = zero_pair();  ///< those of their absolute values
  double integral_error = 0;          ///< relative: a violation, a gap or a multiplier of wrong sign

  double linear_error() const;
  double set_error() const;
  Residuals residuals() const;
  double error() const;  ///< the largest of the residuals
};

/// Writes the residuals of both equations. At an active state bound the second entry is -mu / s.
Measures measure(const Programme& programme, const Iterate& iterate, Pairs& residual);

struct SetChanges {
  std::vector<Index> vertices;  ///< ascending
  bool integrals = false;
  /// Violated state bounds that the vertex's own control cannot mend, being absent or at its bound.
  Size conflicts = 0;

  bool any() const { return integrals || !vertices.empty(); }
};

/// One primal-dual active set update. Changes that matter less than `tolerance` are not made, or degenerate
/// constraints would chatter. No vertex gets both a state and a control bound: that would be singular.
SetChanges update_sets(const Programme& programme, const Pairs& residual, const Measures& measures,
                       double tolerance, bool doubles, Iterate& iterate);

}  // namespace ocfem::mixed
