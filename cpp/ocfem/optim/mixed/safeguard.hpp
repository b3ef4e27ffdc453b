// The interior point method, as a safeguard for active sets that cycle.
#pragma once

#include "ocfem/optim/mixed/active_set.hpp"
#include "ocfem/optim/mixed/optimum.hpp"

namespace ocfem::mixed {

/// Follows the central path from near `guess`, and tries the active sets that it suggests at ever smaller
/// gaps. Where multipliers are far from unique, no active set settles, and the answer is the path's own end.
/// Adds its work to the monitor's report, and throws InfeasibleError where it finds a proof. Gives nothing if
/// it fails.
std::optional<Optimum> follow_central_path(const Stage& stage, double tolerance, const Iterate& guess);

/// For a coarse level: replaces the iterate by one that is nearly optimal, unless the method breaks down.
void approach_by_central_path(const Stage& stage, Iterate& iterate);

}  // namespace ocfem::mixed
