// A symmetric matrix that stores one triangle. It suits a matrix that is mostly multiplied with.
#pragma once

#include <utility>

#include "ocfem/linalg/compressed_rows.hpp"
#include "ocfem/linalg/wide_kernels.hpp"

namespace ocfem {

struct SymmetricMatrix {
  Buffer<double> diagonal;
  Rows<double> lower;  ///< without rows for a diagonal matrix

  Index size() const { return static_cast<Index>(diagonal.size()); }
  bool is_diagonal() const { return lower.size() == 0; }

  /// out(i) = the sum of term(q_ij, j) over row i, where out gives a reference.
  template <class Term, class Out>
  void sum_rows(const Term& term, const Out& out) const {
    using Sum = std::decay_t<decltype(out(0))>;
    // A thread adds to its own earlier rows at once, and leaves the few others for afterwards.
    std::vector<std::vector<std::pair<Index, Sum>>> others(part_count(size(), 2048));
    wide_parts(size(), static_cast<int>(others.size()), [&](int part, Size begin, Size end) {
      const Term own_term = term;
      const Out own_out = out;
      const Index *offsets = lower.offsets.data(), *columns = lower.columns.data();
      const double *values = lower.values.data(), *own = diagonal.data();
      const bool has_rows = !is_diagonal();
      for (Size i = begin, k = has_rows ? offsets[begin] : 0; i < end; ++i) {
        Sum sum = own_term(own[i], i);
        for (const Size last = has_rows ? offsets[i + 1] : 0; k < last; ++k) {
          const Index j = columns[k];
          const Sum mirrored = own_term(values[k], i);
          sum += own_term(values[k], j);
          if (j >= begin)
            own_out(j) += mirrored;
          else
            postpone(others[part], j, Sum(mirrored));
        }
        own_out(i) = sum;
      }
    });
    for (const auto& terms : others)
      for (const auto& [j, value] : terms) out(j) += value;
  }

 private:
  template <class Terms, class Sum>
  [[gnu::noinline, gnu::cold]] static void postpone(Terms& terms, Index row, const Sum& value) {
    terms.emplace_back(row, value);
  }
};

using SymmetricMatrixPtr = std::shared_ptr<const SymmetricMatrix>;

Vector product(const SymmetricMatrix& matrix, const Vector& x);

SymmetricMatrixPtr diagonal_matrix(const Vector& diagonal);
SymmetricMatrixPtr lower_triangle(const SplitMatrix& matrix);
SplitMatrix both_triangles(const SymmetricMatrix& matrix);

}  // namespace ocfem
