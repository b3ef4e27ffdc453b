// Compressed rows that threads can build side by side. Columns within a row are in no order.
#pragma once

#include <memory>

#include "ocfem/base/buffer.hpp"
#include "ocfem/base/parallel.hpp"

namespace ocfem {

template <class Value>
struct Rows {
  Buffer<Index> offsets{0}, columns;
  Buffer<Value> values;

  Index size() const { return static_cast<Index>(offsets.size()) - 1; }
  Size entry_count() const { return columns.size(); }

  void add(Index column, Value value) {
    columns.push_back(column);
    values.push_back(value);
  }
  void end_row() { offsets.push_back(static_cast<Index>(columns.size())); }

  /// Appends a row of at most `room` entries, with no branch on which are kept: fill(add) calls add(column,
  /// value, is_kept) for each.
  template <class Fill>
  void add_row(Size room, const Fill& fill) {
    Size count = entry_count();
    columns.resize(count + room), values.resize(count + room);
    auto add = [&count, to_columns = columns.data(), to_values = values.data()](Index column, Value value,
                                                                                bool is_kept) {
      to_columns[count] = column, to_values[count] = value;
      count += is_kept;
    };
    fill(add);
    columns.resize(count), values.resize(count);
    end_row();
  }

  void reserve(Size rows, Size entries) {
    offsets.reserve(rows + 1);
    columns.reserve(entries);
    values.reserve(entries);
  }

  /// visit(column, value) for each entry of a row.
  template <class Visit>
  void each(Size row, const Visit& visit) const {
    for (Index k = offsets[row], end = offsets[row + 1]; k < end; ++k) visit(columns[k], values[k]);
  }

  /// `sum` plus the product of a row with x.
  template <class Element>
  Element times(Size row, const Element* x, Element sum) const {
    for (Index k = offsets[row], end = offsets[row + 1]; k < end; ++k) sum += values[k] * x[columns[k]];
    return sum;
  }
};

/// The rows of all the parts, in their order.
template <class Value>
Rows<Value> concatenate(std::vector<Rows<Value>>& parts) {
  Rows<Value> all = std::move(parts[0]);
  for (std::size_t p = 1; p < parts.size(); ++p) {
    const Rows<Value> part = std::move(parts[p]);
    const Size rows = all.size(), entries = all.entry_count();
    if (entries + part.entry_count() > std::numeric_limits<Index>::max()) throw std::bad_alloc();
    all.offsets.resize(rows + part.size() + 1);
    all.columns.resize(entries + part.entry_count());
    all.values.resize(entries + part.entry_count());
    parallel_parts(part.size(), part_count(part.size()), [&](int, Size begin, Size end) {
      for (Size i = begin; i < end; ++i) all.offsets[rows + i + 1] = part.offsets[i + 1] + entries;
      const Index first = part.offsets[begin], count = part.offsets[end] - first;
      std::copy_n(part.columns.data() + first, count, all.columns.data() + entries + first);
      std::copy_n(part.values.data() + first, count, all.values.data() + entries + first);
    });
  }
  return all;
}

/// Empty parts for `count` rows of about `length` entries. The first has room for all, to save a copy.
template <class Value>
std::vector<Rows<Value>> reserve_parts(Size count, Size length) {
  std::vector<Rows<Value>> parts(part_count(count, 1024));
  for (std::size_t p = 0; p < parts.size(); ++p) {
    const Size rows = p == 0 ? count : count / parts.size() + 1;
    parts[p].reserve(rows, rows * length);
  }
  return parts;
}

/// fill(begin, end, rows) appends the rows [begin, end), which have about `length` entries each.
template <class Value, class Fill>
Rows<Value> build_rows(Size count, Size length, const Fill& fill) {
  auto parts = reserve_parts<Value>(count, length);
  parallel_parts(count, static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    Rows<Value> own = std::move(parts[part]);  // neighbours in `parts` would share a cache line
    fill(begin, end, own);
    parts[part] = std::move(own);
  });
  return concatenate(parts);
}

/// A square matrix with its diagonal apart.
struct SplitMatrix {
  Buffer<double> diagonal;
  Rows<double> off;            ///< without rows for a diagonal matrix
  bool on_tetrahedra = false;  ///< for a regular grid, whose rows are as short as on triangles

  Index size() const { return static_cast<Index>(diagonal.size()); }
  bool is_diagonal() const { return off.size() == 0; }

  /// Whether its graph is one of three dimensions, on which a factor fills in far more.
  bool is_solid() const { return on_tetrahedra || off.entry_count() > 9 * Size{size()}; }

  /// A row times the entries that `entry(column)` gives.
  template <class Entry>
  double times(Size row, const Entry& entry) const {
    double sum = diagonal[row] * entry(row);
    if (!is_diagonal()) off.each(row, [&](Index column, double value) { sum += value * entry(column); });
    return sum;
  }

  /// visit(column, value) for each entry of a row, the diagonal first.
  template <class Visit>
  void each(Size row, const Visit& visit) const {
    visit(static_cast<Index>(row), diagonal[row]);
    if (!is_diagonal()) off.each(row, visit);
  }
};

using SplitMatrixPtr = std::shared_ptr<const SplitMatrix>;

/// Sums the entries of one sparse row at a time.
template <class Value = double>
class RowAccumulator {
 public:
  struct Entry {
    Index column;
    Value value;
  };

  explicit RowAccumulator(Size columns) : slot_(columns, -1), entries_(columns + 1) {}

  bool has(Index column) const { return slot_[column] >= 0; }

  /// The column's sum so far. Whether it is new cannot be foreseen, so nothing branches on that.
  Value& operator[](Index column) {
    const Size known = slot_[column], is_new = known < 0, slot = known + (-is_new & (count_ + 1));
    entries_[count_] = {column, Value{}};
    slot_[column] = static_cast<Index>(slot);
    count_ += is_new;
    return entries_[slot].value;
  }

  /// The entries may be reordered just before `clear`.
  Entry* begin() { return entries_.data(); }
  Entry* end() { return entries_.data() + count_; }

  void sort() {
    std::sort(begin(), end(), [](const Entry& a, const Entry& b) { return a.column < b.column; });
  }

  void clear() {
    for (const Entry& entry : *this) slot_[entry.column] = -1;
    count_ = 0;
  }

 private:
  Buffer<Index> slot_;
  Buffer<Entry> entries_;
  Size count_ = 0;
};

}  // namespace ocfem
