// Hints to the machine for passes over large arrays, such as a mesh numbered without any locality.
#pragma once

#include <cstddef>
#include <vector>

#include "ocfem/base/types.hpp"

namespace ocfem {

/// How many cells ahead a pass asks for what it will need.
inline constexpr Size look_ahead = 12;

inline void prefetch([[maybe_unused]] const void* address) {
#ifdef __GNUC__
  __builtin_prefetch(address);
#endif
}

/// The entry may lie outside the array.
template <class Entry>
void prefetch_at(const Entry* array, Size index) {
  prefetch(reinterpret_cast<const void*>(reinterpret_cast<std::uintptr_t>(array) + index * sizeof(Entry)));
}

/// For memory that is not yet touched. Huge pages make both the first touch and scattered access cheaper.
void prefer_huge_pages(const void* memory, std::size_t bytes);

/// An Eigen array with undefined entries, on huge pages where the system has them.
template <class Array>
Array large_array(Size rows, Size columns = 1) {
  Array array(rows, columns);
  prefer_huge_pages(array.data(), array.size() * sizeof *array.data());
  return array;
}

template <class Entry>
std::vector<Entry> large_vector(Size count, Entry value = {}) {
  std::vector<Entry> vector;
  vector.reserve(count);
  prefer_huge_pages(vector.data(), count * sizeof value);
  vector.assign(count, value);
  return vector;
}

}  // namespace ocfem
