// One step of the primal-dual active set strategy.
#pragma once

#include "ocfem/optim/mixed/optimality.hpp"

namespace ocfem::mixed {

struct SetChanges {
  std::vector<Index> vertices;  ///< ascending
  bool integrals = false;
  /// Vertices whose state bound their own control cannot keep, being absent or at the opposite bound.
  Size conflicts = 0;
  Size swaps = 0;  ///< vertices that went straight from one kind of bound to the other

  bool any() const { return integrals || !vertices.empty(); }
};

/// `residual` and `measures` are the iterate's. Changes that matter less than `tolerance` are not made, or
/// degenerate constraints would chatter. Most conflicts pass as the sets settle, so they are only counted,
/// unless `double_activity` lets a vertex have a state bound without a free control.
SetChanges update_sets(const Programme& programme, const Pairs& residual, const Measures& measures,
                       double tolerance, bool double_activity, Iterate& iterate);

}  // namespace ocfem::mixed
