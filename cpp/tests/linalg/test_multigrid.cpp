#include "model_problems.hpp"
#include "ocfem/linalg/amg/mixed_multigrid.hpp"
#include "ocfem/linalg/amg/restriction.hpp"
#include "ocfem/linalg/linear_solver.hpp"

namespace ocfem::tests {
namespace {

Vector prolong(const Coarsening& coarsening, const Vector& coarse) {
  Vector fine(coarsening.prolongation.size());
  for (Size i = 0; i < fine.size(); ++i) fine[i] = coarsening.prolongation.times(i, coarse.data(), 0.0);
  return fine;
}

Vector rough_vector(Size size) { return Vector::LinSpaced(size, 0, 7.0 * size).array().square().sin(); }

TEST_CASE("each coarse matrix has the energy of the interpolated function") {
  Monitor monitor;
  const auto matrix = grid_laplacian(40);
  const Hierarchy plain(matrix, monitor), graded(plain, matrix, monitor, 30, {5, 6, 820, 821, 860});
  for (const Hierarchy* hierarchy : {&plain, &graded}) {
    REQUIRE(hierarchy->count() > 2);
    for (int level = 0; level + 1 < hierarchy->count(); ++level) {
      const Vector coarse = rough_vector((*hierarchy)[level + 1].matrix->size());
      const Vector fine = prolong((*hierarchy)[level].coarsening, coarse);
      CHECK(coarse.dot(product(*to_split(*(*hierarchy)[level + 1].matrix), coarse)) ==
            doctest::Approx(fine.dot(product(*to_split(*(*hierarchy)[level].matrix), fine))).epsilon(1e-5));
    }
  }
}

TEST_CASE("the coarsest graded level sets the graded vertices alone") {
  Monitor monitor;
  const auto matrix = grid_laplacian(40);
  const std::vector<Index> chosen{5, 6, 820, 821, 860};
  const Hierarchy plain(matrix, monitor), graded(plain, matrix, monitor, 30, chosen);
  const Hierarchy::Level& coarsest = graded[graded.count() - 1];
  const Vector coarse = rough_vector(coarsest.matrix->size());
  Vector values = coarse;
  for (int level = graded.count() - 2; level >= 0; --level)
    values = prolong(graded[level].coarsening, values);
  for (std::size_t k = 0; k < chosen.size(); ++k) CHECK(values[chosen[k]] == coarse[coarsest.graded[k]]);
}

TEST_CASE("multigrid solves any number of right sides, in cycles that do not grow with the mesh") {
  for (const Index n : {30, 150})
    for (const int count : {1, 3, 10}) {
      Monitor monitor;
      const Hierarchy hierarchy(grid_laplacian(n), monitor);
      Table right(n * n, count), expected(n * n, count);
      for (int k = 0; k < count; ++k) {
        const Mode mode(n, 1 + k, 2);
        expected.col(k) = std::pow(1e3, k - 4) * mode.vector;
        right.col(k) = mode.eigenvalue * expected.col(k);
      }
      const Table x = multigrid_solver(hierarchy, monitor)->solve(right, 1e-10, false);
      for (int k = 0; k < count; ++k) CHECK((x - expected).col(k).norm() < 1e-9 * expected.col(k).norm());
      CHECK(monitor.report.multigrid_cycles <= 14 * count);
    }
}

TEST_CASE("a factor solves with an unsymmetric matrix and with its transpose") {
  Monitor monitor;
  const auto matrix = grid_laplacian(20, 0.6), transposed = grid_laplacian(20, -0.6);
  const auto solver = factor_solver(matrix, transposed, monitor);
  const Vector x = rough_vector(400);
  CHECK((solver->solve(product(*matrix, x), 0, false) - x).norm() < 1e-11);
  CHECK((solver->solve(product(*transposed, x), 0, true) - x).norm() < 1e-11);
}

TEST_CASE("repeated mixed cycles converge to the solution for a mode") {
  constexpr Index n = 63;
  constexpr double m = 0.02, d = 0.005;
  Monitor monitor;
  const Hierarchy hierarchy(grid_laplacian(n), monitor);
  MixedMultigrid multigrid(hierarchy, monitor);
  Vector mass = Vector::Ones(n * n);
  for (int index = 0; index < hierarchy.count(); ++index) {
    MixedMultigrid::Level& level = multigrid.level(index);
    for (Size i = 0; i < mass.size(); ++i)
      level.blocks[i].m = m * mass[i], level.blocks[i].d = d * mass[i], level.freedom[i] = 1;
    Vector coarse(hierarchy[index].coarsening.kept.size());
    if (coarse.size() > 0)
      restrict_values(hierarchy[index].coarsening, coarse.data(), [&](Size i) { return mass[i]; });
    mass = coarse;
  }
  REQUIRE(multigrid.prepare());

  // With f = v and g = 0, the solution is (y, w) = (a, -m) v / (a^2 + m d).
  const Mode mode(n, 1, 2);
  Vector y = Vector::Zero(n * n), w = y;
  Pairs right(n * n), step(n * n);
  for (int cycle = 0; cycle < 15; ++cycle) {
    const Vector f = mode.vector - product(hierarchy.finest(), y) + d * w;
    const Vector g = -m * y - product(hierarchy.finest(), w);
    for (Size i = 0; i < y.size(); ++i) right[i] = Pair(f[i], g[i]);
    multigrid.cycle(0, right.data(), step.data());
    for (Size i = 0; i < y.size(); ++i) y[i] += step[i][0], w[i] += step[i][1];
  }
  const Vector unit = mode.vector / (mode.eigenvalue * mode.eigenvalue + m * d);
  CHECK((y - mode.eigenvalue * unit).norm() < 1e-7 * y.norm());
  CHECK((w + m * unit).norm() < 1e-7 * w.norm());
}

}  // namespace
}  // namespace ocfem::tests
