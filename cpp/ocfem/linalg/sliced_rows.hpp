// The rows of a square matrix off its diagonal, rounded, and laid out for multigrid's passes.
//
// This is the format SELL-C-sigma: within windows of consecutive rows, those of like length form slices,
// whose entries are interleaved. A pass then has few branches, and works on several rows at once. The rows of
// a slice also have one colour, which means that they do not touch, so a Gauss-Seidel sweep can take them
// together.
#pragma once

#include <array>
#include <cstring>

#include "ocfem/linalg/compressed_rows.hpp"

namespace ocfem {

class SlicedRows {
 public:
  static constexpr int lanes = 4;
  static constexpr Index window = 512;

  /// A value and its column in one double: the column takes the last 32 bits, and leaves 21 significant ones.
  /// A pass uses the whole as the value, with no conversion.
  class Entry {
   public:
    Entry() = default;
    Entry(Index column, double value) {
      std::uint64_t bits;
      std::memcpy(&bits, &value, sizeof bits);
      bits = (bits + (1u << 31)) >> 32 << 32 | 2u * column;
      std::memcpy(&value_, &bits, sizeof bits);
    }

    double value() const { return value_; }
    Index column() const { return static_cast<Index>(twice_column() / 2); }

    /// x[column]. Addresses scale an index by 8 at most, so twice the column reaches a pair of doubles at
    /// once.
    template <class Element>
    const Element& of(const Element* x) const {
      return *reinterpret_cast<const Element*>(reinterpret_cast<const char*>(x) +
                                               twice_column() * (sizeof(Element) / 2));
    }

   private:
    std::size_t twice_column() const {
      std::uint64_t bits;
      std::memcpy(&bits, &value_, sizeof bits);
      return static_cast<std::uint32_t>(bits);
    }

    double value_;
  };

  /// One entry of each lane. A row that has ended goes on with negligible values in its own column.
  using Step = std::array<Entry, lanes>;

  struct Slice {
    Index rows[lanes];   ///< -1 in a lane that is not used
    Index first, count;  ///< of its steps
    Index distant[2];    ///< its share of the window's columns that lie far off, to be fetched ahead
  };

  /// Slices in an order that threads can share. Of two rows that touch across parts, the earlier is in its
  /// part's seam. One thread sweeps all seams, so the result does not depend on the threads' timing.
  struct Schedule {
    struct Run {
      Index begin, seam, end;
    };
    Buffer<Slice> slices;
    std::vector<Run> parts;  ///< for the rows as `parallel_parts` cuts them
    Size steps = 0;
  };

  /// The pattern must be symmetric. Adds to `diagonal` what rounding takes from each row's sum.
  SlicedRows(const Rows<double>& rows, Buffer<double>& diagonal);

  Size size() const { return places_.size(); }
  Size entry_count() const { return entry_count_; }
  int parts() const { return static_cast<int>(everywhere_.parts.size()); }
  /// That a pass reads.
  Size bytes() const { return steps_.size() * sizeof(Step) + everywhere_.slices.size() * sizeof(Slice); }

  const Step* steps() const { return steps_.data(); }
  const Schedule& everywhere() const { return everywhere_; }
  Schedule schedule(const std::vector<char>& chosen) const;

  /// visit(column, value) for each entry of a row.
  template <class Visit>
  void each(Size row, const Visit& visit) const {
    const Slice& slice = everywhere_.slices[places_[row] / lanes];
    const int lane = places_[row] % lanes;
    for (const Step *step = steps_.data() + slice.first, *end = step + slice.count;
         step < end && (*step)[lane].column() != row; ++step)
      visit((*step)[lane].column(), (*step)[lane].value());
  }

 private:
  Buffer<Step> steps_;
  Schedule everywhere_;
  Buffer<std::uint32_t> places_;  ///< by row: its slice times `lanes`, plus its lane
  Size entry_count_;
};

/// A SplitMatrix whose entries off the diagonal are rounded, while its row sums are exact.
struct SlicedMatrix {
  explicit SlicedMatrix(const SplitMatrix& matrix) : diagonal(matrix.diagonal), off(matrix.off, diagonal) {}

  Index size() const { return static_cast<Index>(diagonal.size()); }

  Buffer<double> diagonal;
  SlicedRows off;
};

using SlicedMatrixPtr = std::shared_ptr<const SlicedMatrix>;

SplitMatrixPtr to_split(const SlicedMatrix& matrix);

}  // namespace ocfem
