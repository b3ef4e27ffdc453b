// The linear system of one active-set step, solved by GCR with multigrid:
//
//     A dy - d (dw + dk_u) = f,       (M dy - dk_y v) / s + A dw = g,       d = D / s at free controls, else
//     0.
//
// A pinned vertex has dy = 0 in place of its second equation. Each active integral borders it with a row.
#pragma once

#include "ocfem/linalg/amg/mixed_multigrid.hpp"
#include "ocfem/linalg/gcr.hpp"
#include "ocfem/optim/multilevel/bare_contacts.hpp"
#include "ocfem/optim/multilevel/level_residuals.hpp"

namespace ocfem::multilevel {

/// A problem on one level of a hierarchy, with the work space that its linear solves share.
struct Stage {
  const LevelProblem& problem;
  MixedMultigrid& multigrid;
  int level;
  Gcr& krylov;
  Monitor& monitor;
};

/// What one linear solve leaves for the next with the same active sets.
struct Preparation {
  double divisor = 0;      ///< of the stage's cycle, if that suits them already
  bool has_bands = false;  ///< that may hold for other sets too
  std::unique_ptr<ContactFactor> contacts;
};

/// Solves the equations for the iterate's active sets, until their residuals have fallen by `reduction`.
/// `measures` and `residual`, which it uses up, are the iterate's.
Gcr::Outcome solve_for_sets(const Stage& stage, Pairs& residual, const Measures& measures, double reduction,
                            int max_cycles, Preparation& preparation, LevelIterate& iterate);

}  // namespace ocfem::multilevel
