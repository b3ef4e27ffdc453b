// What multigrid takes for the diagonals d and m of an active-set step, on each level.
#pragma once

#include "ocfem/linalg/amg/mixed_multigrid.hpp"
#include "ocfem/optim/multilevel/level_problem.hpp"

namespace ocfem::multilevel {

/// Prepares the cycle from the level `top` down. `scale` holds the sizes of the two equations' terms.
/// Returns by how much the coarse levels divide d at stiff vertices, or 0 if their system is singular.
double prepare_cycle(const LevelProblem& problem, const LevelIterate& iterate, const Pair& scale, int top,
                     MixedMultigrid& multigrid);

/// Places the prepared cycle's extra sweeps along the rim of the contact set.
void set_bands(MixedMultigrid& multigrid, int top);

}  // namespace ocfem::multilevel
