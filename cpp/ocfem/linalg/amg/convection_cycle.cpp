#include "ocfem/linalg/amg/convection_cycle.hpp"

#include "ocfem/linalg/amg/restriction.hpp"
#include "ocfem/linalg/sliced_passes.hpp"
#include "ocfem/linalg/transpose.hpp"

namespace ocfem {
namespace {

constexpr Index largest_factorised_level = 600;

}  // namespace

ConvectionCycle::ConvectionCycle(SplitMatrixPtr matrix, SplitMatrixPtr transposed,
                                 std::vector<Coarsening> coarsenings, Monitor& monitor)
    : coarsenings_(std::move(coarsenings)) {
  for (std::size_t level = 0;; ++level) {
    monitor.poll();
    levels_[0].emplace_back(matrix);
    levels_[1].emplace_back(transposed);
    if (matrix->size() <= largest_factorised_level) break;
    if (level == coarsenings_.size()) {
      Coarsening coarsening = coarsen(symmetric_part(*matrix, *transposed));
      if (coarsening.kept.empty() || coarsening.kept.size() > 0.9 * matrix->size()) return;
      coarsenings_.push_back(std::move(coarsening));
    }
    matrix = std::make_shared<SplitMatrix>(galerkin_product(*matrix, coarsenings_[level]));
    transposed = std::make_shared<SplitMatrix>(transpose(*matrix));
  }
  coarsest_ = factor_solver(matrix, transposed, uncounted_);
}

template <int Count>
void ConvectionCycle::apply(Vectors<Count>& vectors, bool transposed) {
  using Singles = Lanes<float, Count>;
  const int last = static_cast<int>(coarsenings_.size());
  for (int level = 0; level < last; ++level)
    restrict_values(coarsenings_[level], vectors.rights[level + 1].data(),
                    [right = vectors.rights[level].data()](Size i) { return right[i]; });

  for (int level = last; level >= 0; --level) {
    Level& own = levels_[transposed][level];
    const Index size = own.matrix->size();
    Singles *right = vectors.rights[level].data(), *x = vectors.corrections[level].data();
    if (level == last && coarsest_) {
      using Columns = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
      const Table columns = Columns::Map(right->data(), size, Count).template cast<double>();
      Columns::Map(x->data(), size, Count) = coarsest_->solve(columns, 0, transposed).template cast<float>();
      continue;
    }
    if (level == last)
      std::fill_n(x, size, Singles::zero());
    else
      wide_for(
          size,
          [x, rows = coarsenings_[level].prolongation.rows.data(),
           coarse = vectors.corrections[level + 1].data()](Size i) { x[i] = rows[i].times(coarse); },
          1024);
    if (!own.smoother) {
      own.rounded.emplace(*own.matrix);
      own.smoother.emplace(*own.matrix, *levels_[!transposed][level].matrix);
    }
    Singles* work = vectors.work.data();
    const double* diagonal = own.rounded->diagonal.data();
    const auto find_residual = [=](Size i, const Singles& sum) {
      work[i] = right[i] - sum - static_cast<float>(diagonal[i]) * x[i];
    };
    multiply(own.rounded->off, x, find_residual, right, work, diagonal);
    own.smoother->correct(x, work);
  }
}

template void ConvectionCycle::apply(Vectors<1>&, bool);
template void ConvectionCycle::apply(Vectors<8>&, bool);

}  // namespace ocfem
