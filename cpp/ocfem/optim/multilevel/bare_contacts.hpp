// Bare contacts of the active sets: vertices at which the state and the control both rest on a bound.
//
// For small beta the problem is nearly a linear programme, and obtuse cells scatter such vertices along the
// rim of the contact set. Each goes with a free vertex nearby, as in a pivot of the simplex method.
// Active-set steps cannot find these pairs, and sweeps cannot relax them, so both are done exactly, a few
// layers around them.
#pragma once

#include "ocfem/linalg/amg/mixed_multigrid.hpp"
#include "ocfem/optim/multilevel/level_problem.hpp"

namespace ocfem::multilevel {

std::vector<Index> bare_contacts(const LevelProblem& problem, const LevelIterate& iterate);

/// Settles the sets on patches by the direct engine.
class ExactPatches {
 public:
  ExactPatches(const LevelProblem& problem, Monitor& monitor);

  /// Replaces the iterate around the ascending seeds by the optimum there. False if that costs too much, or
  /// has none.
  bool settle(const std::vector<Index>& seeds, LevelIterate& iterate);

 private:
  std::vector<Index> patch_of(const std::vector<Index>& seeds, const LevelIterate& iterate) const;

  const LevelProblem& problem_;
  Monitor& monitor_;
  double budget_;  ///< in vertices
  int layers_;     ///< they grow, since changes that come back need more room than they had
};

/// A factor of the Newton system around the bare contacts, with the other vertices held.
class ContactFactor {
 public:
  /// The finest level of `cycle` has the system's blocks.
  ContactFactor(const LevelProblem& problem, const LevelIterate& iterate, const std::vector<Index>& contacts,
                MixedMultigrid& cycle, Monitor& monitor);

  bool is_singular() const { return is_singular_; }

  /// Adds to x what removes its residuals there.
  void correct(const Pair* right, Pair* x);

 private:
  const SlicedRows& off_;
  std::vector<Index> vertices_;
  Hierarchy level_;
  MixedMultigrid factor_;
  bool is_singular_;
};

}  // namespace ocfem::multilevel
