// The preconditioner of an interior point step: a cycle whose levels are graded towards the hard vertices.
//
// Those are the bare contacts, the rim where contact borders on held controls, and the stiff cones. A coarse
// level would spread a contact over several vertices, and hold the slope there as well as the value. So every
// level keeps them, and the coarsest one, which is factorised, has their equations exactly.
#pragma once

#include "ocfem/linalg/amg/mixed_multigrid.hpp"
#include "ocfem/optim/multilevel/cone_coupling.hpp"

namespace ocfem::multilevel {

class GradedCycle {
 public:
  /// The hierarchy is that of the programme's A.
  GradedCycle(const Programme& programme, const Hierarchy& plain, Monitor& monitor);

  /// For  A y - d w = f,  (Q + m + G'WG) y + A w = g.  Throws NotPositiveDefinite.
  /// `last_cycles` were spent on the system before.
  void set_weights(const Vector& m, const Vector& d, const Table& cone_weights, int last_cycles);

  /// Takes more vertices into the exact level, so that in the limit the cycle is a factorisation. False if
  /// that level may not grow.
  bool sharpen();
  /// The cycles on one system, after which sharpening would pay.
  int patience() const;

  /// The unit of w, in which m and d balance. It keeps both within single precision.
  double sigma() const { return sigma_; }
  /// Q + m + G'WG.
  const SplitMatrix& hessian() const { return hessian_; }

  /// x = (y, w / sigma), and right = (f, g / sigma).
  void apply(const Pair* right, Pair* x) { multigrid_->cycle(0, right, x); }

 private:
  VertexSet contact_rim() const;
  VertexSet hard_vertices() const;
  void grade_levels(VertexSet graded);
  void prepare();

  const Programme& programme_;
  const Hierarchy& plain_;
  Monitor& monitor_;
  Index size_;
  ConeCoupling cones_;
  SplitMatrix tracking_;      ///< Q, with zeros where only A or the cones have an entry
  SplitMatrixPtr stiffness_;  ///< A, in that pattern
  Vector lumped_, free_d_;    ///< the row sums of Q, and d without barriers

  Vector m_, d_;
  const Table* cone_weights_ = nullptr;
  double sigma_ = 1;
  SplitMatrix hessian_;

  int sharpness_ = 0;
  std::vector<char> is_graded_;
  std::optional<Hierarchy> hierarchy_;
  std::optional<MixedMultigrid> multigrid_;
};

}  // namespace ocfem::multilevel
