// A multigrid cycle for the mixed system
//
//     A y - d w = f,      (m + K) y + A w = g,       with diagonal m, d >= 0.
//
// K is semidefinite, has no entry where A has none, and is often absent.
//
// A vertex may be pinned: then y = 0 there, in place of its second equation. That needs d > 0.
// The smoother is Gauss-Seidel on each vertex's 2 x 2 block.
#pragma once

#include <optional>

#include "ocfem/linalg/amg/hierarchy.hpp"
#include "ocfem/linalg/amg/restriction.hpp"
#include "ocfem/linalg/direct/multifrontal.hpp"
#include "ocfem/linalg/pair_vectors.hpp"

namespace ocfem {

class MixedMultigrid {
 public:
  /// The diagonal block of a vertex.
  struct Block {
    double a;
    float m, d;

    static constexpr float pin = -1;  ///< as m
    bool pinned() const { return m < 0; }

    /// About the stiffness with which the neighbours resist a change of y here, times d.
    double resistance() const { return a * a / 2; }

    /// The share of a coarse change of y that this vertex follows: m holds it back.
    double freedom() const { return pinned() ? 0 : resistance() / (resistance() + double{m} * d); }
    bool is_stiff() const { return pinned() || double{m} * d > resistance(); }
  };

  /// What the user of the cycle sets on each level. `freedom` and `damping` are by vertex.
  struct Level {
    Buffer<Block> blocks;
    Buffer<float> freedom;  ///< the share of a coarse change of y that each vertex takes
    Buffer<float> damping;  ///< what the smoother adds to d in the block that it inverts; may be empty
    SplitMatrix coupling;   ///< K; may be empty, and needs `damping`
    std::optional<SlicedRows::Schedule> smoothed;  ///< where sweeps are made, if not everywhere
    SlicedRows::Schedule band;                     ///< where extra sweeps are made
    int band_sweeps = 0;                           ///< their number
  };

  MixedMultigrid(const Hierarchy& hierarchy, Monitor& monitor);

  const Hierarchy& hierarchy() const { return hierarchy_; }
  Level& level(int index) { return levels_[index]; }

  /// Sets (m, d) on the next level to the sums P' terms(i) over this one.
  template <class Terms>
  void restrict_blocks(int index, const Terms& terms) {
    Pair* sums = rights_[index + 1].data();
    restrict_values(hierarchy_[index].coarsening, sums, terms);
    Buffer<Block>& blocks = levels_[index + 1].blocks;
    parallel_for(blocks.size(), [&](Size c) {
      blocks[c].m = static_cast<float>(sums[c][0]);
      blocks[c].d = static_cast<float>(sums[c][1]);
    });
  }

  /// Call once the levels are set. `exact` is a further part of K among the graded vertices, by their numbers
  /// on the coarsest level. False if the coarsest system is singular.
  bool prepare(const SparseMatrix& exact = {});

  /// Of factorising the coarsest system.
  double flops() const { return coarsest_ ? coarsest_->flops() : 0; }

  /// One V-cycle from zero, with any level as its top. `right` has a zero second entry at pinned vertices.
  void cycle(int top, const Pair* right, Pair* x);

  /// One sweep of the smoother. x = (y, w) and right = (f, g).
  template <bool Forward>
  void sweep(int level, const SlicedRows::Schedule& schedule, const Pair* right, Pair* x) const;

 private:
  void descend(int level, int last_sweeps, const Pair* right, Pair* x);
  void solve_coarsest(const Pair* right, Pair* x) const;

  const Hierarchy& hierarchy_;
  Monitor& monitor_;
  std::vector<Level> levels_;
  std::vector<Pairs> rights_, corrections_;  ///< by level
  std::optional<Multifrontal> coarsest_;
};

}  // namespace ocfem
