// The tracking term, as far as a few directions see it.
//
// With a y_d such that Q y_d is nearly b, the term is 1/2 |y - y_d|^2 in the norm of Q, and a linear
// remainder. Its projection on Q-orthonormal directions is a lower bound, which is exact once they span the
// miss y - y_d.
#pragma once

#include <optional>

#include "ocfem/optim/programme.hpp"

namespace ocfem::responses {

class MissDirections {
 public:
  explicit MissDirections(const Programme& programme);

  Size count() const { return directions_.size(); }

  /// Takes the miss of this state. Where the directions leave more of the cost's gradient than `tolerance`,
  /// it adds the rest as a direction w, and returns Q w.
  std::optional<Vector> extend(const Vector& state, double tolerance);

  /// Of the last miss: its coordinates, a size against which they are judged, and the share that was left.
  const Vector& coordinates() const { return coordinates_; }
  double scale() const { return scale_; }
  double unexplained() const { return unexplained_; }

  /// The gradient of the tracking term, for a miss with these coordinates.
  Vector gradient(const Vector& coordinates) const;

 private:
  void project_target(const Vector& load);

  std::vector<Index> observed_;  ///< the states that Q touches. All that follows is on those alone
  SymmetricMatrix matrix_;       ///< Q
  Size state_count_;
  Vector target_, remainder_;  ///< y_d, and Q y_d - b on all states
  double load_size_, target_size_;
  std::vector<Vector> directions_;
  Vector coordinates_;
  double scale_ = 0, unexplained_ = 0;
};

}  // namespace ocfem::responses
