#include <cstring>

#include "ocfem/base/counting_sort.hpp"
#include "ocfem/linalg/amg/coarsening.hpp"
#include "ocfem/linalg/wide_kernels.hpp"

namespace ocfem {
namespace {

/// The sums of one sparse row, in an array of all columns. It takes a third of RowAccumulator's instructions,
/// since a column that is not in the row is told by its value: -0, which no sum leaves.
class DenseRow {
 public:
  struct Storage {
    explicit Storage(Size size) : sums(size, -0.0), columns(size + 1) {}

    Buffer<double> sums;
    Buffer<Index> columns;
  };

  explicit DenseRow(Storage& storage) : sums_(storage.sums.data()), columns_(storage.columns.data()) {}

  void add(Index column, double value) {
    std::uint64_t bits;
    std::memcpy(&bits, &sums_[column], sizeof bits);
    columns_[count_] = column;
    count_ += bits == std::uint64_t{1} << 63;
    sums_[column] += value + 0.0;
  }

  Size size() const { return count_; }

  /// visit(column, sum) for the entries, which it forgets.
  template <class Visit>
  void drain(const Visit& visit) {
    for (Size k = 0; k < count_; ++k) visit(columns_[k], std::exchange(sums_[columns_[k]], -0.0));
    count_ = 0;
  }

 private:
  double* sums_;
  Index* columns_;
  Size count_ = 0;
};

Rows<float> restriction_rows(const Prolongation& rows, Index columns) {
  CountingSort sort(rows.size(), columns, [&](Size i, const auto& visit) { rows.each(i, visit); });
  Rows<float> result;
  result.offsets.assign(sort.offsets.begin(), sort.offsets.end());
  result.columns.resize(sort.offsets.back());
  result.values.resize(sort.offsets.back());
  sort.place(
      [&](Index slot, Index i, float value) { result.columns[slot] = i, result.values[slot] = value; });
  return result;
}

}  // namespace

SplitMatrix galerkin_product(const SplitMatrix& matrix, const Coarsening& coarsening) {
  const Index size = static_cast<Index>(coarsening.kept.size());
  const Rows<float> restriction = restriction_rows(coarsening.prolongation, size);
  SplitMatrix product;
  product.diagonal.resize(size);
  const auto fill = [&](Size begin, Size end, Rows<double>& out) {
    DenseRow::Storage fine(matrix.size()), coarse(size);
    run_wide([&] {
      DenseRow left(fine), row(coarse);  // a row of P'A, and of P'AP
      const Prolongation::Row* rows = coarsening.prolongation.rows.data();
      for (Size c = begin; c < end; ++c, out.end_row()) {
        restriction.each(c, [&](Index i, double weight) {
          weight /= Prolongation::whole;
          left.add(i, weight * matrix.diagonal[i]);
          matrix.off.each(i, [&](Index j, double a) { left.add(j, weight * a); });
        });
        left.drain([&](Index j, double value) {
          const Prolongation::Row& own = rows[j];
          if (own.weights[0] == Prolongation::whole)
            return row.add(own.columns[0], value * Prolongation::whole);
          if (own.weights[0] == 0) return;
          for (int k = 0; k < Prolongation::width; ++k) row.add(own.columns[k], value * own.weights[k]);
        });
        const Size first = out.entry_count();
        out.columns.resize(first + row.size() - 1);
        out.values.resize(first + row.size() - 1);
        Index* column = out.columns.data() + first;
        double* entry = out.values.data() + first;
        row.drain([&](Index d, double value) {
          if (d == c)
            product.diagonal[c] = value;
          else
            *column++ = d, *entry++ = value;
        });
      }
    });
  };
  product.off =
      build_rows<double>(size, 4 * (matrix.off.entry_count() / std::max(matrix.size(), 1) + 1), fill);
  return product;
}

}  // namespace ocfem
