// The convex programme that every method produces and every optimiser takes:
//
//     minimise 1/2 x'Hx - b'x   subject to   E x = e,   lower <= C x <= upper,   |G_T x + g_T| <= radius_T.
//
// At the optimum  H x - b = E'p + C'lambda + G'z,  with lambda >= 0 at a lower bound, <= 0 at an upper.
#pragma once

#include <string>
#include <vector>

#include "ocfem/base/types.hpp"

namespace ocfem {

/// lower <= rows x <= upper. An infinite bound is none; equal bounds are an equality. Rows may be empty.
struct LinearConstraint {
  std::string name;  ///< the user's argument, for messages
  SparseMatrix rows;
  Vector lower, upper;
  Vector share;        ///< the fraction of the domain that each row stands for; 1 for an integral
  bool dense = false;  ///< a few long rows, which must stay out of every sparse factorisation
};

/// |rows x + offset| <= radius, for each group of `size` consecutive rows.
struct ConeConstraint {
  std::string name;
  int size = 0;
  SparseMatrix rows;
  Vector offset;
  Vector radius, share;  ///< one per cone; the radius is finite and >= 0

  Size count() const { return radius.size(); }
};

struct Programme {
  SparseMatrix hessian;  ///< H; positive definite where E x = 0
  Vector load;           ///< b

  /// E = [A, -B] and e, for x = (state, control); no rows where the control is eliminated. A is square,
  /// symmetric and positive definite, so equation k and unknown k make a safe pivot together.
  SparseMatrix equation;
  Vector equation_load;

  std::vector<LinearConstraint> linear;
  ConeConstraint cones;
};

/// Which bound of a row is active: -1 the lower, +1 the upper, 0 neither.
using Sides = Eigen::Matrix<std::int8_t, Eigen::Dynamic, 1>;

/// A point of the programme with its multipliers: an optimiser's answer, or a start for one.
struct Iterate {
  Vector x;
  Vector adjoint;                   ///< p
  std::vector<Vector> multipliers;  ///< lambda, for each of Programme::linear
  std::vector<Sides> sides;         ///< likewise
  Vector cone_multipliers;          ///< z, one per row of the cones
  Mask active_cones;

  /// Empty if the optimality check passed; else why not, as a sentence for the user.
  std::string failure;
};

}  // namespace ocfem
