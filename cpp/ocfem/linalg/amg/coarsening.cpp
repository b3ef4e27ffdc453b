#include "ocfem/linalg/amg/coarsening.hpp"

#include <cmath>

#include "ocfem/base/counting_sort.hpp"

namespace ocfem {
namespace {

constexpr double strong_share = 0.35;  ///< of a row's most negative entry
constexpr double least_weight_share = 0.1;
constexpr Size least_split_run = 20'000;

constexpr Index undecided = -2, fine_only = -1;

/// Vertex i depends strongly on j where a_ij <= threshold[i] < 0.
Buffer<double> strength_thresholds(const SplitMatrix& matrix) {
  Buffer<double> threshold(matrix.size());
  parallel_for(matrix.size(), [&](Size i) {
    double lowest = 0, total = 0;
    matrix.off.each(i, [&](Index, double a) {
      lowest = std::min(lowest, a);
      total += std::abs(a);
    });
    const bool smoother_suffices = lowest == 0 || total < 0.1 * matrix.diagonal[i];
    threshold[i] = smoother_suffices ? -infinity : strong_share * lowest;
  });
  return threshold;
}

/// Vertices by priority, the latest first. A vertex whose priority changes is simply queued again.
class BucketQueue {
 public:
  void push(Index vertex, Index priority) {
    if (priority >= static_cast<Index>(buckets_.size())) buckets_.resize(priority + 1);
    buckets_[priority].push_back(vertex);
    top_ = std::max(top_, priority);
  }

  /// False once the queue is empty.
  bool pop(Index& vertex, Index& priority) {
    while (top_ >= 0 && buckets_[top_].empty()) --top_;
    if (top_ < 0) return false;
    vertex = buckets_[top_].back();
    buckets_[top_].pop_back();
    priority = top_;
    return true;
  }

 private:
  std::vector<std::vector<Index>> buckets_;
  Index top_ = -1;
};

/// 0 for the vertices to keep, `fine_only` for the others. Takes the vertex on which most others depend.
/// Each thread splits its own run of vertices, so a few more are kept where runs meet.
Buffer<Index> split_vertices(const SplitMatrix& matrix, const Buffer<double>& threshold) {
  Buffer<Index> kind(matrix.size()), priority(matrix.size());
  parallel_parts(matrix.size(), part_count(matrix.size(), least_split_run), [&](int, Size begin, Size end) {
    BucketQueue queue;
    for (Index i = begin; i < end; ++i) {
      Index dependants = 0;
      matrix.off.each(i, [&](Index j, double a) { dependants += a <= threshold[j]; });
      queue.push(i, priority[i] = dependants);
      kind[i] = threshold[i] == -infinity && dependants == 0 ? fine_only : undecided;
    }
    const auto is_open = [&](Index j) { return j >= begin && j < end && kind[j] == undecided; };
    for (Index i, queued_at; queue.pop(i, queued_at);) {
      if (kind[i] != undecided || priority[i] != queued_at) continue;
      kind[i] = 0;
      matrix.off.each(i, [&](Index j, double a) {
        if (!is_open(j) || a > threshold[j]) return;
        kind[j] = fine_only;
        matrix.off.each(j, [&](Index k, double b) {
          if (b <= threshold[j] && is_open(k)) queue.push(k, ++priority[k]);
        });
      });
    }
  });
  return kind;
}

/// Builds P row by row. `coarse` numbers the kept vertices, and is negative at the others.
class Interpolator {
 public:
  Interpolator(const SplitMatrix& matrix, const Buffer<double>& threshold, const Buffer<Index>& coarse,
               const Rows<float>& to_kept, Index coarse_count)
      : matrix_(matrix), threshold_(threshold), coarse_(coarse), to_kept_(to_kept), row_(coarse_count) {}

  Prolongation::Row row_of(Index i) {
    if (coarse_[i] >= 0) return Prolongation::Row::copy_of(nearby_ = coarse_[i]);
    // Interpolate from i's strong kept neighbours, and from those of strong neighbours that share none.
    const auto collect = [&](Index k) {
      to_kept_.each(k, [&](Index c, float a) {
        if (a <= 0.999 * threshold_[k]) row_[c];
      });
    };
    collect(i);
    matrix_.off.each(i, [&](Index k, double a) {
      if (a > threshold_[i] || coarse_[k] >= 0) return;
      double shared = 0;
      to_kept_.each(k, [&](Index c, float b) { shared += row_.has(c) ? b : 0; });
      if (shared > 0.999 * threshold_[k]) collect(k);
    });

    double diagonal = matrix_.diagonal[i];
    matrix_.off.each(i, [&](Index k, double a) {
      if (coarse_[k] >= 0 && row_.has(coarse_[k]))
        row_[coarse_[k]] += a;
      else if (coarse_[k] < 0 && a <= threshold_[i])
        diagonal += distribute(k, a);
      else
        diagonal += a;
    });
    const Prolongation::Row weights = largest_weights(diagonal);
    row_.clear();
    return weights;
  }

 private:
  /// Shares a_ik among i and the row's vertices, as k is coupled to them. Returns the share of i.
  double distribute(Index k, double a) {
    double total = a;
    to_kept_.each(k, [&](Index c, float b) { total += row_.has(c) ? b : 0; });
    const double factor = a / total;
    to_kept_.each(k, [&](Index c, float b) {
      if (row_.has(c)) row_[c] += factor * b;
    });
    return factor * a;
  }

  /// Keeps the few largest weights, scaled so that their sum stays.
  Prolongation::Row largest_weights(double diagonal) {
    auto* const first = row_.begin();
    auto* last = row_.end();
    double total = 0, retained = 0;
    for (const auto& entry : row_) total += entry.value;
    if (!(total < 0 && diagonal > 0)) return Prolongation::Row::zero(nearby_);
    std::sort(first, last, [](const auto& a, const auto& b) { return a.value < b.value; });
    last = std::min(last, first + Prolongation::width);
    while (last[-1].value > least_weight_share * first->value) --last;
    for (auto* entry = first; entry < last; ++entry) retained += entry->value;
    const double sum = std::min(-total / diagonal, 1.0) * Prolongation::whole;
    Prolongation::Row row = Prolongation::Row::zero(first->column);
    int rest = static_cast<int>(sum + 0.5);
    for (int k = 1; k < last - first; ++k) {
      row.columns[k] = first[k].column;
      rest -= row.weights[k] = static_cast<std::uint16_t>(sum * first[k].value / retained);
    }
    row.weights[0] = static_cast<std::uint16_t>(rest);
    return row;
  }

  const SplitMatrix& matrix_;
  const Buffer<double>& threshold_;
  const Buffer<Index>& coarse_;
  const Rows<float>& to_kept_;
  RowAccumulator<> row_;
  Index nearby_ = 0;  ///< the latest kept vertex
};

Size row_length(const SplitMatrix& matrix) {
  return matrix.off.entry_count() / std::max(matrix.size(), 1) + 1;
}

Rows<float> transpose(const Prolongation& rows, Index columns) {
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

Coarsening coarsen(const SplitMatrix& matrix, const std::vector<Index>& required) {
  const Buffer<double> threshold = strength_thresholds(matrix);
  Buffer<Index> coarse = split_vertices(matrix, threshold);
  for (const Index i : required) coarse[i] = 0;
  Coarsening result;
  for (Index i = 0; i < matrix.size(); ++i)
    if (coarse[i] == 0) {
      coarse[i] = static_cast<Index>(result.kept.size());
      result.kept.push_back(i);
    }
  const Index coarse_count = static_cast<Index>(result.kept.size());

  // The negative couplings of the other vertices to the kept ones, which the interpolation reads many times.
  const auto to_kept = build_rows<float>(matrix.size(), 6, [&](Size begin, Size end, Rows<float>& out) {
    for (Size i = begin; i < end; ++i, out.end_row())
      if (coarse[i] < 0)
        matrix.off.each(i, [&](Index j, double a) {
          if (coarse[j] >= 0 && a < 0) out.add(coarse[j], a);
        });
  });
  result.prolongation.rows.resize(matrix.size());
  parallel_parts(matrix.size(), part_count(matrix.size(), 1024), [&](int, Size begin, Size end) {
    Interpolator interpolator(matrix, threshold, coarse, to_kept, coarse_count);
    for (Size i = begin; i < end; ++i) result.prolongation.rows[i] = interpolator.row_of(i);
  });
  return result;
}

SplitMatrix galerkin_product(const SplitMatrix& matrix, const Coarsening& coarsening) {
  const Index size = static_cast<Index>(coarsening.kept.size());
  const Rows<float> restriction = transpose(coarsening.prolongation, size);
  SplitMatrix product;
  product.diagonal.resize(size);
  product.off =
      build_rows<double>(size, 4 * row_length(matrix), [&](Size begin, Size end, Rows<double>& out) {
        RowAccumulator<> left(matrix.size()), row(size);  // a row of P'A, and of P'AP
        for (Size c = begin; c < end; ++c, out.end_row()) {
          restriction.each(c, [&](Index i, double weight) {
            left[i] += weight * matrix.diagonal[i];
            matrix.off.each(i, [&](Index j, double a) { left[j] += weight * a; });
          });
          for (const auto& entry : left)
            coarsening.prolongation.each(entry.column, [&](Index d, double w) { row[d] += entry.value * w; });
          product.diagonal[c] = row[c];
          for (const auto& entry : row)
            if (entry.column != c) out.add(entry.column, entry.value);
          left.clear();
          row.clear();
        }
      });
  return product;
}

}  // namespace ocfem
