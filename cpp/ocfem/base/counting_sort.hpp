// A stable counting sort that threads share. An item may have several keys, or none.
#pragma once

#include <utility>

#include "ocfem/base/large_arrays.hpp"
#include "ocfem/base/parallel.hpp"

namespace ocfem {

/// The most threads for a pass in which each keeps a counter for every key.
inline constexpr int max_counting_threads = 8;

/// keys(item, visit) calls visit(key, extras...) for each of an item's keys, the same way every time.
template <class Keys>
class CountingSort {
 public:
  CountingSort(Size item_count, Size key_count, Keys keys)
      : offsets(large_vector<Index>(key_count + 1)),
        item_count_(item_count),
        keys_(std::move(keys)),
        next_(std::min(part_count(item_count), max_counting_threads)) {
    parallel_parts(item_count, static_cast<int>(next_.size()), [&](int part, Size begin, Size end) {
      next_[part] = large_vector<Index>(key_count);
      Index* counts = next_[part].data();
      for (Size item = begin; item < end; ++item) keys_(item, [&](Index key, auto...) { ++counts[key]; });
    });
    Index total = 0;
    for (Size key = 0; key < key_count; ++key) {
      for (auto& own : next_) total += std::exchange(own[key], total);
      offsets[key + 1] = total;
    }
  }

  /// Calls store(slot, item, extras...) for each key of each item. Call it once.
  template <class Store>
  void place(const Store& store) {
    parallel_parts(item_count_, static_cast<int>(next_.size()), [&](int part, Size begin, Size end) {
      Index* next = next_[part].data();
      for (Size item = begin; item < end; ++item)
        keys_(item,
              [&](Index key, auto... extras) { store(next[key]++, static_cast<Index>(item), extras...); });
    });
  }

  std::vector<Index> offsets;  ///< the first slot of each key, and then the number of slots

 private:
  Size item_count_;
  Keys keys_;
  std::vector<std::vector<Index>> next_;  ///< by thread and key
};

}  // namespace ocfem
