// The primal-dual active set method on one level. Between its global steps, local solves settle the sets.
#pragma once

#include "ocfem/optim/mixed/newton.hpp"
#include "ocfem/optim/mixed/optimality.hpp"

namespace ocfem::mixed {

struct Goal {
  double tolerance;

  /// The iterate must pass the optimality check; otherwise it is enough that the sets stand still.
  bool checked;

  int max_steps;
  int enough_steps = max_steps + 1;  ///< after these, sets that are nearly right will do
  bool double_activity = false;      ///< whether a vertex may hold a state and a control bound from the start
  int patience = 4;                  ///< with steps that bring no progress
  int exact_layers = 2;              ///< see Linearisation
  bool may_safeguard = checked;      ///< patches on which active sets cycle
  double step_reduction = 1e-2;      ///< of the linear residual, while the sets still move
  double harmless_error = 1e-3;      ///< a linear error below this is taken not to mislead the choice of sets
};

enum class Ending { reached, out_of_steps, cycling, stalled };

struct Outcome {
  Ending ending = Ending::reached;
  int steps = 0, solves = 0, cycles = 0;
  Residuals residuals;
  Pairs residual;  ///< of the last iterate

  /// Whether the iterate may be worse than the start.
  bool lost() const { return ending == Ending::cycling || ending == Ending::stalled; }

  void add_to(Report& report) const;
};

Outcome iterate_active_sets(const Stage& stage, const Goal& goal, Iterate& iterate);

/// Solves the equations for the iterate's active sets. `residual` and `measures` are the iterate's.
Gmres::Outcome solve_for_sets(const Stage& stage, Pairs& residual, const Measures& measures, double reduction,
                              int max_cycles, int exact_layers, Iterate& iterate);

}  // namespace ocfem::mixed
