// Mehrotra's primal-dual interior point method, for bounds and second-order cones.
#pragma once

#include "ocfem/optim/active_set.hpp"

namespace ocfem {

/// `free` is the optimum without constraints, and `system` is factorised without weights. Finishes with
/// active sets where they pass the check. Returns the best iterate, or throws InfeasibleError.
Candidate run_interior_point(const Stack& stack, KktSystem& system, const Point& free, double tolerance,
                             Monitor& monitor);

}  // namespace ocfem
