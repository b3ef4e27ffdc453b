// The shapes of cells.
#pragma once

#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

/// The cells with a large angle between two of their facets. Angles are in radians.
struct Slivers {
  Index count = 0, worst = 0;
  double largest_angle = 0;  ///< which the worst has; 0 if there is none
};

/// Those with an angle above `angle`, which is obtuse.
Slivers find_slivers(const Mesh& mesh, double angle);

}  // namespace ocfem
