// Data reduced to polynomials on each triangle.
#pragma once

#include "ocfem/base/monitor.hpp"
#include "ocfem/fem/function.hpp"

namespace ocfem {

/// The means, over each triangle, of a field times the monomials up to one degree.
class Moments {
 public:
  Moments(const Mesh& mesh, const Field& field, int degree, const Rule& rule, Monitor& monitor);

  int degree() const { return degree_; }

  /// (cells, monomials of `degree`), for any degree up to the one sampled.
  Table of_degree(int degree) const;

  /// The coefficients of the L2 projection on the polynomials of `degree`.
  Table projection(int degree) const;

 private:
  int degree_;
  Table means_;
};

/// The same polynomials, one to a row, written in the monomials of a higher degree.
Table raise_degree(const Table& coefficients, int from, int to);

/// The highest degree, up to `limit`, to which a rule on triangles is exact.
int exact_degree(const Rule& rule, int limit);

/// The Laplacian of a cubic, by its values at the vertices of each cell.
Table cubic_laplacian(const Function& cubic);

/// The integral over each triangle of l_0 l_1 l_2 Lap f. It is taken by parts, so f need only have a
/// gradient.
Vector bubble_laplacians(const Mesh& mesh, const Field& field, const Rule& rule, Monitor& monitor);

}  // namespace ocfem
