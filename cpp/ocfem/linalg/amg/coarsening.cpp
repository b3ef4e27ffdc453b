#include "ocfem/linalg/amg/coarsening.hpp"

#include <cmath>
#include <utility>

#include "ocfem/base/large_arrays.hpp"

namespace ocfem {
namespace {

constexpr double strong_share = 0.35;  ///< of a row's most negative entry
constexpr double least_weight_share = 0.1;
constexpr Size least_split_run = 20'000;

constexpr Index fine_only = -1, kept_vertex = -2;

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

/// `kept_vertex` or `fine_only` for each vertex. Takes the vertex on which most others depend. Each thread
/// splits its own run of vertices, so a few more are kept where runs meet.
Buffer<Index> split_vertices(const SplitMatrix& matrix, const Buffer<double>& threshold) {
  Buffer<Index> state(matrix.size());  // until a vertex is decided, its priority
  const Rows<double>& off = matrix.off;
  parallel_parts(matrix.size(), part_count(matrix.size(), least_split_run), [&](int, Size begin, Size end) {
    BucketQueue queue;
    Index longest = 0;
    for (Index i = begin; i < end; ++i) {
      Index dependants = 0;
      off.each(i, [&](Index j, double a) { dependants += a <= threshold[j]; });
      queue.push(i, dependants);
      state[i] = threshold[i] == -infinity && dependants == 0 ? fine_only : dependants;
      longest = std::max(longest, off.offsets[i + 1] - off.offsets[i]);
    }
    // Lists the undecided neighbours that pass a test, without a branch on either.
    const auto select = [&](Index i, std::vector<Index>& list, const auto& test) {
      Size count = 0;
      off.each(i, [&](Index j, double a) {
        const Index own = static_cast<std::size_t>(j - begin) < static_cast<std::size_t>(end - begin) ? j : i;
        list[count] = j;
        count += (state[own] >= 0) & test(j, a);
      });
      return count;
    };
    std::vector<Index> dependants(longest), sources(longest);
    for (Index i, queued_at; queue.pop(i, queued_at);) {
      if (state[i] != queued_at) continue;
      state[i] = kept_vertex;
      const Size count = select(i, dependants, [&](Index j, double a) { return a <= threshold[j]; });
      for (Size k = 0; k < count; ++k) {
        const Index first = off.offsets[dependants[k]];
        prefetch(off.columns.data() + first), prefetch(off.values.data() + first);
        state[dependants[k]] = fine_only;
      }
      for (Size k = 0; k < count; ++k) {
        const Index j = dependants[k];
        const Size raised =
            select(j, sources, [least = threshold[j]](Index, double a) { return a <= least; });
        for (Size m = 0; m < raised; ++m) queue.push(sources[m], ++state[sources[m]]);
      }
    }
  });
  return state;
}

/// Builds P row by row. `coarse` numbers the kept vertices, and is negative at the others.
class Interpolator {
 public:
  Interpolator(const SplitMatrix& matrix, const Buffer<double>& threshold, const Buffer<Index>& coarse,
               const Rows<float>& to_kept, Index coarse_count)
      : matrix_(matrix),
        threshold_(threshold),
        coarse_(coarse),
        to_kept_(to_kept),
        slots_(coarse_count, Slot{}),
        sources_(coarse_count + 1) {}

  Prolongation::Row row_of(Index i) {
    if (coarse_[i] >= 0) return Prolongation::Row::copy_of(nearby_ = coarse_[i]);
    strong_.resize(matrix_.off.offsets[i + 1] - matrix_.off.offsets[i]);
    Size strong_count = 0;
    double diagonal = matrix_.diagonal[i];  // it takes all couplings that go nowhere else
    matrix_.off.each(i, [&, least = threshold_[i]](Index k, double a) {
      diagonal += a;
      strong_[strong_count] = {k, a};
      strong_count += (coarse_[k] < 0) & (a <= least);
    });

    // Interpolate from i's strong kept neighbours, and from those of strong neighbours that share none.
    count_ = 0;
    collect(i);
    for (Size m = 0; m < strong_count; ++m)
      if (const Index k = strong_[m].column; shared_coupling(k) > 0.999 * threshold_[k]) collect(k);

    diagonal -= distribute(i, 1);
    for (Size m = 0; m < strong_count;
         ++m) {  // a_ik is shared among i and the sources, as k is coupled to them
      const auto [k, a] = strong_[m];
      diagonal -= distribute(k, a / (a + shared_coupling(k)));
    }
    return largest_weights(diagonal);
  }

 private:
  struct Entry {
    Index column;
    double value;
  };
  /// Of a coarse vertex. Multiplying by `is_source` spares branches that nobody could foresee.
  struct Slot {
    double is_source, sum;
  };

  void collect(Index k) {
    to_kept_.each(k, [&, least = 0.999 * threshold_[k]](Index c, float a) {
      const bool is_new = (a <= least) & (slots_[c].is_source == 0);
      sources_[count_] = c;
      count_ += is_new;
      slots_[c].is_source += is_new;
    });
  }

  double shared_coupling(Index k) const {
    double sum = 0;
    to_kept_.each(k, [&](Index c, float a) { sum += a * slots_[c].is_source; });
    return sum;
  }

  /// Adds this multiple of k's couplings to the sources, and returns their total.
  double distribute(Index k, double factor) {
    double total = 0;
    to_kept_.each(k, [&](Index c, float a) {
      const double term = factor * a * slots_[c].is_source;
      slots_[c].sum += term;
      total += term;
    });
    return total;
  }

  /// Keeps the few largest weights, scaled so that their sum stays, and clears the slots.
  Prolongation::Row largest_weights(double diagonal) {
    constexpr int width = Prolongation::width;
    Entry best[width + 1] = {};
    double total = 0, retained = 0;
    for (Size m = 0; m < count_; ++m) {
      const Entry entry{sources_[m], std::exchange(slots_[sources_[m]], Slot{}).sum};
      total += entry.value;
      int k = width;
      for (; k > 0 && entry.value < best[k - 1].value; --k) best[k] = best[k - 1];
      best[k] = entry;
    }
    if (!(total < 0 && diagonal > 0)) return Prolongation::Row::zero(nearby_);
    int count = 0;
    while (count < width && best[count].value <= least_weight_share * best[0].value)
      retained += best[count++].value;
    const double sum = std::min(-total / diagonal, 1.0) * Prolongation::whole;
    Prolongation::Row row = Prolongation::Row::zero(best[0].column);
    int rest = static_cast<int>(sum + 0.5);
    for (int k = 1; k < count; ++k) {
      rest -= row.weights[k] = static_cast<std::uint16_t>(sum / retained * best[k].value);
      if (row.weights[k] > 0) row.columns[k] = best[k].column;
    }
    row.weights[0] = static_cast<std::uint16_t>(rest);
    return row;
  }

  const SplitMatrix& matrix_;
  const Buffer<double>& threshold_;
  const Buffer<Index>& coarse_;
  const Rows<float>& to_kept_;
  Buffer<Slot> slots_;
  Buffer<Index> sources_;  ///< the coarse vertices of the present row
  Size count_ = 0;         ///< their number
  Buffer<Entry> strong_;   ///< its strong couplings to vertices that are not kept
  Index nearby_ = 0;       ///< the latest kept vertex
};

}  // namespace

Coarsening coarsen(const SplitMatrix& matrix, const std::vector<Index>& required) {
  const Buffer<double> threshold = strength_thresholds(matrix);
  Buffer<Index> coarse = split_vertices(matrix, threshold);
  for (const Index i : required) coarse[i] = kept_vertex;
  Coarsening result;
  for (Index i = 0; i < matrix.size(); ++i)
    if (coarse[i] == kept_vertex) {
      coarse[i] = static_cast<Index>(result.kept.size());
      result.kept.push_back(i);
    }
  const Index coarse_count = static_cast<Index>(result.kept.size());

  // The negative couplings of the other vertices to the kept ones, which the interpolation reads many times.
  const auto to_kept = build_rows<float>(matrix.size(), 12, [&](Size begin, Size end, Rows<float>& out) {
    for (Size i = begin; i < end; ++i)
      out.add_row(matrix.off.offsets[i + 1] - matrix.off.offsets[i], [&](auto& add) {
        if (coarse[i] >= 0) return;
        matrix.off.each(
            i, [&](Index j, double a) { add(coarse[j], static_cast<float>(a), (coarse[j] >= 0) & (a < 0)); });
      });
  });
  result.prolongation.rows.resize(matrix.size());
  parallel_parts(matrix.size(), part_count(matrix.size(), 1024), [&](int, Size begin, Size end) {
    Interpolator interpolator(matrix, threshold, coarse, to_kept, coarse_count);
    for (Size i = begin; i < end; ++i) result.prolongation.rows[i] = interpolator.row_of(i);
  });
  return result;
}

}  // namespace ocfem
