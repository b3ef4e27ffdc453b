#include "ocfem/fem/operators/p1_operators.hpp"

#include "ocfem/base/parallel.hpp"
#include "ocfem/fem/operators/p1_assembler.hpp"
#include "ocfem/linalg/direct/cholesky.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/mesh/simplex.hpp"

namespace ocfem {
namespace {

/// (grad f, grad phi_i) at every vertex.
Vector gradient_load(const Mesh& mesh, const Field& field, const Rule& rule, Monitor& monitor) {
  Table by_cell(mesh.cell_count(), mesh.dim() + 1);
  for_each_batch(mesh, rule.size(), [&](const IndexVector& cells) {
    monitor.poll();
    const Table gradients = field.sample_derivatives(mesh, cells, rule.points, 1);
    with_dimension(mesh.dim(), [&](auto dim) {
      constexpr int Dim = decltype(dim)::value;
      parallel_for(cells.size(), [&](Size i) {
        const Simplex<Dim> cell(mesh, cells[i]);
        auto mean = Simplex<Dim>::Point::Zero().eval();
        for (Size q = 0; q < rule.size(); ++q)
          for (int axis = 0; axis < Dim; ++axis) mean[axis] += rule.weights[q] * gradients(i, Dim * q + axis);
        for (int k = 0; k <= Dim; ++k) by_cell(cells[i], k) = cell.measure * mean.dot(cell.gradients.row(k));
      });
    });
  });
  Vector load = Vector::Zero(mesh.vertex_count());
  for (Size k = 0; k < by_cell.size(); ++k) load[mesh.cells().data()[k]] += by_cell.data()[k];
  return load;
}

/// 1 at the boundary vertices and 0 at the others.
Vector boundary_indicator(const Mesh& mesh) {
  Vector indicator = Vector::Zero(mesh.vertex_count());
  const IndexTable& facets = mesh.boundary().vertices;
  for (Size k = 0; k < facets.size(); ++k) indicator[facets.data()[k]] = 1;
  return indicator;
}

/// The function that is zero on the boundary and solves the equations of the interior vertices.
Vector solve_inside(const Mesh& mesh, double stiffness, double mass, const Vector& load, Monitor& monitor) {
  const Vector fixed = boundary_indicator(mesh);
  IndexVector unknown(fixed.size()), inner_vertices(fixed.size());
  Vector result = Vector::Zero(fixed.size());
  Index size = 0;
  for (Size vertex = 0; vertex < fixed.size(); ++vertex) {
    unknown[vertex] = fixed[vertex] ? -1 : size++;
    if (!fixed[vertex]) inner_vertices[size - 1] = vertex;
  }
  if (size == 0) return result;
  const SparseMatrix whole = linear_matrix(mesh, stiffness, mass);
  const SparseMatrix matrix = sparse_from_rows(size, size, [&](Index row, const auto& add) {
    for (SparseMatrix::InnerIterator entry(whole, inner_vertices[row]); entry; ++entry)
      if (unknown[entry.index()] >= 0) add(unknown[entry.index()], entry.value());
  });
  Cholesky cholesky(matrix, monitor);
  cholesky.factorise(matrix);
  const Vector inner = cholesky.solve(Vector(load(inner_vertices.head(size))));
  for (Size vertex = 0; vertex < fixed.size(); ++vertex)
    if (!fixed[vertex]) result[vertex] = inner[unknown[vertex]];
  return result;
}

}  // namespace

SparseMatrix linear_matrix(const Mesh& mesh, double stiffness, double mass, const Mask& region) {
  P1Coefficients coefficients;
  coefficients.diffusion = Table::Constant(1, 1, stiffness);
  const auto weight = [&](Index cell) { return in_region(region, cell) ? mass : 0; };
  const IndexVector position = index_range(0, mesh.vertex_count());
  return with_dimension(mesh.dim(), [&](auto dim) {
    const P1Assembler<decltype(dim)::value> assembler(mesh, position, coefficients);
    const auto fill = [&](Size begin, Size end, Rows<double>& out) {
      assembler.for_rows(begin, end, weight, [&](Index, P1Row& row) {
        row.sort();
        row.each([&](Index column, const P1Coupling& coupling) {
          out.add(column, coupling.stiffness + coupling.mass);
        });
        out.end_row();
      });
    };
    return to_sparse(build_rows<double>(mesh.vertex_count(), 8, fill), mesh.vertex_count());
  });
}

Vector ritz_projection(const Mesh& mesh, const Field& field, const Rule& rule, Monitor& monitor) {
  const Vector lift = field.at_all_vertices(mesh).cwiseProduct(boundary_indicator(mesh));
  const Vector load = gradient_load(mesh, field, rule, monitor) - linear_matrix(mesh, 1, 0) * lift;
  return lift + solve_inside(mesh, 1, 0, load, monitor);
}

Vector discrete_laplacian(const Mesh& mesh, const Field& field, bool lumped, const Rule& rule,
                          Monitor& monitor) {
  const Vector load = -gradient_load(mesh, field, rule, monitor);
  if (!lumped) return solve_inside(mesh, 0, 1, load, monitor);
  const Vector volumes = linear_matrix(mesh, 0, 1) * Vector::Ones(load.size());
  return (1 - boundary_indicator(mesh).array()) * load.array() / volumes.array();
}

Vector solve_dirichlet(const Mesh& mesh, const Vector& load, Monitor& monitor) {
  return solve_inside(mesh, 1, 0, load, monitor);
}

}  // namespace ocfem
