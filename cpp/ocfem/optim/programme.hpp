// The convex programme that every method produces and every engine takes, in x = (y, u):
//
//     minimise  1/2 y'Qy - b'y  +  1/2 (u - u_d)' R (u - u_d) + c'u
//     where     A y = f + B u,    bounds on y and on u,    lower <= C x <= upper,    |G_T x + g_T| <=
//     radius_T.
//
// At the optimum, with the adjoint p and the multipliers mu, nu, lambda and z of those four constraints,
//
//     (Q y - b,  R (u - u_d) + c)  =  (A'p + mu,  nu - B'p)  +  C'lambda + G'z.
//
// A multiplier is >= 0 at a lower bound and <= 0 at an upper one. A method that has eliminated its control
// has no u and no equation.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "ocfem/linalg/symmetric_matrix.hpp"

namespace ocfem {

/// Which bound of each entry is active: -1 the lower, +1 the upper, 0 neither.
using Sides = Eigen::Matrix<std::int8_t, Eigen::Dynamic, 1>;

/// The side that a multiplier of this sign pushes from.
inline int side_of(double multiplier) { return multiplier > 0 ? -1 : multiplier < 0; }

/// Bounds on each entry of a vector. An empty array, or an infinite entry, is no bound.
struct Box {
  Vector lower, upper;

  bool any() const { return lower.size() > 0 || upper.size() > 0; }
  double low(Size i) const { return lower.size() > 0 ? lower[i] : -infinity; }
  double high(Size i) const { return upper.size() > 0 ? upper[i] : infinity; }
  double bound(Size i, int side) const { return side < 0 ? low(i) : high(i); }
  double clip(Size i, double value) const { return std::min(std::max(value, low(i)), high(i)); }

  bool limits(Size i) const { return low(i) > -infinity || high(i) < infinity; }
  bool is_equality(Size i) const { return low(i) == high(i); }

  /// Above zero if the multiplier has the wrong sign for this side. That of an equality has none.
  double wrong_sign(Size i, int side, double multiplier) const {
    return is_equality(i) ? 0 : side * multiplier;
  }

  /// The side on which `value` lies more than `slack` outside, or 0.
  int violated_side(Size i, double value, double slack) const {
    return value > high(i) + slack ? 1 : value < low(i) - slack ? -1 : 0;
  }
};

/// The numbers of all controls, end to end.
struct Controls {
  /// One control of the user's, whose numbers share their units: a field, or an actuator with one number.
  struct Group {
    std::string name;  ///< of its bounds, for messages
    Index first, count;
  };

  std::vector<Group> groups;
  SparseMatrix loads;   ///< B': a row for each number, which may be empty
  Vector mass;          ///< the measure that each number stands for; 1 for an actuator
  SplitMatrix hessian;  ///< R. A group's diagonal is either positive or zero
  Vector target;        ///< u_d
  Vector cost;          ///< c; empty where that is zero
  Box bounds;

  Index size() const { return static_cast<Index>(mass.size()); }
};

/// lower <= rows x <= upper. Both arrays are full, and equal bounds are an equality. Rows may be empty.
struct LinearConstraint : Box {
  std::string name;  ///< the user's argument, for messages
  SparseMatrix rows;
  Vector share;        ///< the fraction of the domain that each row stands for; 1 for an integral
  bool dense = false;  ///< a few long rows, which must stay out of every sparse factorisation
};

/// The one dense row that has these weights from the column `first` on, among `size` columns.
LinearConstraint weighted_sum(std::string name, Index first, const Vector& weights, Index size, double lower,
                              double upper);

/// |rows x + offset| <= radius, for each group of `size` consecutive rows.
struct ConeConstraint {
  std::string name;
  int size = 0;
  SparseMatrix rows;
  Vector offset;
  Vector radius, share;  ///< one per cone; the radius is finite and >= 0

  Size count() const { return radius.size(); }
};

/// Where R has zeros: what the engines take in their place to judge sizes by.
struct NaturalScales {
  Vector sizes;  ///< by control: a value that matters to the cost or a limit, or 0 if it has a quadratic cost
  double cost = 0, state = 0;  ///< what controls of such sizes change them by

  bool any() const { return sizes.size() > 0; }
};

struct Programme {
  SymmetricMatrixPtr tracking;  ///< Q: symmetric and semidefinite; definite where there is no equation
  Vector tracking_load;         ///< b
  Controls controls;
  NaturalScales scales;  ///< `optimise` sets them

  /// A and A', which are one pointer where A is symmetric, and null where there is no equation. The
  /// symmetric part of A is positive definite.
  SplitMatrixPtr stiffness, stiffness_transposed;
  Vector source;           ///< f
  Vector boundary_source;  ///< the part of f that comes from boundary values; empty where that is zero
  Vector volume;           ///< the measure that each state stands for
  /// About the lowest eigenvalue of A against `volume`, or less: it turns a size of y into a size of f.
  double lowest_eigenvalue = 0;

  Box state_bounds;
  /// The user's name for the bound on this side of a state, for messages.
  std::function<std::string(Size, int)> state_bound_name = [](Size, int) { return "state_bounds"; };
  std::vector<LinearConstraint> linear;
  ConeConstraint cones;

  Index state_count() const { return static_cast<Index>(tracking_load.size()); }
  Index size() const { return state_count() + controls.size(); }
  bool has_equation() const { return stiffness != nullptr; }
};

/// Of the entries of one constraint. They are forces, not densities.
struct Multipliers {
  Vector values;
  Sides sides;

  explicit Multipliers(Size count = 0) : values(Vector::Zero(count)), sides(Sides::Zero(count)) {}
};

/// A point of the programme with its multipliers: an engine's answer, or a start for one.
struct Iterate {
  Vector state, control, adjoint;
  Multipliers state_bounds, control_bounds;
  std::vector<Multipliers> linear;  ///< for each of Programme::linear
  Vector cone_multipliers;          ///< z, one per row of the cones
  Mask active_cones;

  /// Of each entry of x, a size that it would take without constraints; may be empty. It gives errors a scale
  /// where the constraints leave only zero.
  Vector typical;
  NaturalScales scales;  ///< they do the same where the optimum needs no forces

  /// Empty if the optimality check passed; else why not, as a sentence for the user.
  std::string failure;

  /// All zero.
  explicit Iterate(const Programme& programme);

  Vector x() const;
  void clear_multipliers();
};

}  // namespace ocfem
