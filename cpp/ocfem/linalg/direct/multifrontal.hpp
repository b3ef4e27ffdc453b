// Sparse L D L' by the multifrontal method, on a nested dissection, with pivots that are fixed in advance.
//
// Unlike Cholesky libraries it takes saddle point systems too, and it works on subtrees side by side.
#pragma once

#include "ocfem/base/buffer.hpp"
#include "ocfem/base/monitor.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/linalg/direct/dense_ldl.hpp"

namespace ocfem {

class Multifrontal {
 public:
  /// L lies in blocks of so many columns, which begin at their diagonal. Zeros pad its rows and columns.
  static constexpr Index block = 4;

  /// Analyses a symmetric pattern. For k < pair_count, unknowns k and size - pair_count + k form a 2 x 2
  /// pivot. Every other pivot must turn out positive.
  Multifrontal(const SparseMatrix& pattern, Index pair_count, Monitor& monitor);

  /// False if a pivot fails.
  bool factorise(const SparseMatrix& matrix);

  Vector solve(const Vector& right_side) const;

  /// One column for each right-hand side. Groups of them share a pass over the factor.
  Table solve_columns(const Table& right_sides) const;

  /// Of one factorisation.
  double flops() const { return flops_; }

 private:
  static Index padded(Index count) { return (count + block - 1) / block * block; }

  /// Columns [first, first + width) in the order of elimination, and the later rows that they touch.
  struct Front {
    Index first = 0, width = 0;
    std::vector<Index> rows;       ///< ascending
    std::vector<Index> in_parent;  ///< the place of each of those in the parent's front
    std::vector<Index> run_ends;   ///< where those places stop being consecutive
    std::vector<Index> children;
    Size factor_offset = 0, row_offset = 0, update_offset = 0;

    Index height() const { return width + static_cast<Index>(rows.size()); }
    Index padded_height() const { return padded(height()); }
    /// In the factor, of the block that begins with this column.
    Size block_offset(Size column) const {
      return factor_offset + column * padded_height() - column * (column - block) / 2;
    }
  };

  struct Workspace {
    Buffer<Index> place;
    Buffer<double> panels;  ///< L, and L D
  };

  void order_unknowns(const SparseMatrix& pattern, Index pair_count, Monitor& monitor);
  void find_rows(const SparseMatrix& pattern);
  void share_out();
  /// Returns the room that all updates need.
  Size place_updates();
  bool factorise_front(const SparseMatrix& matrix, Index index, Workspace& work);
  template <class Row>
  void substitute_forward(const Front& front, Row* x, Row* updates, Row* work) const;
  template <class Row>
  void substitute_backward(const Front& front, Row* x, Row* work) const;
  /// For so many columns from `first` on.
  template <int Count>
  void substitute(Eigen::Map<Table> columns, Size first) const;

  /// Calls visit(share, front) on the threads' subtrees.
  template <class Visit>
  void for_subtrees(bool upwards, const Visit& visit) const {
    const auto visit_share = [&](Size share) {
      const std::vector<Index>& own = shares_[share];
      for (std::size_t k = 0; k < own.size(); ++k) visit(share, own[upwards ? k : own.size() - 1 - k]);
    };
    parallel_for(shares_.size(), visit_share, 1);
  }

  std::vector<Index> order_, position_;
  std::vector<Front> fronts_;
  std::vector<std::vector<Index>> shares_;  ///< the fronts of each thread, children first
  std::vector<Index> top_;  ///< the fronts above those, in which the threads share each product
  std::vector<Pivot> pivots_;
  Buffer<double> factor_, updates_;
  std::vector<Workspace> work_;  ///< by share
  Size row_count_ = 0, greatest_height_ = 0;
  double flops_ = 0;
};

}  // namespace ocfem
