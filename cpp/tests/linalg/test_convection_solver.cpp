#include "model_problems.hpp"
#include "ocfem/linalg/amg/convection_solver.hpp"
#include "ocfem/linalg/amg/incomplete_lu.hpp"
#include "ocfem/linalg/transpose.hpp"

namespace ocfem::tests {
namespace {

/// The residuals of solves with A and with A', relative to their right sides.
double worst_residual(LinearSolver& solver, const SplitMatrix& matrix, int count) {
  Table right(matrix.size(), count);
  for (int k = 0; k < count; ++k)
    right.col(k) = std::pow(1e3, k - 4) * Vector::Unit(matrix.size(), matrix.size() / 2 + 7 * k);
  double worst = 0;
  for (const bool transposed : {false, true}) {
    const Table x = solver.solve(right, 1e-10, transposed);
    const SplitMatrix own = transposed ? transpose(matrix) : matrix;
    for (int k = 0; k < count; ++k) {
      const double residual = (product(own, x.col(k)) - right.col(k)).norm() / right.col(k).norm();
      if (!(residual <= worst)) worst = residual;
    }
  }
  return worst;
}

TEST_CASE("ILU(0) is exact for a tridiagonal matrix that needs no upwinding") {
  constexpr Index n = 50;
  const SplitMatrix matrix = to_split(sparse_from_rows(n, n, [](Index k, const auto& add) {
    add(k, 3);
    if (k > 0) add(k - 1, -1.5);
    if (k < n - 1) add(k + 1, -0.5);
  }));

  const Vector expected = Vector::LinSpaced(n, -1, 2), right = product(matrix, expected);
  Eigen::VectorXf x = Eigen::VectorXf::Zero(n), work = right.cast<float>();
  IncompleteLu(matrix, transpose(matrix)).correct(x.data(), work.data());
  CHECK((x.cast<double>() - expected).norm() < 1e-5);
}

TEST_CASE("BiCGStab solves with a flow, in cycles that do not grow with the mesh") {
  for (const Index n : {40, 160})
    for (const double wind : {0.05, 0.9})
      for (const int count : {1, 5}) {
        Monitor monitor;
        const auto matrix = grid_laplacian(n, wind);
        const auto solver =
            convection_solver(matrix, std::make_shared<SplitMatrix>(transpose(*matrix)), monitor);
        CHECK(worst_residual(*solver, *matrix, count) < 2e-10);
        CHECK(monitor.report.multigrid_cycles <= 2 * 20 * count);
      }
}

TEST_CASE("a solver that has turned to another matrix solves with that one") {
  for (const auto& build : {convection_solver, factor_solver}) {
    Monitor monitor;
    const auto first = grid_laplacian(60, 0.3);
    const auto solver = build(first, std::make_shared<SplitMatrix>(transpose(*first)), monitor);
    for (const double wind : {0.31, 0.9}) {
      const auto next = grid_laplacian(60, wind);
      REQUIRE(solver->replace_matrix(next, std::make_shared<SplitMatrix>(transpose(*next))));
      CHECK(worst_residual(*solver, *next, 3) < 2e-10);
    }
    CHECK_FALSE(solver->replace_matrix(grid_laplacian(61, 0.3), grid_laplacian(61, -0.3)));
  }
}

}  // namespace
}  // namespace ocfem::tests
