#include "ocfem/linalg/gcr.hpp"
#include "test_support.hpp"

namespace ocfem::tests {
namespace {

constexpr Size pair_count = 90;

/// The blocks [a, -1; 1, a] with a = 1, 2, 3: six distinct eigenvalues.
void apply_blocks(const Pair* x, Pair* out) {
  for (Size i = 0; i < pair_count; ++i) out[i] = (1 + i % 3) * x[i] + Pair(-x[i][1], x[i][0]);
}

void identity(const Pair* x, Pair* out) { std::copy_n(x, pair_count, out); }

Pairs waves(double factor = 1) {
  Pairs x(pair_count);
  for (Size i = 0; i < pair_count; ++i) x[i] = factor * Pair(std::sin(i), std::cos(3 * i));
  return x;
}

/// Solves for a right-hand side whose solution is `expected`.
Gcr::Outcome solve_for(Gcr& gcr, const Pairs& expected, int max_steps = 200) {
  Pairs residual(pair_count), x = zero_pairs(pair_count);
  apply_blocks(expected.data(), residual.data());
  const Gcr::Outcome outcome = gcr.solve(residual, x, 1e-11, 0, max_steps);
  for (Size i = 0; i < pair_count; ++i) CHECK((x[i] - expected[i]).abs().maxCoeff() < 1e-9);
  return outcome;
}

TEST_CASE("GCR takes one step for each distinct eigenvalue, and none for a right side that it has met") {
  Gcr gcr(10);
  gcr.set_system(apply_blocks, identity, Pair(1, 4));
  CHECK(solve_for(gcr, waves()).steps == 6);
  CHECK(solve_for(gcr, waves(-3)).steps == 0);
}

TEST_CASE("GCR converges through restarts") {
  Gcr gcr(2);
  gcr.set_system(apply_blocks, identity, Pair::Ones());
  CHECK(solve_for(gcr, waves()).steps > 6);
}

TEST_CASE("GCR takes more directions than its quick capacity where steps gain little") {
  Gcr gcr(10, 1);
  gcr.set_system(apply_blocks, identity, Pair::Ones());
  CHECK(solve_for(gcr, waves()).steps <= 3 + 6);  // the trial, and one step for each eigenvalue
}

TEST_CASE("GCR reports a breakdown, and leaves x finite") {
  Gcr gcr(4);
  gcr.set_system(
      apply_blocks, [](const Pair*, Pair* out) { std::fill_n(out, pair_count, zero_pair()); }, Pair::Ones());
  Pairs residual = waves(), x = zero_pairs(pair_count);
  CHECK(std::isnan(gcr.solve(residual, x, 1e-6, 0, 10).reduction));
  CHECK(x[1].isZero());
}

}  // namespace
}  // namespace ocfem::tests
