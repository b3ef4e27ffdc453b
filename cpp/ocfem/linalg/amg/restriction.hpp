// Restriction, as products with P' that go through the rows of P.
#pragma once

#include <cstring>

#include "ocfem/linalg/amg/coarsening.hpp"
#include "ocfem/linalg/sliced_passes.hpp"

namespace ocfem {

/// One thread's share of a restriction. It adds to the coarse vertices among its own fine ones at once, and
/// leaves the few other terms for afterwards.
template <class Element>
struct Restrictor {
  using Terms = std::vector<std::pair<Index, Element>>;

  void operator()(Size i, const Element& value) const {
    const Prolongation::Row& row = rows[i];
    prefetch_at(coarse, row.columns[0] + Size{SlicedRows::window});
    const auto add = [&](Index column, const Element& term) {
      if (static_cast<std::uint32_t>(column - first) < count)
        coarse[column] += term;
      else
        postpone(*others, column, term);
    };
    if (row.weights[0] == Prolongation::whole) return add(row.columns[0], value);
    const Element unit = (1.0f / Prolongation::whole) * value;
#pragma GCC unroll 4
    for (int k = 0; k < Prolongation::width; ++k) add(row.columns[k], row.weights[k] * unit);
  }

  /// By reference: a caller with wide registers would pass a value where this function does not look for it.
  [[gnu::noinline, gnu::cold]] static void postpone(Terms& terms, Index column, const Element& term) {
    terms.emplace_back(column, term);
  }

  const Prolongation::Row* rows;
  Element* coarse;
  Index first;
  std::uint32_t count;
  Terms* others;
};

/// coarse = P'v. For each of `parts` runs of vertices, values(part, begin, end, add) calls add(i, v_i).
template <class Element, class Values>
void restrict_parts(const Coarsening& coarsening, int parts, Element* coarse, const Values& values) {
  const Buffer<Index>& kept = coarsening.kept;
  std::vector<typename Restrictor<Element>::Terms> others(parts);
  parallel_parts(coarsening.prolongation.size(), parts, [&](int part, Size begin, Size end) {
    const auto first = static_cast<Index>(std::lower_bound(kept.begin(), kept.end(), begin) - kept.begin());
    const auto count =
        static_cast<std::uint32_t>(std::lower_bound(kept.begin(), kept.end(), end) - kept.begin() - first);
    std::memset(static_cast<void*>(coarse + first), 0, count * sizeof(Element));
    values(part, begin, end,
           Restrictor<Element>{coarsening.prolongation.rows.data(), coarse, first, count, &others[part]});
  });
  for (const auto& terms : others)
    for (const auto& [column, term] : terms) coarse[column] += term;
}

/// The same for v_i = value(i).
template <class Element, class Value>
void restrict_values(const Coarsening& coarsening, Element* coarse, const Value& value) {
  restrict_parts(coarsening, part_count(coarsening.prolongation.size()), coarse,
                 [&](int, Size begin, Size end, const auto add) {
                   run_wide([&] {
                     for (Size i = begin; i < end; ++i) add(i, value(i));
                   });
                 });
}

}  // namespace ocfem
