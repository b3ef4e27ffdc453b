#include "ocfem/fem/operators/p1_loads.hpp"

#include "ocfem/base/parallel.hpp"
#include "ocfem/fem/function.hpp"
#include "ocfem/fem/simplex_mass.hpp"
#include "ocfem/mesh/cell_passes.hpp"
#include "ocfem/mesh/simplex.hpp"

namespace ocfem {
namespace {

/// M f, for a field that is a P1 function with these values.
Load linear_load(const Mesh& mesh, const Vector& values, const Mask& region) {
  Vector moments = with_dimension(mesh.dim(), [&](auto dim) {
    constexpr int Dim = decltype(dim)::value;
    return sum_by_vertex(mesh, [&](Size cell, double* sums) {
      if (!in_region(region, cell)) return;
      const Index* vertices = mesh.cells().data() + cell * (Dim + 1);
      const double unit = mass_unit(Dim) * mesh.cell_measures()[cell];
      double total = 0;
      for (int k = 0; k <= Dim; ++k) total += values[vertices[k]];
      for (int k = 0; k <= Dim; ++k) sums[vertices[k]] += unit * (total + values[vertices[k]]);
    });
  });
  const double squares = moments.dot(values);
  return {std::move(moments), squares};
}

bool is_p1_on(const Mesh& mesh, const Field& field) {
  const auto* function = dynamic_cast<const Function*>(&field);
  return field.constant() || (function && function->mesh().get() == &mesh &&
                              function->layout() == Layout::vertex && function->support().size() == 0);
}

}  // namespace

Rule rule_for(const Mesh& mesh, const Field& field, int extra_degree, const Rule& chosen) {
  if (chosen.size() > 0) return chosen;
  const int degree = field.degree_on(mesh);
  return rule_of_degree(mesh.dim(), degree < 0 ? 3 : degree + std::max(extra_degree, degree));
}

Load integrate_load(const Mesh& mesh, const Field& field, const Mask& region, const Rule& chosen,
                    Monitor& monitor, bool axisymmetric, LoadDetails* details) {
  if (details) *details = {Vector::Zero(mesh.cell_count())};
  if (field.constant() && *field.constant() == 0) return {Vector::Zero(mesh.vertex_count())};
  if (chosen.size() == 0 && is_p1_on(mesh, field) && !axisymmetric && !details)
    return linear_load(mesh, field.at_all_vertices(mesh), region);

  const Rule rule = rule_for(mesh, field, 1 + 2 * axisymmetric, chosen);
  const int corners = mesh.dim() + 1;
  Load load{Vector::Zero(mesh.vertex_count())};
  for_each_batch(mesh, rule.size(), [&](const IndexVector& batch) {
    monitor.poll();
    const IndexVector cells = cells_in(region, batch);
    const Table values = field.sample(mesh, cells, rule.points);
    Table moments = Table::Zero(cells.size(), corners);
    Vector absolute = Vector::Zero(cells.size());
    const auto integrate_cell = [&](Size i) {
      const SimplexMass mass = SimplexMass::of_cell(mesh, cells[i], axisymmetric);
      double squares = 0;
      for (Size q = 0; q < rule.size(); ++q) {
        double weighted = mass.total() * rule.weights[q] * values(i, q);
        if (axisymmetric) weighted *= mass.relative_density(&rule.points(q, 0));
        absolute[i] += std::abs(weighted);
        squares += weighted * values(i, q);
        for (int k = 0; k < corners; ++k) moments(i, k) += weighted * rule.points(q, k);
      }
      return squares;
    };
    load.squares += parallel_sum(cells.size(), integrate_cell, 1024);
    for (Size i = 0; i < cells.size(); ++i)
      for (int k = 0; k < corners; ++k) load.moments[mesh.cells()(cells[i], k)] += moments(i, k);
    if (!details) return;
    details->absolute += absolute.sum();
    for (Size i = 0; i < cells.size(); ++i) details->cell_totals[cells[i]] = moments.row(i).sum();
  });
  return load;
}

double squared_norm(const Mesh& mesh, const Vector& values, const Mask& region, bool axisymmetric) {
  return with_dimension(mesh.dim(), [&](auto dim) {
    constexpr int Dim = decltype(dim)::value;
    return parallel_sum(mesh.cell_count(), [&](Size cell) {
      if (!in_region(region, cell)) return 0.0;
      const Index* vertices = mesh.cells().data() + cell * (Dim + 1);
      const SimplexMass mass(mesh, vertices, Dim + 1, mesh.cell_measures()[cell], Dim == 2 && axisymmetric);
      double sum = 0;
      for (int a = 0; a <= Dim; ++a)
        for (int b = 0; b <= a; ++b)
          sum += (a == b ? 1 : 2) * mass.product(a, b) * values[vertices[a]] * values[vertices[b]];
      return sum;
    });
  });
}

}  // namespace ocfem
