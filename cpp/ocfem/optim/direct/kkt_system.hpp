// The linear system behind the interior point method and the direct engine's other algorithms:
//
//     H dx - E'dp - C'dl = r_x,      E dx = r_e,      dl = g - W C dx,
//
// where C is all rows and W has a number for each linear row and a small matrix for each cone.
#pragma once

#include <optional>

#include "ocfem/linalg/direct/cholesky.hpp"
#include "ocfem/optim/direct/standard_form.hpp"

namespace ocfem {

struct Weights {
  Vector linear;
  Table cones;  ///< (cones, size * size)

  explicit Weights(const StandardForm& form);
};

/// How far an iterative solver must go, so that its errors do not hold up the path.
struct PathAccuracy {
  double gap = 0;       ///< the sum of slack times multiplier; 0 before the path begins
  double residual = 0;  ///< relative: what a step may leave in the equations
  Optimality scales;    ///< of the present point
};

/// An iterative solver for  (Q + m + G'WG) y + A'w = g,  A y - d w = f,  with diagonal m and d,
/// where G is the cones' rows.
class SaddlePointSolver {
 public:
  struct Result {
    Vector y, w;
    /// The change of y that would remove the first equation's residual where m is large. The multipliers of
    /// the bounds take it up instead, which only disturbs their centring.
    Vector unresolved;
  };

  virtual ~SaddlePointSolver() = default;
  virtual void set_weights(const Vector& m, const Vector& d, const Table& cone_weights,
                           const PathAccuracy& accuracy) = 0;
  /// With `relative`, the right side stands for any multiple of itself.
  virtual Result solve(const Vector& g, const Vector& f, bool relative) = 0;
};

struct KktStep : Point {
  Vector changes;     ///< C dx
  Vector unresolved;  ///< see SaddlePointSolver; for the bounds on x, and empty after an exact solve

  void move_towards(const KktStep& other, double share);
};

class KktSystem {
 public:
  /// Without an iterative solver it analyses the pattern, which is the same for all weights. With one, the
  /// programme must suit it.
  KktSystem(const StandardForm& form, Monitor& monitor, SaddlePointSolver* iterative = nullptr);

  bool is_exact() const { return !iterative_; }

  /// Factorises unless only the dense rows' weights have changed. Throws NotPositiveDefinite.
  void set_weights(Weights weights, const PathAccuracy& accuracy = {});
  const Weights& weights() const { return weights_; }

  /// right = (r_x, r_e, g).
  KktStep solve(const Point& right) const { return solve(right, right.multipliers); }
  KktStep solve(const Point& right, const Vector& g) const;
  /// One step of iterative refinement on the first two equations.
  void refine(const Point& right, KktStep& step) const;

 private:
  /// add(column, value) for the terms of a row of H + C'WC, without the dense rows.
  template <class Add>
  void for_cost_terms(Index unknown, const Add& add) const;
  /// Likewise for a row of the matrix that is factorised.
  template <class Add>
  void for_terms(Index row, const Add& add) const;

  bool controls_are_diagonal() const;
  void factorise();
  void set_diagonals(const PathAccuracy& accuracy);
  /// Sets the step's changes and multipliers for the sparse rows.
  void follow_rows(const Vector& g, KktStep& step) const;
  KktStep solve_sparse(Vector force, Vector equation_residual, bool relative) const;

  const StandardForm& form_;
  Weights weights_;
  Index kept_;  ///< the unknowns before it are factorised; diagonal controls after it are eliminated
  Vector control_inverses_;  ///< of their diagonal
  SparseMatrix matrix_;
  std::optional<Cholesky> factor_;
  SaddlePointSolver* iterative_;
  bool factorised_ = false;

  // Dense rows enter by Woodbury's formula.
  std::vector<Index> dense_rows_;
  std::vector<KktStep> dense_responses_;
  Eigen::MatrixXd dense_gram_;
};

}  // namespace ocfem
