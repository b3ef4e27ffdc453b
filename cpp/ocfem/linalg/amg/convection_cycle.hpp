// A V-cycle for the unsymmetric matrix of convection and diffusion, with one ILU(0) step on the way up.
//
// Its levels are Galerkin products of A itself. Upwinding them would add diffusion across the flow, and so
// spoil the correction of errors that are constant along closed streamlines.
#pragma once

#include <optional>

#include "ocfem/linalg/amg/incomplete_lu.hpp"
#include "ocfem/linalg/lanes.hpp"
#include "ocfem/linalg/linear_solver.hpp"

namespace ocfem {

class ConvectionCycle {
 public:
  /// The pattern must be symmetric. The levels are coarsened by their symmetric parts, unless `coarsenings`
  /// has those of a similar matrix.
  ConvectionCycle(SplitMatrixPtr matrix, SplitMatrixPtr transposed, std::vector<Coarsening> coarsenings,
                  Monitor& monitor);

  /// Leaves the cycle useless.
  std::vector<Coarsening> take_coarsenings() { return std::move(coarsenings_); }

  const SplitMatrix& matrix() const { return *levels_[0][0].matrix; }

  /// In single precision, with a lane for each right side.
  template <int Count>
  struct Vectors {
    std::vector<Buffer<Lanes<float, Count>>> rights, corrections;  ///< by level
    Buffer<Lanes<float, Count>> work;

    explicit Vectors(const ConvectionCycle& cycle) : work(cycle.matrix().size()) {
      for (const Level& level : cycle.levels_[0]) {
        rights.emplace_back(level.matrix->size());
        corrections.emplace_back(level.matrix->size());
      }
    }
  };

  /// From the finest right side to the finest correction, for 1 or 8 lanes.
  template <int Count>
  void apply(Vectors<Count>& vectors, bool transposed);

 private:
  struct Level {
    explicit Level(SplitMatrixPtr own) : matrix(std::move(own)) {}

    SplitMatrixPtr matrix;
    std::optional<SlicedMatrix> rounded;  ///< built on first use, like the next
    std::optional<IncompleteLu> smoother;
  };

  std::vector<Coarsening> coarsenings_;
  std::deque<Level> levels_[2];  ///< of A and of A'
  Monitor uncounted_;
  std::unique_ptr<LinearSolver> coarsest_;  ///< null where the diagonal dominates, and smoothing suffices
};

}  // namespace ocfem
