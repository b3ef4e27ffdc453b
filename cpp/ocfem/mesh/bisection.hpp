// Local refinement by bisection. Shapes stay within finitely many similarity classes.
#pragma once

#include "ocfem/mesh/refine.hpp"

namespace ocfem {

/// Bisects each `marked` cell `generations` times, and others as needed to stay conforming.
/// `labels` come from the refinement that made this mesh; if empty, each cell starts at its longest edge.
Refinement bisect(const Mesh& mesh, BisectionLabels labels, const IndexVector& marked, int generations = 1);

}  // namespace ocfem
