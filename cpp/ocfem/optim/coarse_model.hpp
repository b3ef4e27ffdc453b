// A programme on a coarse level of algebraic multigrid, for steps that need only be roughly right.
//
// About a state y_0 that solves the equation for the controls u_0, it takes y = y_0 + P e, and tests the
// equation with P. Each vertex belongs to the aggregate of the coarse vertex with its largest weight. A field
// is constant on each aggregate, and a limit holds once in each.
#pragma once

#include <optional>

#include "ocfem/linalg/linear_solver.hpp"
#include "ocfem/optim/optimise.hpp"

namespace ocfem {

struct CoarseModelSettings {
  /// The coarse level has at most this share of the states, and these numbers for triangles and tetrahedra.
  /// With 800 in 3D its optimum is too rough to spare a step.
  static constexpr double share = 0.1;
  static constexpr Index most_states[2] = {2500, 3000};
  /// It saves nothing below these numbers of states and of controls: few responses come in one batch.
  static constexpr Index least_states = 3000, least_controls = 24;
  static constexpr double tolerance = 1e-5;
};

class CoarseModel {
 public:
  /// Not with a gradient bound, since P gives rough gradients, nor with a consistent mass.
  static bool suits(const Programme& programme);

  /// The levels serve any programme with a similar A.
  CoarseModel(const Programme& programme, Monitor& monitor);

  /// The optimal controls, with the state that they cause on the fine level and a rough adjoint. Nothing if
  /// the coarse programme has no optimum, which proves nothing of the fine one.
  std::optional<Iterate> optimise(const Programme& programme, const Vector& control, LinearSolver& solver,
                                  Monitor& monitor) const;

 private:
  struct Aggregates;

  Vector restrict(Vector values) const;
  SplitMatrixPtr project(SplitMatrix matrix) const;
  /// rows P. Any columns after those of the states stay.
  SparseMatrix project(SparseMatrix rows) const;

  Aggregates add_controls(const Controls& fine, Controls& coarse) const;
  LinearConstraint thinned(const LinearConstraint& fine, const Vector& state,
                           const Aggregates& controls) const;

  std::vector<Coarsening> levels_;
  std::vector<Index> owners_;  ///< by state: its coarse vertex, or -1
  Index size_;
};

}  // namespace ocfem
