#include "ocfem/optim/mixed/safeguard.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/mixed/certificate.hpp"
#include "ocfem/optim/mixed/interior_point.hpp"

namespace ocfem::mixed {
namespace {

constexpr double first_gap = 1e-7;  ///< at which the path's active sets are worth a try
constexpr double last_gap = 1e-16;
constexpr int max_recentrings = 6;

}  // namespace

Optimum follow_central_path(const Stage& stage, double tolerance, const Iterate& guess) {
  Report& report = stage.monitor.report;
  InteriorPoint method(stage, guess);
  Optimum optimum;
  const auto try_active_sets = [&] {
    Goal goal{tolerance, true, 10};
    goal.double_activity = true;
    goal.patience = int(1);
    goal.exact_layers = std::max(goal.exact_layers, method.exact_layers());
    Iterate iterate = method.round();
    const Outcome outcome = iterate_active_sets(stage, goal, iterate);
    outcome.add_to(report);
    optimum = to_optimum(stage.programme, iterate, outcome.residual);
    return outcome.ending == Ending::reached;
  };
  const auto try_interior_point = [&] {
    for (int round = 0;; ++round) {
      optimum = method.optimum();
      report.residuals = check_optimality(stage.programme, optimum);
      if (report.residuals.complementarity > tolerance / 10) return false;
      if (report.residuals.within(tolerance)) return true;
      if (round == max_recentrings || !method.recentre()) return false;
    }
  };

  bool solved = false, alive = true;
  for (double next_try = first_gap; !solved && alive;) {
    stage.monitor.progress(text("interior point step ", method.steps() + 1, ", gap ", method.distance()));
    alive = method.step() && method.distance() > last_gap;
    if (method.looks_infeasible() || !alive)
      test_feasibility(stage, method.state_multipliers(), method.integral_multipliers(),
                       method.control_size());
    if (method.distance() <= next_try || !alive) {
      next_try = method.distance() / 100;
      solved = try_active_sets();
    }
    if (!solved && method.distance() <= tolerance) solved = try_interior_point();
  }
  report.iterations += method.steps();
  report.linear_solves += 2 * method.steps();
  report.multigrid_cycles += method.cycles();
  if (!solved) optimum.failure = "multigrid did not converge";
  return optimum;
}

void approach_by_central_path(const Stage& stage, Iterate& iterate) {
  InteriorPoint method(stage, iterate);
  while (method.distance() > first_gap)
    if (!method.step()) return;
  iterate = method.round();
}

}  // namespace ocfem::mixed
