// ILU(0) as a smoother for convection and diffusion, where Gauss-Seidel diverges.
//
// Its triangular solves are unstable for central differences of a flow (Elman, A stability analysis of
// incomplete LU factorizations). So it factorises the matrix with a share of Kuzmin's discrete upwinding.
#pragma once

#include "ocfem/linalg/compressed_rows.hpp"
#include "ocfem/linalg/wide_kernels.hpp"

namespace ocfem {

class IncompleteLu {
 public:
  /// Both matrices have one symmetric pattern, in the same order.
  IncompleteLu(const SplitMatrix& matrix, const SplitMatrix& transposed);

  /// x += (L U)^-1 r, where `work` holds r and is used up. An Element has a lane for each right side.
  template <class Element>
  void correct(Element* x, Element* work) const {
    const auto rest = [work](const Rows<float>& rows) {
      return [work, offsets = rows.offsets.data(), columns = rows.columns.data(),
              values = rows.values.data()](Index i, Element sum) {
        for (Index k = offsets[i], end = offsets[i + 1]; k < end; ++k) sum -= values[k] * work[columns[k]];
        return sum;
      };
    };
    traverse<true>([=, below = rest(lower_)](Size, Index i) { work[i] = below(i, work[i]); });
    traverse<false>([=, above = rest(upper_), inverses = inverse_pivots_.data()](Size, Index i) {
      x[i] += work[i] = inverses[i] * above(i, work[i]);
    });
  }

 private:
  struct Run {
    Index begin, end;
  };

  /// An order of elimination that threads can share. No row of one part touches another part: those that
  /// would are the seam, which one thread takes last.
  struct Schedule {
    explicit Schedule(const Rows<double>& pattern);

    std::vector<std::vector<Run>> parts;
    std::vector<Run> seam;
  };

  /// visit(part, row) in the order of elimination, or against it. The seam counts as part 0.
  template <bool Forward, class Visit>
  void traverse(const Visit& visit) const {
    const auto follow = [&](Size part, const std::vector<Run>& runs) {
      run_wide([&] {
        const Visit own = visit;  // the compiler can keep a copy's captures in registers
        for (std::size_t r = 0; r < runs.size(); ++r) {
          const Run run = runs[Forward ? r : runs.size() - 1 - r];
          for (Index k = 0; k < run.end - run.begin; ++k)
            own(part, Forward ? run.begin + k : run.end - 1 - k);
        }
      });
    };
    if (!Forward) follow(0, schedule_.seam);
    parallel_for(schedule_.parts.size(), [&](Size part) { follow(part, schedule_.parts[part]); }, 1);
    if (Forward) follow(0, schedule_.seam);
  }

  void eliminate();

  Schedule schedule_;
  Rows<float> lower_, upper_;  ///< without their diagonals, of which that of L is 1
  Buffer<float> inverse_pivots_;
};

}  // namespace ocfem
