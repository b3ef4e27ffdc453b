#include "ocfem/optim/multilevel/barrier_solver.hpp"

#include "ocfem/linalg/gcr.hpp"
#include "ocfem/optim/direct/direct_engine.hpp"
#include "ocfem/optim/direct/kkt_system.hpp"
#include "ocfem/optim/multilevel/graded_cycle.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"

namespace ocfem::multilevel {
namespace {

/// GCR with a graded cycle, which is sharpened whenever a system takes too long.
class BarrierSolver : public SaddlePointSolver {
  using Tuning = BarrierSolverSettings;

 public:
  BarrierSolver(const Programme& programme, const Hierarchy& hierarchy, Monitor& monitor)
      : programme_(programme),
        monitor_(monitor),
        size_(programme.state_count()),
        cycle_(programme, hierarchy, monitor),
        krylov_(Tuning::krylov_directions),
        weights_(size_),
        unweighted_(size_) {}

  void set_weights(const Vector& m, const Vector& d, const Table& cone_weights,
                   const PathAccuracy& accuracy) override {
    d_ = d;
    gap_ = accuracy.gap;
    cycle_.set_weights(m, d, cone_weights, cycles_);
    const Vector& volume = programme_.volume;
    if (gap_ == 0) {
      parallel_for(size_, [&](Size i) { weights_[i] = Pair(1, 1 / cycle_.sigma()) / std::sqrt(volume[i]); });
      return restart();
    }

    // In this norm, sqrt(gap) is the residual that either equation may keep. Where a barrier is stiff, it is
    // instead a change of y by about its distance from the bound.
    const Pair sizes(accuracy.scales.state_equation_size, accuracy.scales.adjoint_equation_size);
    const Pair floors = ((sizes * accuracy.residual).square() / (gap_ * volume.sum())).max(1e-280);
    relative_gap_ = gap_ / std::max(accuracy.scales.work, gap_);
    parallel_for(size_, [&](Size i) { weights_[i] = (floors * volume[i] + Pair(0, m[i])).rsqrt(); });
    restart();
  }

  Result solve(const Vector& g, const Vector& f, bool relative) override {
    const Phase phase(monitor_, "multigrid");
    Pairs residual(size_), x = zero_pairs(size_);
    parallel_for(size_, [&](Size i) { residual[i] = weights_[i] * Pair(f[i], g[i]); });
    double reduction = gap_ == 0  ? Tuning::first_reduction
                       : relative ? 0.1 * Tuning::forcing * std::sqrt(relative_gap_)
                                  : 0;
    double floor = relative ? 0 : Tuning::forcing * std::sqrt(gap_);
    ++monitor_.report.linear_solves;
    int tries = Tuning::local_tries;
    for (bool may_sharpen = true;;) {
      const int allowed = may_sharpen ? std::max(cycle_.patience() - cycles_, 3) : Tuning::max_cycles;
      const Gcr::Outcome outcome = krylov_.solve(residual, x, reduction, floor, allowed);
      cycles_ += outcome.steps;
      monitor_.report.multigrid_cycles += outcome.steps;
      if (outcome.steps < allowed) {
        const double excess = floor > 0 && tries-- > 0 ? local_excess(residual) : 0;
        if (!(excess > 1)) break;
        reduction = 0.8 / excess, floor = std::numeric_limits<double>::min();
        continue;
      }
      if (!may_sharpen) break;
      if ((may_sharpen = cycle_.sharpen())) restart();
      reduction /= outcome.reduction;
    }
    Result result{Vector(size_), Vector(size_), Vector(size_)};
    parallel_for(size_, [&](Size i) {
      result.y[i] = x[i][0];
      result.w[i] = cycle_.sigma() * x[i][1];
      result.unresolved[i] = residual[i][1] * weights_[i][1];
    });
    return result;
  }

 private:
  /// A bound's multiplier takes up the residual beside it. Where that is the larger, it cuts the step short.
  double local_excess(const Pairs& residual) const {
    if (!programme_.state_bounds.any()) return 0;
    const Vector& volume = programme_.volume;
    const auto density = [&](Size i) {
      return programme_.state_bounds.limits(i) ? residual[i][1] * residual[i][1] / volume[i] : 0;
    };
    const double worst =
        parallel_reduce(size_, 0.0, density, [](double a, double b) { return std::max(a, b); });
    return std::sqrt(worst * volume.sum() / gap_) / Tuning::local_forcing;
  }

  void restart() {
    cycles_ = 0;
    krylov_.set_system([this](const Pair* x, Pair* out) { apply(x, out); },
                       [this](const Pair* right, Pair* x) { precondition(right, x); }, Pair::Ones());
  }

  /// The weighted rows, for x = (y, w / sigma).
  void apply(const Pair* x, Pair* out) const {
    const SplitMatrix& stiffness = *programme_.stiffness;
    const double sigma = cycle_.sigma();
    const auto row = [&](Size i) {
      const double pull = cycle_.hessian().times(i, [&](Index j) { return x[j][0]; });
      const Pair flux = stiffness.off.times<Pair>(i, x, stiffness.diagonal[i] * x[i]);
      out[i] = weights_[i] * Pair(flux[0] - d_[i] * sigma * x[i][1], sigma * flux[1] + pull);
    };
    parallel_for(size_, row, 2048);
  }

  void precondition(const Pair* right, Pair* x) {
    monitor_.poll();
    parallel_for(size_, [&](Size i) { unweighted_[i] = right[i] / (weights_[i] * Pair(1, cycle_.sigma())); });
    cycle_.apply(unweighted_.data(), x);
  }

  const Programme& programme_;
  Monitor& monitor_;
  Index size_;
  Vector d_;
  double gap_ = 0, relative_gap_ = 0;
  int cycles_ = 0;  ///< on the present system
  GradedCycle cycle_;
  Gcr krylov_;
  Pairs weights_, unweighted_;
};

}  // namespace

bool suits_barrier_solver(const Programme& programme) {
  const Controls& controls = programme.controls;
  bool suits = programme.has_equation() && programme.stiffness == programme.stiffness_transposed &&
               controls.hessian.is_diagonal() && ConeCoupling::suits(programme);
  for (Index j = 0; suits && j < controls.size(); ++j) suits = controls.loads.row(j).nonZeros() <= 1;
  for (const LinearConstraint& constraint : programme.linear) suits &= constraint.dense;
  return suits;
}

Iterate follow_path_by_multigrid(const Programme& programme, const Hierarchy& hierarchy, double tolerance,
                                 Monitor& monitor) {
  const Phase phase(monitor, "interior point");
  BarrierSolver barrier(programme, hierarchy, monitor);
  return solve_by_iterative_steps(programme, barrier, *multigrid_solver(hierarchy, monitor), tolerance,
                                  monitor);
}

}  // namespace ocfem::multilevel
