#include "ocfem/fem/part.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/mesh/cell_passes.hpp"
#include "ocfem/mesh/simplex.hpp"

namespace ocfem {
namespace {

std::shared_ptr<Part> empty_part(MeshPtr mesh, Part::Kind kind, bool axisymmetric) {
  auto part = std::make_shared<Part>();
  part->kind = kind;
  part->axisymmetric = axisymmetric;
  if (kind != Part::Kind::cells) part->region = Mask::Zero(mesh->cell_count());
  part->mesh = std::move(mesh);
  return part;
}

/// Takes the vertices that are `inside`, with their weights.
void set_nodes(const Mask& inside, const Vector& weights, Part& part) {
  part.vertices.resize(inside.count());
  part.weights.resize(part.vertices.size());
  for (Index v = 0, node = 0; v < inside.size(); ++v)
    if (inside[v]) part.vertices[node] = v, part.weights[node++] = weights[v];
}

}  // namespace

std::shared_ptr<Part> Part::of_cells(MeshPtr mesh, Mask region, bool axisymmetric) {
  auto part = empty_part(mesh, Kind::cells, axisymmetric);
  const Vector weights = with_dimension(mesh->dim(), [&](auto dim) {
    constexpr int Dim = decltype(dim)::value;
    return sum_by_vertex(*mesh, [&](Size cell, double* sums) {
      if (!in_region(region, cell)) return;
      const Index* vertices = mesh->cells().data() + cell * (Dim + 1);
      const SimplexMass mass(*mesh, vertices, Dim + 1, mesh->cell_measures()[cell], Dim == 2 && axisymmetric);
      for (int a = 0; a <= Dim; ++a) sums[vertices[a]] += mass.moment(a);
    });
  });
  Mask inside = Mask::Constant(mesh->vertex_count(), region.size() == 0);
  for (Size cell = 0; cell < region.size(); ++cell)
    for (int a = 0; region[cell] && a <= mesh->dim(); ++a) inside[mesh->cells()(cell, a)] = true;
  set_nodes(inside, weights, *part);
  part->region = std::move(region);
  return part;
}

std::shared_ptr<Part> Part::of_facets(MeshPtr mesh, IndexVector facets, bool axisymmetric) {
  auto part = empty_part(mesh, Kind::facets, axisymmetric);
  Vector weights = Vector::Zero(mesh->vertex_count());
  Mask inside = Mask::Zero(mesh->vertex_count());
  for (const Index index : facets) {
    const BoundaryFacet facet(*mesh, index);
    const SimplexMass mass = facet.mass(*mesh, axisymmetric);
    for (int a = 0; a < facet.count; ++a)
      weights[facet.vertices[a]] += mass.moment(a), inside[facet.vertices[a]] = true;
    part->region[facet.cell] = true;
  }
  set_nodes(inside, weights, *part);
  part->facets = std::move(facets);
  return part;
}

std::shared_ptr<Part> Part::of_points(MeshPtr mesh, Table points, bool axisymmetric) {
  auto part = empty_part(mesh, Kind::points, axisymmetric);
  part->location = mesh->locate(points);
  // A point on a facet or a vertex must not depend on the rest of its cell through round-off.
  for (auto shares : part->location.barycentric.rowwise()) {
    for (double& share : shares)
      if (share < 1e-11) share = 0;
    shares /= shares.sum();
  }
  for (const Index cell : part->location.cell) part->region[cell] = true;
  part->weights = Vector::Ones(points.rows());
  part->points = std::move(points);
  return part;
}

Index Part::node_of(Index vertex) const {
  if (vertices.size() == mesh->vertex_count()) return vertex;
  const Index* first = vertices.data();
  return static_cast<Index>(std::lower_bound(first, first + vertices.size(), vertex) - first);
}

Vector Part::values_of(const Vector& by_vertex) const {
  Vector values = Vector::Zero(size());
  parallel_for(size(), [&](Size node) {
    for_vertices_of(node, [&](Index vertex, double share) { values[node] += share * by_vertex[vertex]; });
  });
  return values;
}

Vector Part::sample(const Datum& datum, Meeting meeting) const {
  if (!datum.field) return datum.values;
  if (const double* value = datum.field->constant()) return Vector::Constant(size(), *value);
  return datum.field->at_vertices(*mesh, vertices, meeting, region);
}

std::string Part::text_of(Size node) const {
  return point_text(kind == Kind::points ? points.row(node) : mesh->points().row(vertices[node]));
}

}  // namespace ocfem
