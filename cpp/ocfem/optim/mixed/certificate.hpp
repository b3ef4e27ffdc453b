// Farkas's proof that the constraints of a mixed programme contradict each other.
#pragma once

#include "ocfem/optim/mixed/newton.hpp"

namespace ocfem::mixed {

/// Throws InfeasibleError if these multipliers, mu and (k_y, k_u), prove that no control up to a million
/// times `control_size` meets the constraints. Costs one Poisson solve.
void test_feasibility(const Stage& stage, Vector state_multipliers, Pair integral_multipliers,
                      double control_size);

}  // namespace ocfem::mixed
