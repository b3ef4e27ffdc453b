#include "ocfem/mesh/refine.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/base/large_arrays.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/mesh/geometry.hpp"
#include "ocfem/mesh/topology.hpp"

namespace ocfem {
namespace {

/// A child's vertex "ij" is the midpoint of the parent's vertices i and j.
constexpr int triangle_children[4][3] = {{0, 1, 2}, {1, 11, 12}, {2, 12, 22}, {12, 2, 1}};

/// Bey's rule ("Tetrahedral grid refinement"): the inner octahedron is cut along the diagonal from 02 to 13.
constexpr int tetrahedron_children[8][4] = {{0, 1, 2, 3},  {1, 11, 12, 13}, {2, 12, 22, 23}, {3, 13, 23, 33},
                                            {1, 2, 3, 13}, {1, 2, 12, 13},  {2, 3, 13, 23},  {2, 12, 13, 23}};

/// Reorders a tetrahedron so that Bey's rule cuts along the shortest diagonal, which keeps the shapes best.
void choose_diagonal(const Mesh& mesh, Size cell, std::array<Index, 4>& vertex) {
  using namespace geometry;
  const auto x = corners_of<3, 4>(mesh.points(), mesh.cells(), cell);
  const auto length = [&](int a, int b, int c, int d) {
    return squared_distance(minus(x[a], x[c]), minus(x[d], x[b]));
  };
  const double usual = length(0, 2, 1, 3), second = length(0, 1, 2, 3), third = length(0, 3, 1, 2);
  if (std::min(second, third) > usual * (1 - 1e-6)) return;  // on a tie, Kuhn's tetrahedra stay Kuhn's
  if (second <= third * (1 + 1e-6))
    std::swap(vertex[1], vertex[2]);
  else
    std::swap(vertex[2], vertex[3]);
}

template <int Dim, int Count>
IndexTable red_children(const Mesh& mesh, const Edges& edges, const int (&children)[Count][Dim + 1]) {
  auto cells = large_array<IndexTable>(Size{mesh.cell_count()} * Count, Dim + 1);
  parallel_for(mesh.cell_count(), [&](Size cell) {
    std::array<Index, Dim + 1> vertex;
    std::copy_n(&mesh.cells()(cell, 0), Dim + 1, vertex.begin());
    if constexpr (Dim == 3) choose_diagonal(mesh, cell, vertex);
    Index node[34];
    for (int i = 0; i <= Dim; ++i)
      for (int j = i; j <= Dim; ++j)
        node[10 * i + j] = i == j ? vertex[i] : mesh.vertex_count() + edges.between(vertex[i], vertex[j]);
    for (int child = 0; child < Count; ++child)
      for (int k = 0; k <= Dim; ++k) cells(cell * Count + child, k) = node[children[child][k]];
  });
  return cells;
}

/// Bit k is set if `vertex`, which lies in the old `cell`, depends on that cell's vertex k.
unsigned ancestry(const Mesh& coarse, const IndexTable& vertex_parents, Index cell, Index vertex) {
  if (const Index row = vertex - coarse.vertex_count(); row >= 0)
    return ancestry(coarse, vertex_parents, cell, vertex_parents(row, 0)) |
           ancestry(coarse, vertex_parents, cell, vertex_parents(row, 1));
  unsigned bits = 0;
  for (int k = 0; k <= coarse.dim(); ++k) bits |= unsigned{coarse.cells()(cell, k) == vertex} << k;
  return bits;
}

IndexVector trace_boundary(const Mesh& coarse, const Refinement& refinement) {
  const Boundary &before = coarse.boundary(), &after = refinement.mesh->boundary();
  IndexVector parent(after.size());
  Index first = 0;  // both boundaries are ordered by cell
  for (Index facet = 0; facet < after.size(); ++facet) {
    const Index cell = refinement.cell_parent[after.cell[facet]];
    unsigned bits = 0;
    for (int k = 0; k < coarse.dim(); ++k)
      bits |= ancestry(coarse, refinement.vertex_parents, cell, after.vertices(facet, k));
    while (first < before.size() && before.cell[first] < cell) ++first;
    Index old = first;
    while (old < before.size() && before.cell[old] == cell && (bits >> before.side[old] & 1)) ++old;
    if (old == before.size() || before.cell[old] != cell)
      throw MeshError(
          text("refinement is not conforming in cell ", cell, ": its bisection labels are damaged"));
    parent[facet] = old;
  }
  return parent;
}

}  // namespace

Refinement complete_refinement(const Mesh& coarse, IndexTable cells, IndexVector cell_parent,
                               IndexTable vertex_parents) {
  const Size old_count = coarse.vertex_count();
  auto points = large_array<Table>(old_count + vertex_parents.rows(), coarse.dim());
  std::copy_n(coarse.points().data(), coarse.points().size(), points.data());
  for (Size row = 0; row < vertex_parents.rows(); ++row)
    for (int axis = 0; axis < coarse.dim(); ++axis)
      points(old_count + row, axis) =
          (points(vertex_parents(row, 0), axis) + points(vertex_parents(row, 1), axis)) / 2;
  Refinement refinement;
  refinement.mesh = std::make_shared<Mesh>(std::move(points), std::move(cells));
  refinement.cell_parent = std::move(cell_parent);
  refinement.vertex_parents = std::move(vertex_parents);
  refinement.boundary_parent = trace_boundary(coarse, refinement);
  return refinement;
}

Refinement refine_uniformly(const Mesh& mesh) {
  const int children = 1 << mesh.dim();
  if (mesh.cells().size() * children > std::numeric_limits<Index>::max())
    throw InputError("the refined mesh is too large for 32-bit indices");
  const Edges edges(mesh);
  IndexTable vertex_parents(edges.size(), 2);
  parallel_for(mesh.vertex_count(), [&](Size vertex) {
    for (Index edge = edges.offsets[vertex]; edge < edges.offsets[vertex + 1]; ++edge) {
      vertex_parents(edge, 0) = static_cast<Index>(vertex);
      vertex_parents(edge, 1) = edges.ends[edge];
    }
  });
  IndexTable cells = mesh.dim() == 2 ? red_children<2>(mesh, edges, triangle_children)
                                     : red_children<3>(mesh, edges, tetrahedron_children);
  IndexVector cell_parent(cells.rows());
  parallel_for(cells.rows(), [&](Size cell) { cell_parent[cell] = static_cast<Index>(cell >> mesh.dim()); });
  return complete_refinement(mesh, std::move(cells), std::move(cell_parent), std::move(vertex_parents));
}

}  // namespace ocfem
