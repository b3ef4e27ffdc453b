// Products and Gauss-Seidel sweeps with sliced rows. An Element is a small Eigen array, or Lanes.
#pragma once

#include <tuple>

#include "ocfem/base/large_arrays.hpp"

#include "ocfem/linalg/sliced_rows.hpp"
#include "ocfem/linalg/wide_kernels.hpp"

namespace ocfem {

/// finish(i, the product of row i with x) for the rows of the slices [begin, end). `finish` reads `arrays` at
/// i. Rows come in no order within a window, so the processor must be told to fetch the next.
template <bool Forward, class Element, class Finish, class... Arrays>
void pass_slices(const SlicedRows& rows, const SlicedRows::Schedule& schedule, Index begin, Index end,
                 const Element* x, const Finish& finish, const Arrays*... arrays) {
  constexpr Size window = SlicedRows::window, sign = Forward ? 1 : -1, steps_ahead = 96, slices_ahead = 128;
  run_wide([&] {
    // Copies: the compiler would reload the originals after each store to a vector.
    const Finish own = finish;
    const SlicedRows::Step* const steps = rows.steps();
    const Element* const in = x;
    const std::tuple streams{arrays...};
    const bool is_dense = &schedule == &rows.everywhere();
    const SlicedRows::Slice* next = schedule.slices.data() + (Forward ? begin : end);
    for (Size done = 0, count = end - begin; done < count; ++done) {
      const SlicedRows::Slice& slice = Forward ? *next++ : *--next;
      if (is_dense && done + slices_ahead < count) {
        const Size ahead =
            (slice.rows[0] & -window) + sign * window + (done * SlicedRows::lanes & (window - 1));
        std::apply([&](const auto*... stream) { (prefetch_at(stream, ahead), ...); }, streams);
        prefetch_at(in, ahead + sign * window);
        for (const Index column : (&slice)[sign * slices_ahead].distant) prefetch(in + column);
      }
      const auto term = [in](const SlicedRows::Entry& entry) {
        return static_cast<typename Element::Scalar>(entry.value()) * entry.of(in);
      };
      Element a;
      std::memset(static_cast<void*>(&a), 0, sizeof a);
      Element b = a, c = a, d = a;
      for (const auto *step = steps + slice.first, *last = step + slice.count; step < last; ++step) {
        prefetch_at(step, sign * steps_ahead);
        a += term((*step)[0]), b += term((*step)[1]), c += term((*step)[2]), d += term((*step)[3]);
      }
      if (slice.rows[0] >= 0) own(slice.rows[0], a);
      if (slice.rows[1] >= 0) own(slice.rows[1], b);
      if (slice.rows[2] >= 0) own(slice.rows[2], c);
      if (slice.rows[3] >= 0) own(slice.rows[3], d);
    }
  });
}

/// The same for the rows of one part, or for all.
template <class Element, class Finish, class... Arrays>
void multiply_part(const SlicedRows& rows, int part, const Element* x, const Finish& finish,
                   const Arrays*... arrays) {
  const SlicedRows::Schedule::Run& run = rows.everywhere().parts[part];
  pass_slices<true>(rows, rows.everywhere(), run.begin, run.end, x, finish, arrays...);
}

template <class Element, class Finish, class... Arrays>
void multiply(const SlicedRows& rows, const Element* x, const Finish& finish, const Arrays*... arrays) {
  parallel_parts(rows.size(), rows.parts(),
                 [&](int part, Size, Size) { multiply_part(rows, part, x, finish, arrays...); });
}

/// x_i = solve(i, the product of row i with x).
template <bool Forward, class Element, class Solve, class... Arrays>
void gauss_seidel(const SlicedRows& rows, const SlicedRows::Schedule& schedule, Element* x,
                  const Solve& solve, const Arrays*... arrays) {
  const auto relax = [&](Index begin, Index end) {
    pass_slices<Forward>(
        rows, schedule, begin, end, x, [=](Size i, const Element& sum) { x[i] = solve(i, sum); }, arrays...);
  };
  const auto& parts = schedule.parts;
  const Size count = parts.size();
  for (Size k = count; !Forward && k-- > 0;) relax(parts[k].seam, parts[k].end);
  parallel_for(
      count, [&](Size k) { relax(parts[k].begin, parts[k].seam); },
      schedule.steps < default_grain ? count : 1);
  for (Size k = 0; Forward && k < count; ++k) relax(parts[k].seam, parts[k].end);
}

}  // namespace ocfem
