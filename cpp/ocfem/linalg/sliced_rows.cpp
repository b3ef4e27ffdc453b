#include "ocfem/linalg/sliced_rows.hpp"

#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <utility>

namespace ocfem {
namespace {

using Slice = SlicedRows::Slice;
constexpr int lanes = SlicedRows::lanes;

constexpr Index window = SlicedRows::window;
/// Against the diagonal. It stands for zero, which would be a slow subnormal number once it holds a column.
constexpr double negligible_entry = 1e-22;

/// A row that finds none of these colours free gets a slice to itself.
constexpr int colour_count = 63;
constexpr int longest_sorted = 127;
constexpr Index line = 4;  ///< the pairs of doubles in a line of the cache

/// Cuts windows of one part into slices, which lack their `first`.
class Slicer {
 public:
  Slicer(const Rows<double>& rows, Index part_end) : rows_(rows), part_end_(part_end) {}

  void add_window(Index first, Index count) {
    colour(first, count);
    std::array<Index, window> order, by_length;
    std::iota(order.begin(), order.end(), 0);
    const auto length = [&](Index k) { return rows_.offsets[first + k + 1] - rows_.offsets[first + k]; };
    sort_by(order, count, by_length, [&](Index k) { return std::min(length(k), longest_sorted); });
    sort_by(by_length, count, order, [&](Index k) { return groups_[k]; });
    for (Index k = 0; k < count;) {
      const int group = groups_[order[k]], room = group % seam_group == colour_count ? 1 : lanes;
      Slice slice{{-1, -1, -1, -1}, 0, 0, {first, first}};
      for (int m = 0; m < 2 && group < seam_group && distant_count_ > 0; ++m)
        slice.distant[m] = distant_[--distant_count_];
      for (int lane = 0; lane < room && k < count && groups_[order[k]] == group; ++lane, ++k) {
        slice.rows[lane] = first + order[k];
        slice.count = std::max(slice.count, length(order[k]));
      }
      (group < seam_group ? inner : seam).push_back(slice);
      steps += slice.count;
    }
  }

  Buffer<Slice> inner, seam;
  Size steps = 0;

 private:
  static constexpr int seam_group = colour_count + 1;

  /// Greedily, with the lowest free colour. Also lists one distant column in each line of the cache.
  void colour(Index first, Index count) {
    std::array<std::uint64_t, window + 1> bits{};  // the last stands for all rows outside the window
    distant_count_ = 0;
    lines_.fill(-1);
    for (Index k = 0; k < count; ++k) {
      std::uint64_t taken = 0;
      Index last = 0;
      rows_.each(first + k, [&](Index j, double) {
        taken |= bits[std::min<std::uint32_t>(j - first, window)];
        last = std::max(last, j);
        Index& seen = lines_[j / line % lines_.size()];
        const bool is_new = std::exchange(seen, j / line) != j / line,
                   is_far = static_cast<std::uint32_t>(j - first + window) >= 3 * window;
        distant_[distant_count_] = j;
        distant_count_ += is_new & is_far & (distant_count_ < window);
      });
      const std::uint64_t free = ~taken & (taken + 1);
      bits[k] = free & ~(std::uint64_t{1} << colour_count);
      groups_[k] = std::ilogb(static_cast<double>(free)) + (last >= part_end_ ? seam_group : 0);
    }
  }

  template <class Key>
  static void sort_by(const std::array<Index, window>& from, Index count, std::array<Index, window>& to,
                      const Key& key) {
    std::array<Index, 129> next{};
    for (Index k = 0; k < count; ++k) ++next[key(from[k]) + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (Index k = 0; k < count; ++k) to[next[key(from[k])]++] = from[k];
  }

  const Rows<double>& rows_;
  Index part_end_;
  std::array<Index, window + 1> distant_;
  Size distant_count_ = 0;
  std::array<Index, 1024> lines_;   ///< a hash table of those met
  std::array<int, window> groups_;  ///< the colour, and `seam_group` more in the seam
};

}  // namespace

SlicedRows::SlicedRows(const Rows<double>& rows, Buffer<double>& diagonal)
    : places_(rows.size()), entry_count_(rows.entry_count()) {
  const int count = part_count(rows.size() + rows.entry_count() / 4, 4096);
  std::vector<std::unique_ptr<Slicer>> slicers(count);
  parallel_parts(size(), count, [&](int part, Size begin, Size end) {
    slicers[part] = std::make_unique<Slicer>(rows, end);
    slicers[part]->inner.reserve((end - begin) / 3);
    for (Size first = begin, last; first < end; first = last) {
      last = std::min(end, (first / window + 1) * window);
      slicers[part]->add_window(first, last - first);
    }
  });

  std::vector<Size> first_steps;
  Index slices = 0;
  for (const auto& slicer : slicers) {
    const Index begin = slices, seam = begin + static_cast<Index>(slicer->inner.size());
    everywhere_.parts.push_back({begin, seam, slices = seam + static_cast<Index>(slicer->seam.size())});
    first_steps.push_back(std::exchange(everywhere_.steps, everywhere_.steps + slicer->steps));
  }
  everywhere_.slices.resize(slices);
  steps_.resize(everywhere_.steps);

  parallel_parts(size(), count, [&](int part, Size, Size) {
    Size number = everywhere_.parts[part].begin, first = first_steps[part];
    for (const Buffer<Slice>* list : {&slicers[part]->inner, &slicers[part]->seam})
      for (Slice slice : *list) {
        slice.first = static_cast<Index>(std::exchange(first, first + slice.count));
        Step* const steps = steps_.data() + slice.first;
        for (int lane = 0; lane < lanes; ++lane) {
          const Index row = slice.rows[lane], own = row >= 0 ? row : slice.rows[0];
          const double tiny = negligible_entry * diagonal[own];
          const Entry padding(own, tiny);
          Index k = 0;
          if (row >= 0) {
            double lost = 0;
            rows.each(row, [&](Index column, double value) {
              lost += value - (steps[k++][lane] = Entry(column, value == 0 ? tiny : value)).value();
            });
            diagonal[row] += lost;
            places_[row] = static_cast<std::uint32_t>(number * lanes + lane);
          }
          for (; k < slice.count; ++k) steps[k][lane] = padding;
        }
        everywhere_.slices[number++] = slice;
      }
  });
}

SlicedRows::Schedule SlicedRows::schedule(const std::vector<char>& chosen) const {
  std::vector<std::uint8_t> masks(everywhere_.slices.size());
  for (const char *next = chosen.data(), *end = next + chosen.size();
       next < end && (next = static_cast<const char*>(std::memchr(next, 1, end - next))); ++next) {
    const std::uint32_t place = places_[next - chosen.data()];
    masks[place / lanes] |= 1 << place % lanes;
  }
  Schedule result;
  const auto select = [&](Index begin, Index end) {
    for (Index k = begin; k < end; ++k) {
      if (masks[k] == 0) continue;
      Slice slice = everywhere_.slices[k];
      for (int lane = 0; lane < lanes; ++lane)
        slice.rows[lane] = masks[k] >> lane & 1 ? slice.rows[lane] : -1;
      result.slices.push_back(slice);
      result.steps += slice.count;
    }
    return static_cast<Index>(result.slices.size());
  };
  for (const Schedule::Run& run : everywhere_.parts)
    result.parts.push_back({select(0, 0), select(run.begin, run.seam), select(run.seam, run.end)});
  return result;
}

SplitMatrixPtr to_split(const SlicedMatrix& matrix) {
  auto split = std::make_shared<SplitMatrix>();
  split->diagonal = matrix.diagonal;
  const Size length = matrix.off.entry_count() / std::max(matrix.size(), 1) + 1;
  split->off = build_rows<double>(matrix.size(), length, [&](Size begin, Size end, Rows<double>& out) {
    for (Size i = begin; i < end; ++i, out.end_row())
      matrix.off.each(i, [&](Index j, double value) { out.add(j, value); });
  });
  return split;
}

}  // namespace ocfem
