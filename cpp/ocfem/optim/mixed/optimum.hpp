// The mixed programme's solution in its natural terms, whichever optimiser found it.
#pragma once

#include <string>

#include "ocfem/optim/mixed/programme.hpp"

namespace ocfem::mixed {

struct Optimum {
  Vector state, adjoint, state_multipliers;  ///< the multipliers are point masses
  Vector control, control_multipliers;       ///< the multipliers are densities
  Sides state_sides, control_sides;
  Pair integral_multipliers = zero_pair();
  Sides integral_sides = Sides::Zero(2);
  std::string failure;  ///< empty if the optimality check passed
};

/// Reads the state, the adjoint, the integrals' multipliers and all sides.
Iterate to_iterate(const Programme& programme, const Optimum& optimum);

/// `residual` is the iterate's, as `measure` writes it.
Optimum to_optimum(const Programme& programme, const Iterate& iterate, const Pairs& residual);

}  // namespace ocfem::mixed
