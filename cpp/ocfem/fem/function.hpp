// Piecewise polynomials. Every method returns its results in this one form.
#pragma once

#include "ocfem/fem/field.hpp"
#include "ocfem/fem/quadrature.hpp"

namespace ocfem {

/// What a row of a function's coefficients belongs to. Polynomials are written as in polynomial.hpp.
enum class Layout {
  vertex,  ///< (vertices, 1): continuous and linear
  cell,    ///< (cells, monomials)
  /// (cells, 3 * monomials): a polynomial on each third of a triangle, all in the triangle's own coordinates.
  /// Third k lies between edge k and the centre, where l_k is the smallest coordinate.
  split,
};

class Function final : public Field {
 public:
  /// The function is zero on cells outside `support`; an empty mask means all cells. Checks the shapes.
  Function(MeshPtr mesh, Layout layout, int degree, Table coefficients, Mask support = {});

  const MeshPtr& mesh() const { return mesh_; }
  Layout layout() const { return layout_; }
  int degree() const { return degree_; }
  const Table& coefficients() const { return coefficients_; }
  const Mask& support() const { return support_; }

  /// (points, dim^order): values or derivatives, at one barycentric point in each of `cells`.
  Table evaluate(const IndexVector& cells, const Table& barycentric, int order) const;

  /// Where the function jumps, the mean over the cells of its support that meet there.
  Vector vertex_values() const;
  Vector cell_means() const;
  double integral() const;

  /// A rule of this degree on each of the pieces that a cell consists of.
  Rule piecewise_rule(int degree) const;

  // On another mesh, points just outside this one take the value at its nearest point.
  Table sample(const Mesh& mesh, const IndexVector& cells, const Table& points) const override;
  Table sample_derivatives(const Mesh& mesh, const IndexVector& cells, const Table& points,
                           int order) const override;
  Vector at_vertices(const Mesh& mesh, const IndexVector& vertices, Meeting meeting,
                     const Mask& within = {}) const override;
  int degree_on(const Mesh& mesh) const override;

 private:
  Table sample_order(const Mesh& mesh, const IndexVector& cells, const Table& points, int order) const;
  Table evaluate_nearest(const Table& points, int order) const;

  MeshPtr mesh_;
  Layout layout_;
  int degree_;
  Table coefficients_;
  Mask support_;
};

using FunctionPtr = std::shared_ptr<const Function>;

/// Locates points of another mesh of the same domain. Where that is curved they may lie outside, but by less
/// than half a cell. Throws InputError for any further away.
Location locate_nearby(const Mesh& mesh, const Table& points);

/// The continuous linear function with these vertex values.
FunctionPtr linear_function(MeshPtr mesh, const Vector& values, Mask support = {});

}  // namespace ocfem
