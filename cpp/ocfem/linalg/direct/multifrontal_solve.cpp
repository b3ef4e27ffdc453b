// Forward and backward substitution with the multifrontal factor, a block of columns at a time.
#include "ocfem/base/large_arrays.hpp"
#include "ocfem/linalg/direct/multifrontal.hpp"
#include "ocfem/linalg/lanes.hpp"
#include "ocfem/linalg/wide_kernels.hpp"

namespace ocfem {
namespace {

constexpr Index block_width = Multifrontal::block;
using Quad = Lanes<double, block_width>;

Quad quad_at(const double* entries) { return Quad::read(entries); }

/// One block of L, with columns of this length, times the leading entries of x comes off the others.
template <int Count>
void forward_block(const double* columns, Size length, Lanes<double, Count>* x) {
  const double *c0 = columns, *c1 = c0 + length, *c2 = c1 + length, *c3 = c2 + length;
  const auto x0 = x[0], x1 = x[1] - c0[1] * x0, x2 = x[2] - c0[2] * x0 - c1[2] * x1,
             x3 = x[3] - c0[3] * x0 - c1[3] * x1 - c2[3] * x2;
  x[1] = x1, x[2] = x2, x[3] = x3;
  if (x3.is_zero() && x2.is_zero() && x1.is_zero() && x0.is_zero())
    return;  // a point load reaches few fronts
  if constexpr (Count == 1) {
    for (Size i = block_width; i < length; i += block_width) {
      const Quad rest = quad_at(x[i].data()) - ((x0[0] * quad_at(c0 + i) + x1[0] * quad_at(c1 + i)) +
                                                (x2[0] * quad_at(c2 + i) + x3[0] * quad_at(c3 + i)));
      rest.write(x[i].data());
    }
  } else {
    for (Size i = block_width; i < length; ++i) x[i] -= c0[i] * x0 + c1[i] * x1 + c2[i] * x2 + c3[i] * x3;
  }
}

/// The transpose of that.
template <int Count>
void backward_block(const double* columns, Size length, Lanes<double, Count>* x) {
  const double *c0 = columns, *c1 = c0 + length, *c2 = c1 + length, *c3 = c2 + length;
  auto x0 = x[0], x1 = x[1], x2 = x[2], x3 = x[3];
  if constexpr (Count == 1) {
    const Size ahead = 4 * length + 512;
    Quad s0 = Quad::zero(), s1 = s0, s2 = s0, s3 = s0;
    for (Size i = block_width; i < length; i += block_width) {
      const Quad known = quad_at(x[i].data());
      s0 += quad_at(c0 + i) * known, s1 += quad_at(c1 + i) * known;
      s2 += quad_at(c2 + i) * known, s3 += quad_at(c3 + i) * known;
      prefetch_at(c0, 4 * i - ahead), prefetch_at(c0, 4 * i + 8 - ahead);  // blocks come last to first
    }
    x0[0] -= s0.sum(), x1[0] -= s1.sum(), x2[0] -= s2.sum(), x3[0] -= s3.sum();
  } else {
    for (Size i = block_width; i < length; ++i)
      x0 -= c0[i] * x[i], x1 -= c1[i] * x[i], x2 -= c2[i] * x[i], x3 -= c3[i] * x[i];
  }
  x2 -= c2[3] * x3;
  x1 -= c1[2] * x2 + c1[3] * x3;
  x[0] = x0 - (c0[1] * x1 + c0[2] * x2 + c0[3] * x3), x[1] = x1, x[2] = x2, x[3] = x3;
}

}  // namespace

template <class Row>
void Multifrontal::substitute_forward(const Front& front, Row* x, Row* updates, Row* work) const {
  const Index width = front.width, height = front.padded_height();
  std::copy_n(x + front.first, width, work);
  std::fill(work + width, work + height, Row::zero());
  for (const Index child : front.children) {
    const Row* update = updates + fronts_[child].row_offset;
    for (const Index place : fronts_[child].in_parent) work[place] += *update++;
  }
  for (Index j = 0; j < width; j += block)
    forward_block(factor_.data() + front.block_offset(j), height - j, work + j);
  for (Index j = 0; j < width; ++j) {
    const Pivot& pivot = pivots_[front.first + j];
    const Index other = j + (pivot.kind == Pivot::first_of_two) - (pivot.kind == Pivot::second_of_two);
    x[front.first + j] = pivot.diagonal * work[j] + pivot.off_diagonal * work[other];
  }
  std::copy_n(work + width, front.rows.size(), updates + front.row_offset);
}

template <class Row>
void Multifrontal::substitute_backward(const Front& front, Row* x, Row* work) const {
  const Index width = front.width, height = front.padded_height();
  Row* next = std::copy_n(x + front.first, width, work);
  for (const Index row : front.rows) *next++ = x[row];
  std::fill(next, work + height, Row::zero());
  for (Index j = padded(width); (j -= block) >= 0;)
    backward_block(factor_.data() + front.block_offset(j), height - j, work + j);
  std::copy_n(work, width, x + front.first);
}

template <int Count>
void Multifrontal::substitute(Eigen::Map<Table> columns, Size first) const {
  using Row = Lanes<double, Count>;
  const Size count = std::min<Size>(Count, columns.cols() - first);
  Buffer<Row> x(order_.size()), updates(row_count_);
  std::vector<Buffer<Row>> work(shares_.size(), Buffer<Row>(greatest_height_));
  parallel_for(x.size(), [&](Size k) {
    x[k] = Row::zero();
    for (int lane = 0; lane < Count && lane < count; ++lane) x[k][lane] = columns(order_[k], first + lane);
  });
  const auto forward = [&](Size share, Index k) {
    run_wide([&] { substitute_forward(fronts_[k], x.data(), updates.data(), work[share].data()); });
  };
  const auto backward = [&](Size share, Index k) {
    run_wide([&] { substitute_backward(fronts_[k], x.data(), work[share].data()); });
  };
  for_subtrees(true, forward);
  for (const Index k : top_) forward(0, k);
  for (auto k = top_.rbegin(); k != top_.rend(); ++k) backward(0, *k);
  for_subtrees(false, backward);
  parallel_for(x.size(), [&](Size k) {
    for (int lane = 0; lane < Count && lane < count; ++lane) columns(order_[k], first + lane) = x[k][lane];
  });
}

Vector Multifrontal::solve(const Vector& right_side) const {
  Vector x = right_side;
  substitute<1>({x.data(), x.size(), 1}, 0);
  return x;
}

Table Multifrontal::solve_columns(const Table& right_sides) const {
  Table x = right_sides;
  const Eigen::Map<Table> columns(x.data(), x.rows(), x.cols());
  Size first = 0;
  for (; first + 2 < x.cols(); first += 8) substitute<8>(columns, first);
  for (; first < x.cols(); ++first) substitute<1>(columns, first);
  return x;
}

}  // namespace ocfem
