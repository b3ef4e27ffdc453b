#include "ocfem/mesh/arrays.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/base/large_arrays.hpp"
#include "ocfem/base/parallel.hpp"

namespace ocfem {
namespace {

constexpr Size copy_grain = 1 << 16;

}  // namespace

Table copy_points(const double* data, Size rows, Size columns) {
  auto points = large_array<Table>(rows, columns);
  parallel_parts(points.size(), part_count(points.size(), copy_grain), [&](int, Size begin, Size end) {
    std::copy(data + begin, data + end, points.data() + begin);
  });
  return points;
}

template <class Integer>
IndexTable copy_cells(const Integer* data, Size rows, Size columns) {
  auto cells = large_array<IndexTable>(rows, columns);
  Index* out = cells.data();
  parallel_parts(cells.size(), part_count(cells.size(), copy_grain), [&](int, Size begin, Size end) {
    Integer lost = 0;
    for (Size k = begin; k < end; ++k) lost |= data[k] ^ (out[k] = static_cast<Index>(data[k]));
    for (Size k = begin; lost != 0 && k < end; ++k)
      if (out[k] != data[k])
        throw MeshError(
            text("cell ", k / columns, " has the vertex index ", data[k], ", which is out of range"));
  });
  return cells;
}

template IndexTable copy_cells(const std::int32_t*, Size, Size);
template IndexTable copy_cells(const std::int64_t*, Size, Size);

}  // namespace ocfem
