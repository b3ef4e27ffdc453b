// Meshes of simple domains.
#pragma once

#include <vector>

#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

/// How a square or a cube is cut.
enum class Pattern {
  /// 2 triangles or Kuhn's 6 tetrahedra, about the diagonal from the lowest corner to the highest.
  diagonal,
  /// 4 triangles (corner, next corner anticlockwise, centre), or 24 tetrahedra (corner, next corner, face
  /// centre, cube centre).
  crossed,
};

/// A rectangle or a box with counts[axis] squares or cubes along each of its 2 or 3 axes.
MeshPtr box_mesh(const std::vector<Index>& counts, const std::vector<double>& lower,
                 const std::vector<double>& upper, Pattern pattern);

/// (-size, size)^2 without its quadrant x > 0, y < 0; in 3D, times (-size / 2, size / 2).
/// Each of the three blocks has `count` squares or cubes a side.
MeshPtr l_shape_mesh(Index count, int dim, double size, Pattern pattern);

/// Four right triangles about the centre, refined `level` times with boundary points moved to the circle.
MeshPtr disc_mesh(int level, double radius = 1, double centre_x = 0, double centre_y = 0);

}  // namespace ocfem
