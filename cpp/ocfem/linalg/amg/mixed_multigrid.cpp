#include "ocfem/linalg/amg/mixed_multigrid.hpp"

#include "ocfem/linalg/sliced_passes.hpp"
#include "ocfem/linalg/sparse_product.hpp"

namespace ocfem {
namespace {

/// The inverse of [a, -d; m, a] times `rest`.
inline Pair solve_block(const MixedMultigrid::Block& block, const Pair& md, const Pair& rest) {
  if (block.pinned()) return pair_of(0, -1) * rest.reverse() / md;
  const Pair a = Pair::Constant(block.a), dm = md.reverse();
  return (a * rest + (pair_of(1, -1) * dm) * rest.reverse()) / (a * a + md * dm);
}

}  // namespace

MixedMultigrid::MixedMultigrid(const Hierarchy& hierarchy, Monitor& monitor)
    : hierarchy_(hierarchy),
      monitor_(monitor),
      levels_(hierarchy.count()),
      rights_(hierarchy.count()),
      corrections_(hierarchy.count()) {
  for (int index = 0; index < hierarchy.count(); ++index) {
    const SlicedMatrix& matrix = *hierarchy[index].matrix;
    Level& level = levels_[index];
    level.blocks.resize(matrix.size());
    level.freedom.resize(matrix.size());
    parallel_for(matrix.size(), [&](Size i) { level.blocks[i] = {matrix.diagonal[i], 0, 0}; });
    if (index == 0) continue;
    rights_[index].resize(matrix.size());
    corrections_[index].resize(matrix.size());
  }
}

bool MixedMultigrid::prepare(const SparseMatrix& exact) {
  if (!hierarchy_.needs_coarsest_solve()) return true;

  // The symmetric matrix [m, A; A, -d] in (y, w). A pinned y has a row and a column of the identity.
  const SplitMatrix &stiffness = *hierarchy_.coarsest(), &coupling = levels_.back().coupling;
  const Buffer<Block>& blocks = levels_.back().blocks;
  const Index size = stiffness.size();
  const SparseMatrix matrix = sparse_from_rows(2 * size, 2 * size, [&](Index row, const auto& add) {
    const Index i = row < size ? row : row - size;
    const auto couple = [&](Index j, double a) {
      add(row < size ? size + j : j, blocks[row < size ? i : j].pinned() ? 0 : a);
    };
    stiffness.each(i, couple);
    if (row < coupling.size()) coupling.each(row, add);
    if (row < exact.rows())
      for (SparseMatrix::InnerIterator entry(exact, row); entry; ++entry) add(entry.index(), entry.value());
    add(row, row >= size ? -blocks[i].d : blocks[i].pinned() ? 1 : blocks[i].m);
  });
  if (!coarsest_) coarsest_.emplace(matrix, size, monitor_);
  return coarsest_->factorise(matrix);
}

void MixedMultigrid::solve_coarsest(const Pair* right, Pair* x) const {
  const Buffer<Block>& blocks = levels_.back().blocks;
  const Size size = blocks.size();
  Vector stacked(2 * size);
  for (Size i = 0; i < size; ++i) {
    stacked[i] = blocks[i].pinned() ? 0 : right[i][1];
    stacked[size + i] = right[i][0];
  }
  stacked = coarsest_->solve(stacked);
  for (Size i = 0; i < size; ++i) x[i] = pair_of(stacked[i], stacked[size + i]);
}

template <bool Forward>
void MixedMultigrid::sweep(int level, const SlicedRows::Schedule& schedule, const Pair* right,
                           Pair* x) const {
  const SlicedRows& off = hierarchy_[level].matrix->off;
  const Block* blocks = levels_[level].blocks.data();
  const auto plain = [=](Size i, const Pair& sum) {
    return solve_block(blocks[i], pair_from(&blocks[i].m), right[i] - sum);
  };
  if (levels_[level].damping.empty()) return gauss_seidel<Forward>(off, schedule, x, plain, right, blocks);
  const float* damping = levels_[level].damping.data();
  const auto damped = [=](Size i, const Pair& sum, double stiffness) {
    return solve_block(blocks[i], pair_from(&blocks[i].m) + pair_of(stiffness, damping[i]),
                       right[i] - sum - pair_of(damping[i] * x[i][1], 0));
  };
  const SplitMatrix* coupling = &levels_[level].coupling;
  const auto uncoupled = [=](Size i, const Pair& sum) {
    return damping[i] == 0 ? plain(i, sum) : damped(i, sum, 0);
  };
  const auto coupled = [=](Size i, const Pair& sum) {
    double pull = 0;
    coupling->off.each(i, [&](Index j, double k) { pull += k * x[j][0]; });
    return damped(i, sum + pair_of(0, pull), coupling->diagonal[i]);
  };
  if (coupling->size() == 0)
    return gauss_seidel<Forward>(off, schedule, x, uncoupled, right, blocks, damping);
  gauss_seidel<Forward>(off, schedule, x, coupled, right, blocks, damping);
}
template void MixedMultigrid::sweep<true>(int, const SlicedRows::Schedule&, const Pair*, Pair*) const;

void MixedMultigrid::cycle(int top, const Pair* right, Pair* x) { descend(top, 2, right, x); }

void MixedMultigrid::descend(int index, int last_sweeps, const Pair* right, Pair* x) {
  const bool coarsest = index + 1 == hierarchy_.count();
  if (coarsest && coarsest_) return solve_coarsest(right, x);

  const Level& level = levels_[index];
  const SlicedRows& off = hierarchy_[index].matrix->off;
  const SlicedRows::Schedule& smoothed = level.smoothed ? *level.smoothed : off.everywhere();
  parallel_for(off.size(), [&](Size i) { x[i] = zero_pair(); });
  sweep<true>(index, smoothed, right, x);
  for (int k = 0; k < level.band_sweeps; ++k) sweep<true>(index, level.band, right, x);
  if (!coarsest) {
    const Coarsening& transfer = hierarchy_[index].coarsening;
    Pair *coarse_right = rights_[index + 1].data(), *correction = corrections_[index + 1].data();
    const Block* blocks = level.blocks.data();
    const float* freedom = level.freedom.data();
    const SplitMatrix* coupling = level.coupling.size() > 0 ? &level.coupling : nullptr;
    const auto residual = [=](Size i, const Pair& sum) -> Pair {
      const Pair crossed = pair_from(&blocks[i].m) * x[i] * pair_of(1, -1);
      return (right[i] - sum - blocks[i].a * x[i] - crossed.reverse()) * pair_of(1, freedom[i]);
    };
    restrict_parts(transfer, off.parts(), coarse_right, [&](int part, Size, Size, const auto& add) {
      const auto coupled = [=](Size i, const Pair& sum) {
        add(i, residual(i, sum + pair_of(0, coupling->times(i, [&](Index j) { return x[j][0]; }))));
      };
      if (coupling) return multiply_part(off, part, x, coupled, right, blocks);
      multiply_part(
          off, part, x, [=](Size i, const Pair& sum) { add(i, residual(i, sum)); }, right, blocks, freedom,
          add.rows, add.rows + 2);
    });
    descend(index + 1, 1, coarse_right, correction);
    const auto prolong = [=, rows = transfer.prolongation.rows.data()](Size i) {
      prefetch_at(rows, i + 128), prefetch_at(x, i + 128),
          prefetch_at(correction, rows[i].columns[0] + Size{128});
      x[i] += rows[i].times(correction) * pair_of(freedom[i], 1);
    };
    wide_for(off.size(), prolong, 2048);
  }
  for (int k = 0; k < level.band_sweeps; ++k) sweep<false>(index, level.band, right, x);
  for (int k = 0; k < last_sweeps; ++k) sweep<false>(index, smoothed, right, x);
}

}  // namespace ocfem
