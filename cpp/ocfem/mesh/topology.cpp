#include "ocfem/mesh/topology.hpp"

#include <numeric>
#include <utility>

#include "ocfem/base/errors.hpp"
#include "ocfem/mesh/cell_passes.hpp"

namespace ocfem {

VertexCells find_vertex_cells(const Mesh& mesh) {
  return group_cells(mesh, mesh.vertex_count(), [&](Size cell, const auto& add) {
    for (const Index vertex : mesh.cells().row(cell)) add(vertex);
  });
}

IndexVector match_boundary_facets(const Mesh& mesh, const IndexTable& vertices) {
  const int dim = mesh.dim();
  if (vertices.cols() != dim) throw MeshError(text("a boundary facet must have ", dim, " vertices"));
  using Key = std::array<Index, 3>;
  const auto key_of = [dim](const Index* row) {
    Key key{row[0], row[1], dim == 3 ? row[2] : 0};
    std::sort(key.begin(), key.end());
    return key;
  };
  const Boundary& boundary = mesh.boundary();
  std::vector<std::pair<Key, Index>> known(boundary.size());
  for (Index facet = 0; facet < boundary.size(); ++facet)
    known[facet] = {key_of(&boundary.vertices(facet, 0)), facet};
  std::sort(known.begin(), known.end());

  IndexVector found(vertices.rows());
  parallel_for(vertices.rows(), [&](Size row) {
    const Key key = key_of(&vertices(row, 0));
    const auto match = std::lower_bound(known.begin(), known.end(), std::pair{key, Index{0}});
    found[row] = match != known.end() && match->first == key ? match->second : -1;
  });
  return found;
}

Edges::Edges(const Mesh& mesh) : offsets(Size{mesh.vertex_count()} + 1) {
  const VertexCells& around = mesh.vertex_cells();
  const int corners = mesh.dim() + 1;
  const int parts = std::min(part_count(mesh.vertex_count()), max_counting_threads);
  std::vector<std::vector<Index>> runs(parts);
  parallel_parts(mesh.vertex_count(), parts, [&](int part, Size begin, Size end) {
    std::vector<Index>& run = runs[part];
    std::vector<Index> seen_from(mesh.vertex_count(), -1);
    for (Index vertex = static_cast<Index>(begin); vertex < end; ++vertex) {
      const std::size_t first = run.size();
      for (Index k = around.offsets[vertex]; k < around.offsets[vertex + 1]; ++k)
        for (int corner = 0; corner < corners; ++corner) {
          const Index other = mesh.cells()(around.cells[k], corner);
          if (other > vertex && std::exchange(seen_from[other], vertex) != vertex) run.push_back(other);
        }
      std::sort(run.begin() + first, run.end());
      offsets[vertex + 1] = static_cast<Index>(run.size() - first);
    }
  });
  std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
  ends.reserve(offsets.back());
  for (const auto& run : runs) ends.insert(ends.end(), run.begin(), run.end());
}

}  // namespace ocfem
