// The closed form of Examples 7.1 and 7.5 of Brenner, Gedicke and Sung; see ocfem.examples for its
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

}  // namespace ocfem::bench
