// The primal-dual active set method, with one factorisation a step.
#pragma once

#include "ocfem/optim/kkt.hpp"

namespace ocfem {

/// A point with its active sets, and how well it passes the optimality check.
struct Candidate {
  Point point;
  Sides sides;  ///< of the linear rows
  Mask active_cones;
  Residuals residuals{infinity, infinity, infinity};
};

struct ActiveSetLimits {
  double tolerance;
  int max_steps, patience;
};

/// Returns the last iterate. Cones keep the linear law that `cone_weights` give them about the start.
Candidate run_active_sets(const Stack& stack, KktSystem& system, Candidate start, const Table& cone_weights,
                          const ActiveSetLimits& limits, Monitor& monitor);

/// Activates the equalities, and the inactive rows that the point violates. Returns how many it changed.
Size activate_violated(const Stack& stack, const Point& point, Sides& sides);

}  // namespace ocfem
