// How cells are joined. Everything here works vertex by vertex: nothing is sorted or hashed globally.
#pragma once

#include <algorithm>
#include <array>

#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

VertexCells find_vertex_cells(const Mesh& mesh);

/// `positive` says for each cell whether its vertices are in positive orientation.
/// Throws MeshError if a vertex is in no cell, if the mesh is folded, or if a facet has more than two cells.
Boundary find_boundary(const Mesh& mesh, const Mask& positive);

Facets find_facets(const Mesh& mesh);

/// For each row of `vertices` (n, dim), in any order: its index in the boundary, or -1 if it is not there.
IndexVector match_boundary_facets(const Mesh& mesh, const IndexTable& vertices);

/// The edges in lexicographic order: those from v to higher vertices end at ends[offsets[v]] and on.
struct Edges {
  std::vector<Index> offsets, ends;

  explicit Edges(const Mesh& mesh);

  Index size() const { return static_cast<Index>(ends.size()); }

  /// The number of the edge between a and b, which must exist.
  Index between(Index a, Index b) const {
    const Index high = std::max(a, b);
    Index edge = offsets[std::min(a, b)];
    if (offsets[std::min(a, b) + 1] - edge > 32)
      return static_cast<Index>(
          std::lower_bound(&ends[edge], ends.data() + offsets[std::min(a, b) + 1], high) - ends.data());
    while (ends[edge] != high) ++edge;
    return edge;
  }
};

}  // namespace ocfem
