#include "ocfem/linalg/direct/multifrontal.hpp"

#include <atomic>

#include "ocfem/base/large_arrays.hpp"
#include "ocfem/linalg/wide_kernels.hpp"

namespace ocfem {
namespace {

constexpr Index overhang = 24;           ///< how far the dense product's tiles reach above the diagonal
constexpr Index cached_entries = 16384;  ///< of a front, while it is assembled
constexpr Size prefetched = 2048;        ///< entries of the factor, ahead of the backward substitution

}  // namespace

template <class Visit>
void Multifrontal::for_subtrees(bool upwards, const Visit& visit) const {
  const auto visit_share = [&](Size share) {
    const std::vector<Index>& own = shares_[share];
    for (std::size_t k = 0; k < own.size(); ++k) visit(share, own[upwards ? k : own.size() - 1 - k]);
  };
  parallel_for(shares_.size(), visit_share, 1);
}

bool Multifrontal::factorise_front(const SparseMatrix& matrix, Index index, Workspace& work) {
  const Front& front = fronts_[index];
  const Index width = front.width, height = front.height(), below = height - width;
  DenseMap panel(factor_.data() + front.factor_offset, height, width),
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
      const Size count = fronts_[child].in_parent.size();
      for (Size j = std::lower_bound(place, place + count, begin) - place; j < count && place[j] < end; ++j) {
        const double* source = updates_.data() + fronts_[child].update_offset + j * count;
        double* own = target(place[j]);
        const Index skipped = origin(place[j]);
        for (Size i = j; i < count; ++i) own[place[i] - skipped] += source[i];
      }
    }
  };
  const Index band = std::max(cached_entries / std::max(height, 1), 1);
  const int parts = part_count(height, 256);
  parallel_parts(parts, parts, [&](int part, Size, Size) {
    for (Index begin = part * band; begin < height; begin += parts * band)
      assemble(begin, std::min(begin + band, height));
  });
  if (static_cast<Size>(work.scaled.size()) < panel.size()) work.scaled = Buffer<double>(panel.size());
  return eliminate(panel, rest, pivots_.data() + front.first, work.scaled.data());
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

template <class Lanes>
void Multifrontal::substitute_forward(const Front& front, Lanes* x, Lanes* updates,
                                      Buffer<Lanes>& buffer) const {
  const Index width = front.width, height = front.height();
  if (static_cast<Index>(buffer.size()) < height) buffer.resize(height);
  Lanes* work = buffer.data();
  std::copy_n(x + front.first, width, work);
  std::fill(work + width, work + height, Lanes::Zero());
  for (const Index child : front.children) {
    const Lanes* update = updates + fronts_[child].row_offset;
    for (const Index place : fronts_[child].in_parent) work[place] += *update++;
  }
  const double* column = factor_.data() + front.factor_offset;
  for (Index j = 0; j < width; ++j, column += height) {
    const Lanes known = work[j];
    if ((known == 0).all()) continue;  // a point load reaches few fronts
    for (Index i = j + 1; i < height; ++i) work[i] -= column[i] * known;
  }
  for (Index j = 0; j < width; ++j) {
    const Pivot& pivot = pivots_[front.first + j];
    const Index other = pivot.kind == Pivot::first_of_two    ? j + 1
                        : pivot.kind == Pivot::second_of_two ? j - 1
                                                             : j;
    x[front.first + j] = pivot.diagonal * work[j] + pivot.off_diagonal * work[other];
  }
  std::copy_n(work + width, height - width, updates + front.row_offset);
}

template <class Lanes>
void Multifrontal::substitute_backward(const Front& front, Lanes* x, Buffer<Lanes>& buffer) const {
  const Index width = front.width, height = front.height();
  if (static_cast<Index>(buffer.size()) < height) buffer.resize(height);
  Lanes* work = buffer.data();
  for (Index k = width; k < height; ++k) work[k] = x[front.rows[k - width]];
  const double* panel = factor_.data() + front.factor_offset;
  const auto dot = [&](Index j, Index begin, Index end) {
    const double* column = panel + Size{j} * height;
    Lanes sum = Lanes::Zero();
    if constexpr (Lanes::SizeAtCompileTime == 1) {
      sum += Vector::Map(column + begin, end - begin).dot(Vector::Map(work->data() + begin, end - begin));
    } else {
      for (Index i = begin; i < end; ++i) sum += column[i] * work[i];
    }
    return sum;
  };
  // The fronts come last to first, which the processor does not foresee. Each is read from its start.
  const Size ahead = front.factor_offset >= prefetched ? std::min(prefetched, Size{width} * height) : 0;
  for (Index j = 0, k = 0; j < width; ++j) {
    for (; k < std::min(ahead, Size{j + 1} * height); k += 8) prefetch(panel - prefetched + k);
    work[j] = x[front.first + j] - dot(j, width, height);
  }
  for (Index j = width - 1; j >= 0; --j) x[front.first + j] = work[j] -= dot(j, j + 1, width);
}

template <class Lanes>
void Multifrontal::substitute(Eigen::Map<Table> columns, Size first) const {
  const Size count = std::min<Size>(Lanes::SizeAtCompileTime, columns.cols() - first);
  Buffer<Lanes> x(order_.size()), updates(row_count_);
  std::vector<Buffer<Lanes>> work(shares_.size());
  parallel_for(x.size(), [&](Size k) {
    x[k].setZero();
    std::copy_n(&columns(order_[k], first), count, x[k].data());
  });
  const auto forward = [&](Size share, Index k) {
    run_wide([&] { substitute_forward(fronts_[k], x.data(), updates.data(), work[share]); });
  };
  const auto backward = [&](Size share, Index k) {
    run_wide([&] { substitute_backward(fronts_[k], x.data(), work[share]); });
  };
  for_subtrees(true, forward);
  for (const Index k : top_) forward(0, k);
  for (auto k = top_.rbegin(); k != top_.rend(); ++k) backward(0, *k);
  for_subtrees(false, backward);
  parallel_for(x.size(), [&](Size k) { std::copy_n(x[k].data(), count, &columns(order_[k], first)); });
}

Vector Multifrontal::solve(const Vector& right_side) const {
  Vector x = right_side;
  substitute<Eigen::Array<double, 1, 1>>({x.data(), x.size(), 1}, 0);
  return x;
}

Table Multifrontal::solve_columns(const Table& right_sides) const {
  Table x = right_sides;
  const Eigen::Map<Table> columns(x.data(), x.rows(), x.cols());
  Size first = 0;
  for (; first + 2 < x.cols(); first += 8) substitute<Eigen::Array<double, 8, 1>>(columns, first);
  for (; first < x.cols(); ++first) substitute<Eigen::Array<double, 1, 1>>(columns, first);
  return x;
}

}  // namespace ocfem
