#include "model_problems.hpp"
#include "ocfem/linalg/amg/restriction.hpp"
#include "ocfem/linalg/pair_vectors.hpp"
#include "ocfem/linalg/sliced_passes.hpp"

namespace ocfem::tests {
namespace {

/// Rows of many lengths: a chain, a clique that needs more colours than there are, and a hub with zeros.
SplitMatrix ragged_matrix(Index size) {
  return to_split(sparse_from_rows(size, size, [&](Index i, const auto& add) {
    const auto couple = [&](Index j) { add(j, -1 / (3.0 + (i + j) % 7)); };
    add(i, 100);
    if (i > 0) couple(i - 1);
    if (i + 1 < size) couple(i + 1);
    for (Index j = 0; i < 90 && j < 90; ++j) couple(j);
    for (Index j = 0; i == size / 2 && j < size; j += 50) add(j, 0);
    if (i % 50 == 0) add(size / 2, 0);
  }));
}

TEST_CASE("a sliced matrix has the rounded entries, and the exact row sums") {
  for (const int threads : {1, 3}) {
    const ThreadScope scope(threads);
    const SplitMatrix matrix = ragged_matrix(9001);
    const SlicedMatrix sliced(matrix);
    const Vector waves = Vector::LinSpaced(9001, 0, 5000).array().sin();
    Pairs x(9001);
    for (Size i = 0; i < 9001; ++i) x[i] = Pair(1, waves[i]);
    Vector sums = Vector::Zero(9001), products = sums;
    multiply(sliced.off, x.data(), [&](Size i, const Pair& sum) {
      sums[i] += sum[0] + sliced.diagonal[i];
      products[i] += sum[1] + sliced.diagonal[i] * waves[i];
    });
    CHECK((sums - product(matrix, Vector::Ones(9001))).lpNorm<Eigen::Infinity>() < 1e-12);
    CHECK((products - product(matrix, waves)).lpNorm<Eigen::Infinity>() < 1e-5);
    CHECK(to_split(sliced)->off.columns == matrix.off.columns);
  }
}

TEST_CASE("a sweep relaxes each chosen row once, and never with a neighbour at the same time") {
  const ThreadScope scope(3);
  const SlicedMatrix sliced(ragged_matrix(9001));
  std::vector<char> chosen(9001);
  for (Size i = 0; i < 9001; ++i) chosen[i] = i % 5 != 0;
  const SlicedRows::Schedule schedule = sliced.off.schedule(chosen);
  Pairs x = zero_pairs(9001);
  gauss_seidel<false>(sliced.off, schedule, x.data(), [&](Size i, const Pair&) -> Pair { return x[i] + 1; });
  Size faults = 0;
  for (Size i = 0; i < 9001; ++i) faults += x[i][0] != chosen[i];
  for (const SlicedRows::Slice& slice : schedule.slices)
    for (const Index row : slice.rows)
      if (row >= 0)
        sliced.off.each(row, [&](Index j, double) { faults += std::count(slice.rows, slice.rows + 4, j); });
  CHECK(faults == 0);
}

TEST_CASE("restriction is the transpose of interpolation, with any number of threads") {
  const ThreadScope scope(3);
  const Coarsening coarsening = coarsen(*grid_laplacian(150));
  const Vector fine = Vector::LinSpaced(22500, 0, 900).array().sin() + 1;
  const Vector coarse = Vector::LinSpaced(coarsening.kept.size(), 1, 2);
  Vector restricted(coarse.size());
  restrict_values(coarsening, restricted.data(), [&](Size i) { return fine[i]; });
  double expected = 0;
  for (Size i = 0; i < fine.size(); ++i)
    expected += fine[i] * coarsening.prolongation.times(i, coarse.data(), 0.0);
  CHECK(restricted.dot(coarse) == near(expected));
}

}  // namespace
}  // namespace ocfem::tests
