#include "ocfem/control/hermite.hpp"

#include "ocfem/base/parallel.hpp"

namespace ocfem::fourth_order {
namespace {

constexpr int laplacian_dof = 9;

class HermiteScheme final : public Scheme {
 public:
  HermiteScheme(MeshPtr mesh_pointer, const FourthOrderOptions& options)
      : Scheme(std::move(mesh_pointer), hermite_element(), options),
        facets_(mesh().facets()),
        jumps_(assemble_jumps()) {}

  SparseMatrix matrix(double bending, double mass) const override {
    // A block for each cell, then one for each edge.
    const Index cells = mesh().cell_count();
    IndexTable unknowns = IndexTable::Constant(Size{cells} + facets_.size(), Block::capacity, -1);
    unknowns.topLeftCorner(cells, max_dofs) = space.unknowns();
    parallel_for(facets_.size(), [&](Size edge) {
      std::copy(jumps_.innerIndexPtr() + jumps_.outerIndexPtr()[edge],
                jumps_.innerIndexPtr() + jumps_.outerIndexPtr()[edge + 1], &unknowns(cells + edge, 0));
    });
    const Table curvatures = on_sides(&Element::normal_curvature);
    return assemble_blocks(space.size(), unknowns, [&](Size index, Block& block) {
      if (index < cells) return cell_block(static_cast<Index>(index), bending, mass, block);
      edge_block(index - cells, curvatures, bending, block);
    });
  }

  SparseMatrix mean_laplacians() const override {
    return assemble_rows(mesh().cell_count(), space.size(), [&](Size cell, Stencil& row) {
      const double area = mesh().cell_measures()[cell];
      for (int side = 0; lifts() && side < 3; ++side)
        for (SparseMatrix::InnerIterator jump(jumps_, facets_.of_cell(cell, side)); jump; ++jump)
          row.add(jump.index(), jump.value() / (2 * area));
      row.add(space.unknowns()(cell, laplacian_dof), 1 / area);
    });
  }

  /// Adds |e| {P tau}(midpoint) J_e v, without which the method is consistent only up to 1 / sigma.
  Vector laplacian_load(const Table& moments) const override {
    Vector averages = Vector::Zero(facets_.size());
    for (Index cell = 0; cell < mesh().cell_count(); ++cell)
      for (int side = 0; side < 3; ++side)  // 3 - 6 l_k picks the value of P tau at midpoint k
        averages[facets_.of_cell(cell, side)] += (3 * moments.row(cell).sum() - 6 * moments(cell, side)) / 2;
    return Scheme::laplacian_load(moments) + jumps_.transpose() * averages;
  }

  int laplacian_degree() const override { return 1; }

  Table laplacian_shape(const Function& state, Monitor& monitor) const override {
    return lifts() ? lifted_laplacian(state, Traces(mesh(), state, 1, 2, monitor)) : cubic_laplacian(state);
  }

  bool weakly_penalised() const override {
    for (Size index = 0; !lifts() && index < facets_.size(); ++index) {
      const EdgeFrame edge(mesh(), facets_, index);
      if (edge.interior() && options.penalty <= edge_penalty(mesh(), edge, 0) / 2) return true;
    }
    return false;
  }

 private:
  using SideFunctional = Local (Element::*)(const CellMetric&, int) const;

  bool lifts() const { return options.penalty == 0; }

  /// (cells, sides * dofs): a functional of each side, on the basis functions.
  Table on_sides(SideFunctional functional) const {
    Table table(mesh().cell_count(), 3 * max_dofs);
    const auto evaluate = [&](Size cell) {
      const CellBasis basis(space, static_cast<Index>(cell));
      for (int side = 0; side < 3; ++side)
        table.row(cell).segment<max_dofs>(side * max_dofs) =
            basis.transform((space.element().*functional)(basis.metric, side));
    };
    parallel_for(table.rows(), evaluate, 1024);
    return table;
  }

  /// Calls visit(unknown, value) for the entries of `on_sides` on both sides of an interior edge.
  template <class Visit>
  void for_both_sides(const EdgeFrame& edge, const Table& table, const Visit& visit) const {
    for (int k = 0; k < 2; ++k)
      for (int i = 0; i < max_dofs; ++i)
        if (const Index unknown = space.unknowns()(edge.cells[k], i); unknown >= 0)
          visit(unknown, table(edge.cells[k], edge.sides[k] * max_dofs + i));
  }

  SparseMatrix assemble_jumps() const {
    const Table fluxes = on_sides(&Element::flux);
    return assemble_rows(facets_.size(), space.size(), [&](Size index, Stencil& row) {
      if (const EdgeFrame edge(mesh(), facets_, index); edge.interior())
        for_both_sides(edge, fluxes, [&](Index unknown, double flux) { row.add(unknown, -flux); });
    });
  }

  /// The mean of kappa over those ends of a boundary edge that are no corners.
  double curvature(Index cell, int side) const {
    const auto [a, b] = space.outline().ends(mesh(), cell, side);
    return (a.curvature + b.curvature) / (a.corner || b.corner ? 1 : 2);
  }

  void cell_block(Index cell, double bending, double mass, Block& block) const {
    static const Rule gauss = conical_rule(1, 3);
    const CellBasis basis(space, cell);
    LocalMatrix form = space.element().matrix(basis.metric, bending, mass);
    for (int side = 0; side < 3; ++side) {
      if (!space.on_boundary(cell, side) || curvature(cell, side) == 0) continue;
      const double weight = bending * curvature(cell, side) * basis.metric.facet_measure(side);
      const Rule rule = on_side(gauss, side);
      for (Size q = 0; q < rule.size(); ++q) {
        const Local slope = space.element().normal_slope(basis.metric, side, &rule.points(q, 0));
        form += (weight * rule.weights[q] * slope).lazyProduct(slope.transpose());
      }
    }
    basis.transform(form, block);
  }

  /// j m' + m j', with j = |e| J_e and m = M_e + 0.6 sigma j / |e|^2.
  void edge_block(Size index, const Table& curvatures, double bending, Block& block) const {
    const EdgeFrame edge(mesh(), facets_, index);
    if (!edge.interior()) return;
    const Index first = jumps_.outerIndexPtr()[index], count = jumps_.outerIndexPtr()[index + 1] - first;
    const double stiffness = 0.6 * edge_penalty(mesh(), edge, options.penalty) / (edge.length * edge.length);
    double j[Block::capacity] = {}, m[Block::capacity] = {};
    std::copy_n(jumps_.valuePtr() + first, count, j);
    for_both_sides(edge, curvatures, [&](Index unknown, double curvature) {
      m[rank_among(jumps_.innerIndexPtr() + first, count, unknown)] += curvature / 2;
    });
    for (int a = 0; a < Block::capacity; ++a) m[a] = bending * (m[a] + stiffness * j[a]);
    for (int a = 0; a < count; ++a)
      for (int b = 0; b < Block::capacity; ++b) block.values[a][b] = j[a] * m[b] + m[a] * j[b];
  }

  const Facets& facets_;
  SparseMatrix jumps_;  ///< (edges, unknowns): |e| J_e, with empty rows on the boundary
};

}  // namespace

std::unique_ptr<Scheme> hermite_scheme(MeshPtr mesh, const FourthOrderOptions& options) {
  return std::make_unique<HermiteScheme>(std::move(mesh), options);
}

double edge_penalty(const Mesh& mesh, const EdgeFrame& edge, double penalty) {
  const Vector& areas = mesh.cell_measures();
  return penalty > 0
             ? penalty
             : 1.25 * edge.length * edge.length * (1 / areas[edge.cells[0]] + 1 / areas[edge.cells[1]]);
}

double mean_normal_jump(const Traces& gradients, const EdgeFrame& edge) {
  return gradients.mean(edge, 1, edge.normal) - gradients.mean(edge, 0, edge.normal);
}

Table lifted_laplacian(const Function& cubic, const Traces& gradients) {
  const Mesh& mesh = *cubic.mesh();
  const Facets& facets = mesh.facets();
  Table values = cubic_laplacian(cubic);
  parallel_for(mesh.cell_count(), [&](Size cell) {
    for (int side = 0; side < 3; ++side) {
      const EdgeFrame edge(mesh, facets, facets.of_cell(cell, side));
      if (!edge.interior()) continue;
      const double height =
          1.5 * edge.length * mean_normal_jump(gradients, edge) / mesh.cell_measures()[cell];
      for (int k = 0; k < 3; ++k) values(cell, k) += k == side ? -height : height;  // 1 - 2 l_side
    }
  });
  return values;
}

}  // namespace ocfem::fourth_order
