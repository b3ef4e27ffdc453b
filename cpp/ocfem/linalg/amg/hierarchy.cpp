#include "ocfem/linalg/amg/hierarchy.hpp"

#include <numeric>

namespace ocfem {
namespace {

/// `original` is each vertex's number on the plain level, or -1. It becomes that of the next level.
Coarsening grade(const Coarsening& plain, const std::vector<Index>& graded, std::vector<Index>& original) {
  const Index size = static_cast<Index>(original.size()), plain_count = static_cast<Index>(plain.kept.size());
  std::vector<char> is_graded(size);
  for (const Index i : graded) is_graded[i] = 1;
  Coarsening result;
  std::vector<Index> own(size), renumbered(plain_count), coarse_original;
  for (Index i = 0, next = 0; i < size; ++i) {
    const bool kept = next < plain_count && plain.kept[next] == original[i];
    if (!kept && !is_graded[i]) continue;
    own[i] = static_cast<Index>(result.kept.size());
    result.kept.push_back(i);
    coarse_original.push_back(kept ? next : -1);
    if (kept) renumbered[next++] = own[i];
  }
  result.prolongation.rows.resize(size);
  parallel_for(size, [&](Size i) {
    Prolongation::Row& row = result.prolongation.rows[i];
    if (is_graded[i] || plain_count == 0) {
      row = is_graded[i] ? Prolongation::Row::copy_of(own[i]) : Prolongation::Row::zero(0);
      return;
    }
    row = plain.prolongation.rows[original[i]];
    for (Index& column : row.columns) column = renumbered[column];
  });
  original = std::move(coarse_original);
  return result;
}

}  // namespace

Hierarchy::Hierarchy(SplitMatrixPtr matrix, Monitor& monitor, Size coarsest_size, std::vector<Index> graded)
    : finest_(matrix), coarsest_(matrix) {
  const Size graded_count = graded.size();
  levels_.emplace_back(matrix).graded = std::move(graded);
  while (levels_.back().matrix->size() - graded_count > coarsest_size) {
    monitor.poll();
    Coarsening coarsening = coarsen(*coarsest_, levels_.back().graded);
    const Size size = coarsening.kept.size();
    if (size == 0 || size - graded_count > 0.9 * (levels_.back().matrix->size() - graded_count)) {
      needs_coarsest_solve_ = graded_count > 0;
      break;
    }
    add_level(std::move(coarsening), monitor);
  }
}

Hierarchy::Hierarchy(const Hierarchy& plain, SplitMatrixPtr matrix, Monitor& monitor, Size coarsest_size,
                     std::vector<Index> graded)
    : finest_(matrix), coarsest_(matrix) {
  std::vector<Index> original(matrix->size());
  std::iota(original.begin(), original.end(), 0);
  levels_.emplace_back(matrix).graded = std::move(graded);
  // The last plain level has an empty coarsening, which leaves the graded vertices alone.
  for (int level = 0; level < plain.count() && plain[level].matrix->size() > coarsest_size; ++level) {
    needs_coarsest_solve_ = level + 1 < plain.count() || !levels_.back().graded.empty();
    if (needs_coarsest_solve_)
      add_level(grade(plain[level].coarsening, levels_.back().graded, original), monitor);
  }
}

void Hierarchy::add_level(Coarsening coarsening, Monitor& monitor) {
  monitor.poll();
  Level& fine = levels_.back();
  fine.coarsening = std::move(coarsening);
  coarsest_ = std::make_shared<SplitMatrix>(galerkin_product(*coarsest_, fine.coarsening));
  Level& coarse = levels_.emplace_back(coarsest_);
  for (const Index i : fine.graded)
    fine.coarsening.prolongation.each(i, [&](Index c, float) { coarse.graded.push_back(c); });
}

}  // namespace ocfem
