// Copies a caller's row-major arrays for a mesh to own: in one parallel pass, with no temporary.
#pragma once

#include "ocfem/base/types.hpp"

namespace ocfem {

Table copy_points(const double* data, Size rows, Size columns);

/// For 32-bit and 64-bit integers. Throws MeshError for an entry that `Index` cannot hold.
template <class Integer>
IndexTable copy_cells(const Integer* data, Size rows, Size columns);

}  // namespace ocfem
