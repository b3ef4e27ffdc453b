// Moving the rim of an active set changes the solution far away only to second order, so a band around the
// changes can find its place alone.
#pragma once

#include "ocfem/optim/mixed/active_set.hpp"
#include "ocfem/optim/mixed/set_update.hpp"

namespace ocfem::mixed {

class LocalSolver {
 public:
  explicit LocalSolver(const Stage& stage);

  /// Improves the iterate around the changes, where that promises to be cheap.
  void settle(const Goal& goal, const SetChanges& changes, Iterate& iterate);

 private:
  /// False if the active sets fail on the patch.
  bool by_active_sets(const Goal& goal, const SetChanges& changes, Iterate& iterate);
  void by_safeguard(const Goal& goal, const std::vector<Index>& seeds, Iterate& iterate);

  const Stage& stage_;
  bool cycled_ = false;  ///< once active sets have failed on a patch, they are not tried on another
  Size budget_;          ///< of vertices in safeguarded patches, beyond which the global safeguard is cheaper
  Size least_patch_ = 300;  ///< grows, as changes that come back need more room than they had
};

}  // namespace ocfem::mixed
