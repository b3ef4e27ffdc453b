// The closed form of the examples of Brenner, Gedicke and Sung; see ocfem.examples for its
// derivation.
#pragma once

#include "ocfem/base/types.hpp"

namespace ocfem::bench {

struct ObstacleValues {
  double state, control, target;
  Eigen::Array3d gradient;
};

/// In 2D, x[2] is zero.
ObstacleValues obstacle(const Eigen::Array3d& x, int dim);

/// The harmonic function that Examples 7.4 and 7.6 add at their re-entrant corner.
double corner_singularity(const Eigen::Array3d& x);

/// The obstacle about `l_shape_centre`, plus the singularity.
ObstacleValues obstacle_on_l_shape(const Eigen::Array3d& x, int dim);
inline const Eigen::Array3d l_shape_centre(-4, 4, 0);

}  // namespace ocfem::bench
