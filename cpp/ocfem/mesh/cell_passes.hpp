// Passes through the cells in their own order, which collect something for vertices or groups of them.
#pragma once

#include "ocfem/base/counting_sort.hpp"
#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

/// The cells of each group, ascending. groups(cell, add) calls add(group) for those that a cell belongs to.
template <class Groups>
VertexCells group_cells(const Mesh& mesh, Size group_count, const Groups& groups) {
  CountingSort sort(mesh.cell_count(), group_count, groups);
  std::vector<Index> cells = large_vector<Index>(sort.offsets.back());
  sort.place([&](Index slot, Index cell) { cells[slot] = cell; });
  return {std::move(sort.offsets), std::move(cells)};
}

/// add(cell, sums) adds a cell's terms to sums[vertex].
template <class Add>
Vector sum_by_vertex(const Mesh& mesh, const Add& add) {
  std::vector<Vector> sums(std::min(part_count(mesh.cell_count()), max_counting_threads));
  parallel_parts(mesh.cell_count(), static_cast<int>(sums.size()), [&](int part, Size begin, Size end) {
    sums[part] = large_array<Vector>(mesh.vertex_count());
    double* own = sums[part].setZero().data();
    for (Size cell = begin; cell < end; ++cell) add(cell, own);
  });
  for (std::size_t part = 1; part < sums.size(); ++part)
    parallel_for(mesh.vertex_count(), [&](Size v) { sums[0][v] += sums[part][v]; });
  return std::move(sums[0]);
}

}  // namespace ocfem
