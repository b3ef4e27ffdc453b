#include "ocfem/optim/mixed/newton.hpp"

#include <Eigen/LU>

namespace ocfem::mixed {
namespace {

/// The derivative of both equations, for fixed active sets. Active integrals border it with a row and a
/// column each. The preconditioner eliminates those, so every Krylov direction leaves the integrals as they
/// are.
class NewtonSystem {
 public:
  NewtonSystem(const Stage& stage, const Iterate& iterate)
      : stage_(stage),
        programme_(stage.programme),
        iterate_(iterate),
        size_(programme_.size()),
        inverse_s_(1 / std::sqrt(programme_.beta)),
        bordered_((iterate.integral_sides.array() != 0).any()) {
    auto& blocks = stage.multigrid.blocks(stage.level);
    parallel_for(size_, [&](Size i) {
      blocks[i].m =
          pinned(i) ? Smoother::Block::pin : static_cast<float>(inverse_s_ * programme_.lumped_mass[i]);
      blocks[i].d = static_cast<float>(free_mass(i));
    });
    stage.multigrid.prepare(stage.level);
    if (bordered_) eliminate_border();
  }

  int setup_cycles() const { return static_cast<int>(iterate_.integral_sides.cwiseAbs().sum()); }
  bool bordered() const { return bordered_; }
  bool pinned(Size i) const { return iterate_.state_sides[i] != 0; }

  void apply(const Pair* x, Pair* out) const {
    const SplitMatrix &stiffness = *programme_.stiffness, &mass = programme_.mass;
    const Pair k = x[size_];
    const auto row = [&](Size i) {
      double tracking = mass.diagonal[i] * x[i][of_state];
      if (!mass.is_diagonal()) mass.off.each(i, [&](Index j, double m) { tracking += m * x[j][of_state]; });
      if (bordered_) tracking -= k[of_state] * programme_.volume[i];
      const Pair local(-free_mass(i) * (x[i][of_control] + k[of_control]), inverse_s_ * tracking);
      Pair sum = stiffness.off.times<Pair>(i, x, stiffness.diagonal[i] * x[i] + local);
      if (pinned(i)) sum[1] = 0;
      out[i] = sum;
    };
    parallel_for(size_, row, 2048);
  }

  void precondition(const Pair* right, Pair* x) const {
    stage_.monitor.poll();
    stage_.multigrid.cycle(stage_.level, right, x);
    x[size_] = zero_pair();
    if (bordered_) shift_integrals(-integral_changes(x), x);
  }

  /// Adds to x what changes the active integrals by these amounts, and nearly keeps both equations.
  void shift_integrals(const Pair& amounts, Pair* x) const {
    const Eigen::Vector2d factors = schur_inverse_ * amounts.matrix();
    for (int k : {of_state, of_control})
      if (!responses_[k].empty())
        parallel_for(size_ + 1, [&](Size i) { x[i] += factors[k] * responses_[k][i]; });
  }

 private:
  /// D / s where the control is free.
  double free_mass(Size i) const {
    return iterate_.control_sides[i] == 0 ? inverse_s_ * programme_.control_mass[i] : 0;
  }

  Pair integral_changes(const Pair* x) const {
    const Pair k = x[size_];
    const auto term = [&](Size i) {
      if (i >= size_) return Pair(0, free_mass(i) * k[of_control]);
      return Pair(programme_.volume[i] * x[i][of_state], free_mass(i) * (x[i][of_control] + k[of_control]));
    };
    return parallel_reduce(programme_.control_count(), zero_pair(), term,
                           [](const Pair& a, const Pair& b) -> Pair { return a + b; });
  }

  void eliminate_border() {
    Eigen::Matrix2d schur = Eigen::Matrix2d::Identity();
    Pairs right(size_);
    for (int k : {of_state, of_control}) {
      if (iterate_.integral_sides[k] == 0) continue;
      parallel_for(size_, [&](Size i) {
        right[i] = k == of_control ? Pair(free_mass(i), 0)
                                   : Pair(0, pinned(i) ? 0 : inverse_s_ * programme_.volume[i]);
      });
      responses_[k].resize(size_ + 1);
      stage_.multigrid.cycle(stage_.level, right.data(), responses_[k].data());
      responses_[k][size_] = Eigen::Vector2d::Unit(k);
      schur.col(k) = integral_changes(responses_[k].data());
      if (iterate_.integral_sides[1 - k] == 0) schur(1 - k, k) = 0;
    }
    schur_inverse_ = schur.inverse();
  }

  const Stage& stage_;
  const Programme& programme_;
  const Iterate& iterate_;
  Size size_;
  double inverse_s_;
  bool bordered_;
  Pairs responses_[2];  ///< to a unit of each active integral's multiplier, by one cycle
  Eigen::Matrix2d schur_inverse_;
};

}  // namespace

Gmres::Outcome newton_step(const Stage& stage, Pairs& residual, const Measures& measures, double reduction,
                           int max_cycles, Iterate& iterate) {
  const NewtonSystem system(stage, iterate);
  if (system.bordered()) {
    Pair gaps = zero_pair();
    for (int k : {of_state, of_control})
      if (const int side = iterate.integral_sides[k])
        gaps[k] = stage.programme.integrals.bound(k, side) - measures.integrals[k];
    system.shift_integrals(gaps, iterate.x.data());
    measure(stage.programme, iterate, residual);
  }
  parallel_for(residual.size(), [&](Size i) {
    if (system.pinned(i)) residual[i][1] = 0;
  });
  Gmres::Outcome outcome =
      stage.gmres.solve([&](const Pair* x, Pair* out) { system.apply(x, out); },
                        [&](const Pair* right, Pair* x) { system.precondition(right, x); }, residual,
                        iterate.x, reduction, max_cycles);
  outcome.steps += system.setup_cycles();
  return outcome;
}

}  // namespace ocfem::mixed
