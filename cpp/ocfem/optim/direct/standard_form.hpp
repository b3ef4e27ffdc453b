// A programme as   minimise 1/2 x'Hx - b'x   subject to   E x = e,   with all other constraints as the rows
// of one matrix C, and with the sizes that free the algorithms from units.
#pragma once

#include "ocfem/optim/optimality.hpp"

namespace ocfem {

/// x, p, and one multiplier for each row of C. Also a step in these, or the residuals that belong to them.
struct Point {
  Vector x, adjoint, multipliers;

  void add(double length, const Point& step) {
    x += length * step.x;
    adjoint += length * step.adjoint;
    multipliers += length * step.multipliers;
  }
};

/// A point with its active sets, and how well it passes the optimality check.
struct Candidate {
  Point point;
  Sides sides;  ///< of the linear rows
  Mask active_cones;
  Optimality residuals{{infinity, infinity, infinity}};
};

struct StandardForm {
  explicit StandardForm(const Programme& programme);

  /// Rows with the same units, [first, first + count).
  struct Block {
    Index first, count;
    bool dense;
  };

  Index size() const { return programme.size(); }
  Index equation_count() const { return static_cast<Index>(programme.source.size()); }
  Index row_count() const { return static_cast<Index>(rows.rows()); }
  Index cone_count() const { return static_cast<Index>(programme.cones.count()); }
  Index cone_row(Size cone) const { return linear_count + static_cast<Index>(cone) * programme.cones.size; }
  bool is_equality(Size row) const { return lower[row] == upper[row]; }
  double bound(Size row, int side) const { return side < 0 ? lower[row] : upper[row]; }

  /// Gives controls without a quadratic cost one that vanishes with the gap of the central path.
  void set_tikhonov(double gap);

  Point zero_point() const;

  /// C x, and G x + g.
  Vector values(const Vector& x) const;
  /// E'p + C'lambda + G'z.
  Vector forces(const Point& point) const;
  /// What the point leaves of the stationarity condition (as x) and of the state equation (as adjoint).
  Point residuals(const Point& point) const;
  Optimality check(const Point& point) const { return check_optimality(programme, to_iterate(point)); }

  Iterate to_iterate(const Point& point, const Sides& sides = {}) const;
  Iterate to_iterate(const Candidate& candidate) const;
  /// The equalities, and the active bounds of an iterate as far as they exist.
  Sides sides_of(const Iterate& iterate) const;

  const Programme& programme;
  SparseMatrix hessian;                        ///< H
  Vector load;                                 ///< b
  SparseMatrix equation, equation_transposed;  ///< E = [A, -B]. Equation k and unknown k make a safe pivot

  /// The bounds on entries of x come first, then Programme::linear, and then the cones' rows.
  SparseMatrix rows, rows_transposed;
  std::vector<Index> bounded;  ///< the entry of x behind each of the first rows
  std::vector<Block> blocks;   ///< of the linear rows
  Index linear_count = 0;
  Vector lower, upper, share;  ///< of the linear rows
  Mask dense;

  /// The second derivative of the cost by each unknown, if its neighbours stay and the state equation holds.
  Vector curvature;
  /// The force that moves a row's value by one, judged from `curvature`. It is the unit of the row's weight.
  Vector stiffness;
  Vector typical;  ///< see Iterate

 private:
  void set_cost_and_equation();
  void set_rows();
  void set_stiffness();
};

}  // namespace ocfem
