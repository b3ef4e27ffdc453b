#include "model_problems.hpp"
#include "ocfem/linalg/symmetric_matrix.hpp"

namespace ocfem::tests {
namespace {

TEST_CASE("one triangle of the Laplacian has its eigenvectors, with any number of threads") {
  const Mode mode(120, 3, 7);
  for (const int threads : {1, 3}) {
    const ThreadScope scope(threads);
    const SymmetricMatrixPtr half = lower_triangle(*grid_laplacian(120));
    CHECK(half->lower.entry_count() == 2 * 120 * 119);
    const Vector expected = mode.eigenvalue * mode.vector;
    CHECK((product(*half, mode.vector) - expected).lpNorm<Eigen::Infinity>() < 1e-13);
    CHECK((product(both_triangles(*half), mode.vector) - expected).lpNorm<Eigen::Infinity>() < 1e-13);
  }
}

TEST_CASE("a diagonal matrix stays one in both forms") {
  const Vector entries = Vector::LinSpaced(5, 1, 5);
  const SplitMatrix whole = both_triangles(*diagonal_matrix(entries));
  CHECK(whole.is_diagonal());
  CHECK(product(*lower_triangle(whole), entries) == entries.cwiseAbs2());
}

TEST_CASE("threads share a product whose entries lie in a few rows") {
  const ThreadScope scope(3);
  const SparseMatrix matrix = sparse_from_rows(40'000, 30'000, [](Index i, const auto& add) {
    for (Index j = 0; i % 20'000 == 7 && j < 30'000; ++j) add(j, -1);
  });
  const Vector sums = product(matrix, Vector::Ones(30'000));
  CHECK(sums[7] == -30'000);
  CHECK(sums[20'007] == -30'000);
  CHECK((sums.array() != 0).count() == 2);
  CHECK(product(matrix, Vector::Ones(30'000), true) == -sums);
}

}  // namespace
}  // namespace ocfem::tests
