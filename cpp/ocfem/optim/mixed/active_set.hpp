// The primal-dual active set method with multigrid, started from coarse levels and settled by local solves.
#pragma once

#include <string>

#include "ocfem/base/monitor.hpp"
#include "ocfem/optim/mixed/programme.hpp"

namespace ocfem::mixed {

struct Result {
  Iterate iterate;
  Vector state_multipliers;  ///< mu
  std::string failure;       ///< empty if the optimality check passed; else what went wrong, as a clause
};

/// Fills `monitor.report`. Without a start, the coarse levels provide one.
Result solve(const Programme& programme, double tolerance, Monitor& monitor, std::optional<Iterate> start);

/// The cycles that one linear solve from zero takes to gain `reduction`, with the active sets of `iterate`.
int count_cycles(const Programme& programme, Iterate iterate, double reduction, Monitor& monitor);

}  // namespace ocfem::mixed
