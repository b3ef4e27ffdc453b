// The multigrid path: active sets started from coarse levels, with an interior point method as their
// safeguard.
#pragma once

#include <optional>

#include "ocfem/base/monitor.hpp"
#include "ocfem/optim/mixed/optimum.hpp"

namespace ocfem::mixed {

/// Fills `monitor.report`. Throws InfeasibleError where it finds a proof, and gives nothing if it fails.
std::optional<Optimum> solve(const Programme& programme, double tolerance, Monitor& monitor,
                             const Optimum* start);

/// The cycles that one linear solve from zero takes to gain `reduction`, with the active sets of `optimum`.
int count_cycles(const Programme& programme, const Optimum& optimum, double reduction, Monitor& monitor);

}  // namespace ocfem::mixed
