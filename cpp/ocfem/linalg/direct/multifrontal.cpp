#include "ocfem/linalg/direct/multifrontal.hpp"

#include <atomic>

#include "ocfem/linalg/wide_kernels.hpp"

namespace ocfem {
namespace {

constexpr Index overhang = 24;           ///< how far the dense product's tiles reach above the diagonal
constexpr Index cached_entries = 16384;  ///< of a front, while it is assembled

/// Copies L from a panel into blocks of columns. What lies on and above its diagonal is never read.
void store_blocks(const DenseMap& panel, Size height, double* out) {
  constexpr Size block = Multifrontal::block;
  for (Size first = 0; first < panel.cols(); first += block)
    for (Size j = first; j < first + block; ++j) {
      const double* column = j < panel.cols() ? &panel(0, j) : nullptr;
      const Size end = column ? panel.rows() : first;
      for (Size i = first; i < end; ++i) *out++ = column[i];
      out = std::fill_n(out, height - end, 0.0);
    }
}

}  // namespace

bool Multifrontal::factorise_front(const SparseMatrix& matrix, Index index, Workspace& work) {
  const Front& front = fronts_[index];
  const Index width = front.width, height = front.height(), below = height - width;
  const Size entries = Size{height} * width;
  if (static_cast<Size>(work.panels.size()) < 2 * entries)
    work.panels = Buffer<double>(), work.panels.resize(2 * entries);
  DenseMap panel(work.panels.data(), height, width),
      rest(updates_.data() + front.update_offset, below, below);

  work.place.resize(order_.size());
  for (Index k = 0; k < height; ++k) work.place[k < width ? front.first + k : front.rows[k - width]] = k;
  // A band of columns at a time, which stays in the cache while the matrix and the children add to it.
  const auto assemble = [&](Index begin, Index end) {
    const auto origin = [&](Index column) { return column < width ? 0 : width; };
    const auto target = [&](Index column) {
      return column < width ? &panel(0, column) : &rest(0, column - width);
    };
    for (Index column = begin; column < end; ++column) {
      double* own = target(column);
      std::fill(own + std::max(column - origin(column) - overhang, 0), own + (height - origin(column)), 0.0);
    }
    for (Index column = begin; column < std::min(end, width); ++column)
      for (SparseMatrix::InnerIterator entry(matrix, order_[front.first + column]); entry; ++entry)
        if (const Index row = position_[entry.index()]; row >= front.first + column)
          panel(work.place[row], column) = entry.value();
    for (const Index child : front.children) {
      const Index* place = fronts_[child].in_parent.data();
      const Index* run_end = fronts_[child].run_ends.data();
      const Size count = fronts_[child].in_parent.size();
      for (Size j = std::lower_bound(place, place + count, begin) - place; j < count && place[j] < end; ++j) {
        const double* source = updates_.data() + fronts_[child].update_offset + j * count;
        double* own = target(place[j]);
        const Index skipped = origin(place[j]);
        while (*run_end <= j) ++run_end;
        Size i = j;
        for (const Index* stop = run_end; i < count; i = *stop++) {
          double* __restrict to = own + (place[i] - skipped);
          const double* __restrict from = source + i;
          for (Size k = 0, length = *stop - i; k < length; ++k) to[k] += from[k];
        }
      }
    }
  };
  const Index band = std::max(cached_entries / std::max(height, 1), 1);
  const int parts = part_count(height, 256);
  wide_parts(parts, parts, [&](int part, Size, Size) {
    for (Index begin = part * band; begin < height; begin += parts * band)
      assemble(begin, std::min(begin + band, height));
  });
  if (!eliminate(panel, rest, pivots_.data() + front.first, work.panels.data() + entries)) return false;
  store_blocks(panel, front.padded_height(), factor_.data() + front.factor_offset);
  return true;
}

bool Multifrontal::factorise(const SparseMatrix& matrix) {
  std::atomic<bool> sound = true;
  const auto visit = [&](Size share, Index index) {
    if (sound && !factorise_front(matrix, index, work_[share])) sound = false;
  };
  for_subtrees(true, visit);
  for (const Index index : top_) visit(0, index);
  return sound;
}

}  // namespace ocfem
