#include "bandwidth.hpp"

#include <chrono>

#include "cases.hpp"
#include "ocfem/linalg/amg/mixed_multigrid.hpp"
#include "ocfem/linalg/amg/restriction.hpp"
#include "ocfem/linalg/dense_rows.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/methods/p1/p1_discretisation.hpp"

namespace ocfem::bench {
namespace {

template <class Work>
double least_seconds(const Work& work) {
  double least = infinity;
  for (int repeat = 0; repeat < 6; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    work();
    least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

}  // namespace

double memory_bandwidth() {
  constexpr Size count = 1 << 24;
  Pairs a = zero_pairs(count);
  const Pairs b = zero_pairs(count);
  return 3.0 * sizeof(Pair) * count /
         least_seconds([&] { parallel_for(count, [&](Size i) { a[i] += 3 * b[i]; }); });
}

std::map<std::string, double> kernel_bandwidths(const PoissonControl& problem) {
  Monitor monitor;
  const p1::Problem general = general_form(problem);
  const p1::Options options;
  p1::AssemblyCache cache;
  const p1::Discretisation discrete(general, options, cache, monitor);
  const Hierarchy hierarchy(discrete.programme.stiffness, monitor, discrete.programme.state_count() - 1);
  const Hierarchy::Level& level = hierarchy[0];
  const SplitMatrix& matrix = hierarchy.finest();
  const SlicedRows& off = level.matrix->off;
  const Size size = matrix.size();
  constexpr double index = sizeof(Index), number = sizeof(double);
  std::map<std::string, double> speeds;

  // What is written counts twice, since it is read first.
  const MixedMultigrid multigrid(hierarchy, monitor);
  const Pairs right(size, Pair(1, 1));
  Pairs x = zero_pairs(size);
  speeds["smoother"] =
      (off.bytes() + size * (sizeof(MixedMultigrid::Block) + 3 * sizeof(Pair))) /
      least_seconds([&] { multigrid.sweep<true>(0, off.everywhere(), right.data(), x.data()); });

  const Coarsening& coarsening = level.coarsening;
  if (!coarsening.kept.empty())
    speeds["restriction"] =
        (size * (sizeof(Pair) + sizeof(Prolongation::Row)) + coarsening.kept.size() * 3 * sizeof(Pair)) /
        least_seconds([&] { restrict_values(coarsening, x.data(), [&](Size i) { return right[i]; }); });

  Vector values = Vector::Ones(size);
  speeds["matrix product"] = (size * (index + 4 * number) + matrix.off.entry_count() * (index + number)) /
                             least_seconds([&] { product(matrix, values); });

  constexpr int row_count = 16;
  DenseRows rows(size);
  for (int k = 0; k < row_count; ++k) rows.append(values);
  speeds["response rows"] = size * (row_count + 2) * number /
                            least_seconds([&] { rows.transposed_times(Vector::Ones(row_count), values); });
  return speeds;
}

}  // namespace ocfem::bench
