// A V-cycle in single precision. Several right-hand sides lie side by side in the lanes of one array, so that
// they share each pass over the matrices.
#pragma once

#include "ocfem/linalg/amg/restriction.hpp"
#include "ocfem/linalg/linear_solver.hpp"
#include "ocfem/linalg/sliced_passes.hpp"

namespace ocfem {

template <int Count>
class VCycle {
 public:
  using Lanes = Eigen::Array<double, Count, 1>;
  using Singles = Eigen::Array<float, Count, 1>;

  /// The finest level comes first. `coarsest` is null if sweeps suffice there.
  VCycle(std::vector<const Hierarchy::Level*> levels, LinearSolver* coarsest)
      : levels_(std::move(levels)), coarsest_(coarsest) {
    for (const Hierarchy::Level* level : levels_) {
      rights_.emplace_back(level->matrix->size());
      corrections_.emplace_back(level->matrix->size());
    }
  }

  /// Approximates A^-1 residual, up to a factor for each lane. `squares` are the residual's squared lengths.
  const Singles* apply(const Buffer<Lanes>& residual, const Lanes& squares) {
    // The tail of a point load would decay into subnormal numbers, which are slow, without a background.
    const double unit = std::sqrt(levels_[0]->matrix->diagonal[0]);
    const float background = static_cast<float>(1e-20 * unit);
    const Lanes scale = quotient(Lanes::Constant(unit), squares.sqrt());
    parallel_for(residual.size(),
                 [&](Size i) { rights_[0][i] = (scale * residual[i]).template cast<float>() + background; });
    cycle(0);
    return corrections_[0].data();
  }

  static Lanes wide(const Singles& values) { return values.template cast<double>(); }
  static Lanes quotient(const Lanes& above, const Lanes& below) {
    return (below != 0).select(above / below, 0);
  }

  /// Of term(i) over the finest level.
  template <class Term>
  Lanes sum(const Term& term) const {
    const auto add = [](const Lanes& a, const Lanes& b) -> Lanes { return a + b; };
    return parallel_reduce(rights_[0].size(), Lanes(Lanes::Zero()), term, add, 1024);
  }

 private:
  void cycle(int level) {
    const SlicedRows& off = levels_[level]->matrix->off;
    const double* diagonal = levels_[level]->matrix->diagonal.data();
    const Size size = off.size();
    Singles *right = rights_[level].data(), *x = corrections_[level].data();
    const bool coarsest = level + 1 == static_cast<int>(levels_.size());
    if (coarsest && coarsest_) {
      Table columns(size, Count);
      for (Size i = 0; i < size; ++i) Lanes::Map(&columns(i, 0)) = wide(right[i]);
      columns = coarsest_->solve(columns, 0, false);
      for (Size i = 0; i < size; ++i) x[i] = Lanes::Map(&columns(i, 0)).template cast<float>();
      return;
    }
    const auto divide = [=](Size i, const Singles& sum) -> Singles {
      return (right[i] - sum) * (1 / static_cast<float>(diagonal[i]));
    };
    parallel_for(size, [&](Size i) { x[i].setZero(); });
    gauss_seidel<true>(off, off.everywhere(), x, divide, right, diagonal);
    if (!coarsest) {
      const Coarsening& transfer = levels_[level]->coarsening;
      restrict_parts(transfer, off.parts(), rights_[level + 1].data(),
                     [&](int part, Size, Size, const auto& add) {
                       multiply_part(
                           off, part, x,
                           [=](Size i, const Singles& sum) {
                             add(i, right[i] - sum - static_cast<float>(diagonal[i]) * x[i]);
                           },
                           right, diagonal, add.rows, add.rows + 2);
                     });
      cycle(level + 1);
      const Singles* correction = corrections_[level + 1].data();
      wide_for(
          size, [=, &transfer](Size i) { x[i] = transfer.prolongation.times(i, correction, x[i]); }, 1024);
    }
    gauss_seidel<false>(off, off.everywhere(), x, divide, right, diagonal);
  }

  std::vector<const Hierarchy::Level*> levels_;
  LinearSolver* coarsest_;
  std::vector<Buffer<Singles>> rights_, corrections_;  ///< by level
};

/// Solves for all columns by a Krylov method with one lane and one with eight.
template <class One, class Several>
Table solve_in_lanes(Table columns, double reduction, One& one, Several& several) {
  Size first = 0;
  for (; first + 2 < columns.cols(); first += 8) several.solve(columns, first, reduction);
  for (; first < columns.cols(); ++first) one.solve(columns, first, reduction);
  return columns;
}

}  // namespace ocfem
