#include "model_problems.hpp"
#include "ocfem/base/errors.hpp"
#include "ocfem/optim/optimality.hpp"
#include "ocfem/optim/optimise.hpp"

namespace ocfem::tests {
namespace {

/// A programme with A y = u, built around its optimum. The state is a hump of height `unit`, which touches
/// its bound at the top. Every seventh control lies on its lower bound.
struct Manufactured {
  static constexpr Index n = 25, size = n * n, top = size / 2;
  Programme programme;
  Iterate optimum;

  explicit Manufactured(double unit = 1) : programme(frame()), optimum(programme) {
    const Mode mode(n, 1, 1);
    optimum.state = unit * mode.vector;
    optimum.control = mode.eigenvalue * optimum.state;
    optimum.state_bounds.values[top] = -0.3 * unit;
    programme.state_bounds.upper = Vector::Constant(size, unit);
    programme.controls.bounds.lower = Vector::Zero(size);
    for (Index j = 0; j < size; j += 7) {
      programme.controls.bounds.lower[j] = optimum.control[j];
      optimum.control_bounds.values[j] = 0.01 * unit;
    }
    optimum.adjoint = optimum.control_bounds.values - optimum.control;
    programme.tracking_load =
        optimum.state - product(*programme.stiffness, optimum.adjoint) - optimum.state_bounds.values;
  }

  static Programme frame() {
    Programme programme;
    programme.stiffness = programme.stiffness_transposed = grid_laplacian(n);
    programme.volume = programme.controls.mass = Vector::Ones(size);
    programme.tracking = diagonal_matrix(programme.volume);
    programme.tracking_load = programme.source = programme.controls.target = Vector::Zero(size);
    programme.controls.hessian.diagonal = programme.tracking->diagonal;
    programme.controls.groups = {{"control_bounds", 0, size}};
    programme.controls.loads = sparse_from_rows(size, size, [](Index j, const auto& add) { add(j, 1); });
    return programme;
  }

  Optimality check() const { return check_optimality(programme, optimum); }
};

TEST_CASE("the optimality check passes an optimum, and sees each kind of flaw in any unit") {
  for (const double unit : {1e-9, 1.0, 1e9}) {
    Manufactured known(unit);
    CHECK(known.check().within(1e-14));
    Iterate& point = known.optimum;
    const auto spoilt = [&](double& entry, double value) {
      std::swap(entry, value);
      const Optimality check = known.check();
      entry = value;
      return check;
    };
    CHECK(spoilt(point.adjoint[3], point.adjoint[3] + 1e-5 * unit).stationarity > 1e-8);
    CHECK(spoilt(point.control_bounds.values[7], 0).control_stationarity > 1e-8);
    CHECK(spoilt(known.programme.source[3], 1e-5 * unit).feasibility > 1e-8);
    double& bound = known.programme.state_bounds.upper[known.top];
    CHECK(spoilt(bound, (1 - 1e-7) * unit).feasibility > 1e-8);
    CHECK(spoilt(bound, (1 + 1e-6) * unit).complementarity > 1e-8);
    CHECK(!spoilt(point.state_bounds.values[known.top], 0.3 * unit).within(1e-3));
    CHECK(spoilt(point.state[3], std::nan("")).largest() == infinity);
  }
}

TEST_CASE("a huge bound does not loosen the check of another") {
  Manufactured known;
  known.programme.state_bounds.lower = Vector::Constant(known.size, -1e20);
  known.programme.state_bounds.upper[0] = 1e20;
  known.programme.state_bounds.upper[known.top] = 1 - 1e-7;
  CHECK(known.check().feasibility > 1e-8);
}

TEST_CASE("every engine finds the manufactured optimum, and proves a contradiction") {
  for (const Solver solver :
       {Solver::responses, Solver::multigrid, Solver::cholesky, Solver::interior_point}) {
    Manufactured known;
    Monitor monitor;
    const Iterate found = optimise(known.programme, {solver}, monitor);
    CHECK(found.failure.empty());
    CHECK((found.state - known.optimum.state).lpNorm<Eigen::Infinity>() < 1e-6);
    known.programme.controls.bounds.lower = 1.1 * known.optimum.control;
    CHECK_THROWS_AS(optimise(known.programme, {solver}, monitor), InfeasibleError);
  }
}

}  // namespace
}  // namespace ocfem::tests
