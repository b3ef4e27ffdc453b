// The linear system of one active-set step, solved by GMRES with multigrid.
#pragma once

#include "ocfem/linalg/gmres.hpp"
#include "ocfem/linalg/multigrid.hpp"
#include "ocfem/optim/mixed/optimality.hpp"

namespace ocfem::mixed {

/// A programme on one level of a hierarchy, with the work space that its linear solves share.
struct Stage {
  const Programme& programme;
  Multigrid& multigrid;
  int level;
  Gmres& gmres;
  Monitor& monitor;
};

/// Moves the iterate towards the solution for its active sets, until the residual has fallen by `reduction`.
/// `residual` and `measures` are the iterate's, and the former is used up.
Gmres::Outcome newton_step(const Stage& stage, Pairs& residual, const Measures& measures, double reduction,
                           int max_cycles, Iterate& iterate);

}  // namespace ocfem::mixed
