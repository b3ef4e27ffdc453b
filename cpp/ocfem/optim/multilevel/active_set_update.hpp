// One step of the primal-dual active set strategy.
#pragma once

#include "ocfem/optim/multilevel/level_residuals.hpp"

namespace ocfem::multilevel {

struct SetChanges {
  struct Move {
    Index vertex;
    std::int8_t state_side, control_side;
  };

  std::vector<Move> moves;  ///< by ascending vertex
  /// Vertices whose state bound their own control cannot keep, being absent or at the opposite bound.
  std::vector<Index> conflicts;
  bool integrals = false;
  Size swaps = 0;    ///< vertices that go straight from one kind of bound to the other
  Size blocked = 0;  ///< releases that would drive a neighbour on the rim far into its other bound

  bool any() const { return integrals || !moves.empty(); }
  std::vector<Index> moved_vertices() const;
  std::vector<Index> unsettled_vertices() const;  ///< those and the conflicts, ascending
};

/// Updates the sides of the integrals and of the controls without a state, and proposes those of the
/// vertices. `residual` and `measures` are the iterate's. Changes that matter less than `tolerance` are left
/// out, or degenerate constraints would chatter. No move makes a bare contact: such conflicts are only
/// listed, and most pass as the sets settle.
SetChanges choose_sets(const LevelProblem& problem, const Pairs& residual, const Measures& measures,
                       double tolerance, LevelIterate& iterate);

void make_moves(const LevelProblem& problem, const SetChanges& changes, LevelIterate& iterate);

}  // namespace ocfem::multilevel
