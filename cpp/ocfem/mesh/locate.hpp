// Point location.
#pragma once

#include "ocfem/mesh/box_tree.hpp"
#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

/// `tree` holds the cells of the mesh. The result for a point does not depend on the other points.
template <int Dim>
Location locate_points(const Mesh& mesh, const BoxTree<Dim>& tree, const Table& points);

}  // namespace ocfem
