#include "ocfem/optim/mixed/safeguard.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/optim/mixed/certificate.hpp"
#include "ocfem/optim/mixed/implied_bounds.hpp"
#include "ocfem/optim/mixed/interior_point.hpp"

namespace ocfem::mixed {
namespace {

/// First gaps. The wide one costs more steps, but leaves room for multipliers that are large point masses.
constexpr double narrow_start = 0.1, wide_start = 1000;

constexpr double telling_distance = 1e-7;  ///< from here on, the path's active sets are worth a try
constexpr double last_distance = 1e-16;
constexpr int max_recentrings = 6;

/// One run along the central path.
class Run {
 public:
  Run(const Stage& stage, double tolerance, const Box& control_bounds, const Iterate& guess, double first_gap)
      : stage_(stage), tolerance_(tolerance), method_(stage, control_bounds, guess, first_gap) {}

  ~Run() {
    Report& report = stage_.monitor.report;
    report.iterations += method_.steps();
    report.linear_solves += 2 * method_.steps();
    report.multigrid_cycles += method_.cycles();
  }

  std::optional<Optimum> follow(bool leave_jams) {
    for (double next_try = telling_distance;;) {
      stage_.monitor.progress(
          text("interior point step ", method_.steps() + 1, ", gap ", method_.distance()));
      const bool alive = method_.step() && method_.distance() > last_distance;
      if (method_.looks_infeasible() || !alive)
        test_feasibility(stage_, method_.state_multipliers(), method_.integral_multipliers(),
                         method_.control_size());
      if (leave_jams && method_.is_jammed() && is_far()) return {};

      std::optional<Optimum> optimum;
      if (method_.distance() <= next_try || !alive) {
        next_try = std::max(method_.distance() / 100, method_.distance() > tolerance_ ? tolerance_ : 0);
        optimum = by_active_sets();
      }
      if (!optimum && method_.distance() <= tolerance_) optimum = as_it_is();
      if (optimum || !alive) return optimum;
    }
  }

  bool is_far() const { return method_.distance() > 1e-3; }

 private:
  std::optional<Optimum> by_active_sets() {
    Goal goal{tolerance_, true, 10};
    goal.double_activity = true;
    goal.patience = 1;
    goal.exact_layers = std::max(goal.exact_layers, method_.exact_layers());
    Iterate iterate = method_.round();
    const Outcome outcome = iterate_active_sets(stage_, goal, iterate);
    outcome.add_to(stage_.monitor.report);
    if (outcome.ending != Ending::reached) return {};
    return to_optimum(stage_.programme, iterate, outcome.residual);
  }

  std::optional<Optimum> as_it_is() {
    Residuals& residuals = stage_.monitor.report.residuals;
    for (int round = 0;; ++round) {
      Optimum optimum = method_.optimum();
      residuals = check_optimality(stage_.programme, optimum);
      if (residuals.complementarity > tolerance_ / 10) return {};
      if (residuals.within(tolerance_)) return optimum;
      if (round == max_recentrings || !method_.recentre()) return {};
    }
  }

  const Stage& stage_;
  double tolerance_;
  InteriorPoint method_;
};

}  // namespace

std::optional<Optimum> follow_central_path(const Stage& stage, double tolerance, const Iterate& guess) {
  if (const std::optional<Box> relaxed = without_implied_bounds(stage.programme, guess))
    if (auto optimum = Run(stage, tolerance, *relaxed, guess, narrow_start).follow(true)) return optimum;
  const Box& all = stage.programme.control_bounds;
  {
    Run run(stage, tolerance, all, guess, narrow_start);
    std::optional<Optimum> optimum = run.follow(true);
    if (optimum || !run.is_far()) return optimum;
  }
  return Run(stage, tolerance, all, guess, wide_start).follow(false);
}

void approach_by_central_path(const Stage& stage, Iterate& iterate) {
  InteriorPoint method(stage, stage.programme.control_bounds, iterate, narrow_start);
  while (method.distance() > telling_distance)
    if (!method.step()) return;
  iterate = method.round();
}

}  // namespace ocfem::mixed
