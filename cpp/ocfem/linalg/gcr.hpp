// The generalised conjugate residual method, on vectors of pairs. Like flexible GMRES it minimises the
// residual over its directions, and it can keep them for the next right-hand side.
#pragma once

#include <functional>

#include "ocfem/linalg/pair_vectors.hpp"

namespace ocfem {

class Gcr {
 public:
  using Operator = std::function<void(const Pair* in, Pair* out)>;

  struct Outcome {
    int steps = 0;
    double reduction = 1;  ///< of the residual's norm; NaN after a breakdown
  };

  /// It restarts once it has `capacity` directions. While steps gain much, old directions hardly help, and it
  /// restarts at `quick_capacity` to save their memory.
  explicit Gcr(int capacity, int quick_capacity = std::numeric_limits<int>::max())
      : quick_capacity_(quick_capacity),
        images_(capacity),
        directions_(capacity),
        triangle_(capacity, capacity) {}

  /// Forgets the directions. The squares of each Pair count with `weights` in the norm from now on.
  void set_system(Operator apply, Operator precondition, const Pair& weights);

  /// Raises the capacity to at least this. Call it before `set_system`.
  void widen(int capacity);

  /// Frees the directions' memory.
  void release();

  /// Adds to x, and updates the residual, until that has fallen by `reduction` or below `floor`.
  /// x may have entries beyond the residual's: the preconditioner fills them, and `apply` reads them.
  Outcome solve(Pairs& residual, Pairs& x, double reduction, double floor, int max_steps);

 private:
  /// The coordinates of a vector's projection on the first `count` images.
  Vector project(const Pairs& vector, Size size, int count) const;
  /// Adds the combination of directions whose image has these coordinates.
  void add_solution(Vector coordinates, Pairs& x) const;

  Operator apply_, precondition_;
  Pair weights_;
  int quick_capacity_, count_ = 0;
  /// apply(directions) = images * triangle, with orthogonal images and a unit diagonal. Their memory is kept.
  std::vector<Pairs> images_, directions_;
  Eigen::MatrixXd triangle_;
  std::vector<double> lengths_;  ///< of the images
};

}  // namespace ocfem
