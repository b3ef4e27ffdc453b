// The primal-dual active set method on one level. Between its global steps, patches settle the sets.
#pragma once

#include "ocfem/optim/multilevel/multilevel_settings.hpp"
#include "ocfem/optim/multilevel/newton_system.hpp"

namespace ocfem::multilevel {

struct StoppingRule {
  double tolerance;
  /// The iterate must meet the tolerance; otherwise it is enough that the sets stand still.
  bool is_final;
  int max_steps;
  bool rough = false;  ///< sets that are nearly right will do, so patches are not worth their cost
  bool sharp = false;  ///< linear solves must be, as vertices swap between two kinds of bound
  int patience = ActiveSetSettings::patience;
};

/// `failed` means that the sets cycle, a linear solve stalls, or bare contacts are beyond patches. The
/// iterate may then be worse than the start.
enum class Ending { reached, out_of_steps, failed };

struct Outcome {
  Ending ending = Ending::reached;
  int steps = 0, solves = 0, cycles = 0;
  Size conflicts = 0;  ///< at the last step: vertices that ask for a bare contact
  Pairs residual;      ///< of the last iterate
};

Outcome iterate_active_sets(const Stage& stage, StoppingRule rule, LevelIterate& iterate);

}  // namespace ocfem::multilevel
