// Refinement. Old vertices keep their numbers, and the children of a cell follow each other in its place.
#pragma once

#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

/// For each cell, a code of the edges at which it and its children are to be bisected.
using BisectionLabels = Eigen::Matrix<std::uint8_t, Eigen::Dynamic, 1>;

struct Refinement {
  MeshPtr mesh;
  IndexVector cell_parent;
  IndexVector boundary_parent;  ///< for each boundary facet, the old one that it is a part of
  IndexTable vertex_parents;    ///< (new vertices, 2): each is the midpoint of these two earlier ones
  BisectionLabels labels;       ///< empty after uniform refinement
};

/// Cuts each triangle into 4 and each tetrahedron into 8, at the midpoints of their edges.
Refinement refine_uniformly(const Mesh& mesh);

/// Builds the refined mesh from its cells, and traces its boundary back to the old one.
Refinement complete_refinement(const Mesh& coarse, IndexTable cells, IndexVector cell_parent,
                               IndexTable vertex_parents);

}  // namespace ocfem
