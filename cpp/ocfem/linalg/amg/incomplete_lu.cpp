#include "ocfem/linalg/amg/incomplete_lu.hpp"

namespace ocfem {
namespace {

struct IncompleteLuSettings {
  /// The share of full upwinding. Less keeps the factor nearer to A.
  static constexpr double upwinding = 0.25;
  /// The rows of a thread. The seams between smaller parts cost more cycles than the threads save.
  static constexpr Size least_part = 25'000;
  /// A pivot keeps this share of its diagonal entry. Positive couplings could make it vanish.
  static constexpr float least_pivot = 0.1f;
};

}  // namespace

IncompleteLu::Schedule::Schedule(const Rows<double>& pattern)
    : parts(part_count(pattern.size(), IncompleteLuSettings::least_part)) {
  std::vector<std::vector<Run>> seams(parts.size());
  parallel_parts(pattern.size(), static_cast<int>(parts.size()), [&](int part, Size begin, Size end) {
    for (Index i = begin; i < end; ++i) {
      bool touches_next = false;
      pattern.each(i, [&](Index j, double) { touches_next |= j >= end; });
      std::vector<Run>& runs = touches_next ? seams[part] : parts[part];
      if (runs.empty() || runs.back().end < i) runs.push_back({i, i});
      ++runs.back().end;
    }
  });
  for (const auto& own : seams) seam.insert(seam.end(), own.begin(), own.end());
}

IncompleteLu::IncompleteLu(const SplitMatrix& matrix, const SplitMatrix& transposed)
    : schedule_(matrix.off), inverse_pivots_(matrix.size()) {
  const Index size = matrix.size();
  const Rows<double>& off = matrix.off;
  Buffer<Index> rank(size);
  Index next = 0;
  const auto number = [&](const std::vector<Run>& runs) {
    for (const Run& run : runs)
      for (Index i = run.begin; i < run.end; ++i) rank[i] = next++;
  };
  for (const auto& part : schedule_.parts) number(part);
  number(schedule_.seam);

  lower_.offsets.resize(size + 1), upper_.offsets.resize(size + 1);
  parallel_for(size, [&](Size i) {
    Index count = 0;
    off.each(i, [&](Index j, double) { count += rank[j] < rank[i]; });
    lower_.offsets[i + 1] = count;
  });
  for (Index i = 1; i <= size; ++i)
    upper_.offsets[i] = off.offsets[i] - (lower_.offsets[i] += lower_.offsets[i - 1]);
  for (Rows<float>* rows : {&lower_, &upper_})
    rows->columns.resize(rows->offsets[size]), rows->values.resize(rows->offsets[size]);

  parallel_for(size, [&](Size i) {
    double diagonal = matrix.diagonal[i];
    Index below = lower_.offsets[i], above = upper_.offsets[i];
    for (Index k = off.offsets[i]; k < off.offsets[i + 1]; ++k) {
      const Index j = off.columns[k];
      const double forth = off.values[k], back = transposed.off.values[k];
      const double diffusion =
          std::max(IncompleteLuSettings::upwinding * std::abs(forth - back) + std::min(forth + back, 0.0),
                   0.0) /
          2;
      diagonal += diffusion;
      const bool is_lower = rank[j] < rank[i];
      Rows<float>& rows = is_lower ? lower_ : upper_;
      Index place = is_lower ? below++ : above++;
      for (; is_lower && place > rows.offsets[i] && rank[rows.columns[place - 1]] > rank[j]; --place)
        rows.columns[place] = rows.columns[place - 1], rows.values[place] = rows.values[place - 1];
      rows.columns[place] = j, rows.values[place] = static_cast<float>(forth - diffusion);
    }
    inverse_pivots_[i] = static_cast<float>(diagonal);
  });
  eliminate();
}

/// The IKJ form. Fill goes to entries of the dense row that nobody reads before they are set anew.
void IncompleteLu::eliminate() {
  std::vector<std::vector<float>> dense(schedule_.parts.size(), std::vector<float>(inverse_pivots_.size()));
  traverse<true>([&](Size part, Index i) {
    float* row = dense[part].data();
    const float diagonal = row[i] = inverse_pivots_[i];
    for (const Rows<float>* rows : {&lower_, &upper_}) rows->each(i, [&](Index j, float a) { row[j] = a; });
    for (Index k = lower_.offsets[i]; k < lower_.offsets[i + 1]; ++k) {
      const Index pivot = lower_.columns[k];
      const float factor = lower_.values[k] = row[pivot] * inverse_pivots_[pivot];
      upper_.each(pivot, [&](Index j, float u) { row[j] -= factor * u; });
    }
    for (Index k = upper_.offsets[i]; k < upper_.offsets[i + 1]; ++k)
      upper_.values[k] = row[upper_.columns[k]];
    inverse_pivots_[i] = 1 / std::max(row[i], IncompleteLuSettings::least_pivot * diagonal);
  });
}

}  // namespace ocfem
