// The levels of algebraic multigrid. They depend on A alone, so every cycle on that matrix can share them.
#pragma once

#include <deque>

#include "ocfem/base/monitor.hpp"
#include "ocfem/linalg/amg/coarsening.hpp"
#include "ocfem/linalg/sliced_rows.hpp"

namespace ocfem {

class Hierarchy {
 public:
  struct Level {
    explicit Level(const SplitMatrixPtr& own) : matrix(std::make_shared<SlicedMatrix>(*own)) {}

    SlicedMatrixPtr matrix;
    Coarsening coarsening;      ///< from this level to the next
    std::vector<Index> graded;  ///< the vertices that every level keeps
  };

  /// Coarsens until about `coarsest_size` vertices are left besides the `graded` ones. Those stay on every
  /// level, and their neighbours interpolate from them.
  Hierarchy(SplitMatrixPtr matrix, Monitor& monitor, Size coarsest_size = 24, std::vector<Index> graded = {});

  /// The levels of `plain` down to `coarsest_size`, each with the `graded` vertices besides, which ascend.
  /// The other vertices are interpolated as before, so a coarse space gains only the graded ones' hat
  /// functions, and stays sparse. `matrix` is that of `plain`, and may store more zeros.
  Hierarchy(const Hierarchy& plain, SplitMatrixPtr matrix, Monitor& monitor, Size coarsest_size,
            std::vector<Index> graded);

  /// Level 0 is the finest.
  int count() const { return static_cast<int>(levels_.size()); }
  const Level& operator[](int level) const { return levels_[level]; }

  /// The matrices of the first and the last level, before rounding.
  const SplitMatrix& finest() const { return *finest_; }
  const SplitMatrixPtr& coarsest() const { return coarsest_; }

  /// False where coarsening ended early, since the diagonal dominates and sweeps alone converge.
  bool needs_coarsest_solve() const { return needs_coarsest_solve_; }

 private:
  void add_level(Coarsening coarsening, Monitor& monitor);

  SplitMatrixPtr finest_, coarsest_;
  std::deque<Level> levels_;
  bool needs_coarsest_solve_ = true;
};

}  // namespace ocfem
