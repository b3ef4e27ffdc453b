// The inverse of a matrix with a few rows.
#pragma once

#include "ocfem/base/types.hpp"

namespace ocfem {

Table dense_inverse(Table matrix);

}  // namespace ocfem
