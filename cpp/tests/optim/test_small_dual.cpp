#include "ocfem/optim/responses/bounded_quadratic.hpp"
#include "ocfem/optim/responses/small_dual.hpp"
#include "test_support.hpp"

namespace ocfem::tests {
namespace {

using responses::SmallDual;

Vector list(std::initializer_list<double> values) { return Vector::Map(values.begin(), values.size()); }

void solve(SmallDual& dual, const Vector& residuals, double limit = infinity) {
  Monitor monitor;
  dual.solve(residuals, Vector::Constant(residuals.size(), 1e-13), limit, monitor);
}

TEST_CASE("the bounded quadratic finds a minimum that was built from its conditions") {
  constexpr Size size = 70;  // several blocks of the factor
  const Eigen::MatrixXd root = Eigen::MatrixXd::Random(size, 2 * size);
  const Eigen::MatrixXd hessian = root * root.transpose() / (2 * size);
  Vector expected(size), floor(size), force = Vector::Zero(size);
  for (Size i = 0; i < size; ++i) {
    floor[i] = i % 3 == 0 ? 0 : i % 3 == 1 ? -0.5 : -infinity;
    const bool held = i % 2 == 0 && floor[i] > -infinity;
    expected[i] = held ? floor[i] : 0.1 + 0.01 * i;
    force[i] = held;
  }
  CHECK((responses::minimise_bounded_quadratic(hessian, 0, force - hessian * expected, floor) - expected)
            .norm() < 1e-10);
}

TEST_CASE("the small dual projects on the simplex") {
  // The nearest point to (0.9, 0.5, -1, 0.1) with v >= 0 and the sum 1 is 0.2 lower, where that is positive.
  SmallDual dual(Vector::Zero(4), Vector::Constant(4, infinity), list({0.9, 0.5, -1, 0.1}));
  dual.add_row(Vector::Constant(4, 0.5), 0, false);
  solve(dual, list({(dual.v().sum() - 1) / 2}));
  CHECK(dual.v().isApprox(list({0.7, 0.3, 0, 0})));
  CHECK(dual.multipliers()[0] == near(-0.4));
}

TEST_CASE("the small dual weighs a soft row, and lets go of a hard row that is met") {
  // |v|^2 / 2 + (v_0 - 3)^2 / (2 e) has its minimum at v_0 = 3 / (1 + e), which is above 1.
  SmallDual dual(Vector::Constant(2, -infinity), Vector::Constant(2, infinity), Vector::Zero(2));
  dual.add_row(list({1, 0}), 0, true);
  solve(dual, list({-1}));
  CHECK(dual.multipliers()[0] == near(1));
  dual.add_row(list({1, 0}), 0.5, false);
  solve(dual, list({0, -2}));
  CHECK(dual.v().isApprox(list({2, 0})));
  CHECK(dual.multipliers()[0] == 0);
}

TEST_CASE("the small dual's multiplier runs away where the bounds cannot meet a row") {
  SmallDual dual(Vector::Zero(2), Vector::Ones(2), Vector::Zero(2));
  dual.add_row(list({0.6, 0.8}), 0, true);
  solve(dual, list({-1.5}), 1e6);
  CHECK(dual.largest_hard_multiplier() > 1e6);
  CHECK(dual.v() == Vector::Ones(2));
}

TEST_CASE("the small dual stops once its work is spent") {
  SmallDual dual(Vector::Zero(4), Vector::Constant(4, infinity), list({0.9, 0.5, -1, 0.1}));
  dual.add_row(Vector::Constant(4, 0.5), 0, false);
  dual.allow_work(1);
  Monitor monitor;
  const auto steps = [&] { return dual.solve(list({0.25}), list({1e-12}), infinity, monitor); };
  CHECK(steps() == 1);
  CHECK(dual.is_spent());
  CHECK(steps() == 0);
}

}  // namespace
}  // namespace ocfem::tests
