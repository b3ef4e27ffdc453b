#include "ocfem/optim/mixed/newton.hpp"

#include <Eigen/LU>

#include "ocfem/optim/mixed/patch.hpp"

namespace ocfem::mixed {

NewtonSystem::NewtonSystem(const Stage& stage, Linearisation linearisation)
    : stage_(stage),
      programme_(stage.programme),
      linearisation_(std::move(linearisation)),
      size_(programme_.size()),
      inverse_s_(1 / std::sqrt(programme_.beta)) {
  survey_ = set_blocks(programme_, linearisation_.scale, linearisation_.diagonal,
                       stage.multigrid.blocks(stage.level));
  stage.multigrid.prepare(stage.level, survey_.treatment);
  if (linearisation_.exact_layers > 0 && !survey_.doubly_held.empty()) {
    const Reach reach{linearisation_.exact_layers, size_};
    subdomain_.emplace(programme_, linearisation_.diagonal,
                       neighbourhood(*programme_.stiffness, survey_.doubly_held, reach, {}), stage.monitor);
  }
  if (bordered()) eliminate_border();
}

inline Pair NewtonSystem::row_times(Size i, const Pair* x, const Pair& k) const {
  const SplitMatrix& stiffness = *programme_.stiffness;
  const double y = x[i][of_state], d = linearisation_.diagonal[i][0], m = linearisation_.diagonal[i][1];
  double tracking = programme_.mass.times(i, [&](Index j) { return x[j][of_state]; });
  if (k[of_state] != 0) tracking -= k[of_state] * programme_.volume[i];
  const Pair local(-d * (x[i][of_control] + k[of_control]), inverse_s_ * tracking + m * y);
  Pair sum = stiffness.off.times<Pair>(i, x, stiffness.diagonal[i] * x[i] + local);
  if (m == infinity) sum[1] = 0;
  return sum;
}

template <class Store>
void NewtonSystem::apply(const Pair* x, const Store& store) const {
  const Pair k = x[size_];
  parallel_for(size_, [&](Size i) { store(i, row_times(i, x, k)); }, 2048);
}

void NewtonSystem::cycle(const Pair* right, Pair* x) const {
  stage_.multigrid.cycle(stage_.level, right, x);
  if (subdomain_)
    subdomain_->correct([&](Index i) -> Pair { return right[i] - row_times(i, x, zero_pair()); }, x);
}

void NewtonSystem::precondition(const Pair* right, Pair* x) const {
  stage_.monitor.poll();
  cycle(right, x);
  x[size_] = zero_pair();
  if (bordered()) shift_border(-border_rows(x), x);
}

Pair NewtonSystem::border_rows(const Pair* x) const {
  const Pair k = x[size_];
  const auto term = [&](Size i) {
    const double d = linearisation_.diagonal[i][0];
    if (i >= size_) return Pair(0, d * k[of_control]);
    return Pair(programme_.volume[i] * x[i][of_state], d * (x[i][of_control] + k[of_control]));
  };
  const Pair changes = parallel_reduce(programme_.control_count(), zero_pair(), term,
                                       [](const Pair& a, const Pair& b) -> Pair { return a + b; });
  return (linearisation_.compliance < infinity).select(changes + linearisation_.compliance * k, 0.0);
}

void NewtonSystem::eliminate_border() {
  Eigen::Matrix2d schur = Eigen::Matrix2d::Identity();
  Pairs right(size_);
  for (int k : {of_state, of_control}) {
    if (linearisation_.compliance[k] == infinity) continue;
    parallel_for(size_, [&](Size i) {
      right[i] = k == of_control ? Pair(linearisation_.diagonal[i][0], 0)
                                 : Pair(0, pinned(i) ? 0 : inverse_s_ * programme_.volume[i]);
    });
    responses_[k].resize(size_ + 1);
    cycle(right.data(), responses_[k].data());
    responses_[k][size_] = Eigen::Vector2d::Unit(k);
    schur.col(k) = border_rows(responses_[k].data());
  }
  schur_inverse_ = schur.inverse();
}

void NewtonSystem::shift_border(const Pair& amounts, Pair* x) const {
  const Eigen::Vector2d factors = schur_inverse_ * amounts.matrix();
  for (int k : {of_state, of_control})
    if (!responses_[k].empty())
      parallel_for(size_ + 1, [&](Size i) { x[i] += factors[k] * responses_[k][i]; });
}

void NewtonSystem::subtract(const Pairs& x, Pairs& residual, Pair& amounts) const {
  apply(x.data(), [&](Size i, const Pair& row) { residual[i] -= row; });
  if (bordered()) amounts -= border_rows(x.data());
}

void NewtonSystem::relax_stiff_states(Pairs& residual, Pair& amounts, Pairs& x) const {
  const auto& blocks = stage_.multigrid.blocks(stage_.level);
  Pairs change = zero_pairs(size_ + 1);
  parallel_for(size_, [&](Size i) {
    if (blocks[i].m > 0) change[i][of_state] = (1 - blocks[i].freedom()) * residual[i][1] / blocks[i].m;
    x[i] += change[i];
  });
  subtract(change, residual, amounts);
}

Pair NewtonSystem::norm_weights(const Pairs& residual) const {
  const Pair& scale = linearisation_.scale;
  const double ratio = (scale > 0).all() ? std::pow(std::clamp(scale[1] / scale[0], 1e-4, 1e4), 2) : 1;
  // Where levels need softening, a cycle can halve the larger residual while it multiplies the smaller.
  if (!linearisation_.balance || survey_.treatment.softening < 10) return {ratio, 1};
  const Pair squares = parallel_reduce(
      size_, zero_pair(), [&](Size i) -> Pair { return residual[i].square(); },
      [](const Pair& a, const Pair& b) -> Pair { return a + b; });
  return {(squares > 0).all() ? std::clamp(squares[1] / squares[0], ratio / 1e4, ratio * 1e4) : ratio, 1};
}

Gmres::Outcome NewtonSystem::solve(Pairs& residual, const Pair& amounts, double reduction, Pairs& x,
                                   int max_cycles) const {
  // Meet the border's rows first. The preconditioner then keeps every direction within them.
  if (bordered()) {
    Pairs shift = zero_pairs(size_ + 1);
    shift_border(amounts, shift.data());
    apply(shift.data(), [&](Size i, const Pair& row) { residual[i] -= row; });
    parallel_for(size_ + 1, [&](Size i) { x[i] += shift[i]; });
  }
  parallel_for(size_, [&](Size i) {
    if (pinned(i)) residual[i][1] = 0;
  });
  return stage_.gmres.solve(
      [&](const Pair* in, Pair* out) { apply(in, [&](Size i, const Pair& row) { out[i] = row; }); },
      [&](const Pair* right, Pair* out) { precondition(right, out); }, norm_weights(residual), residual, x,
      reduction, max_cycles);
}

std::pair<Vector, double> solve_poisson(const Stage& stage, const Vector& right, double reduction) {
  // With d = 0 and f = 0, y stays zero and the second equation is A w = g.
  const NewtonSystem system(stage, {zero_pairs(stage.programme.control_count())});
  Pairs residual(right.size()), x = zero_pairs(right.size() + 1);
  parallel_for(right.size(), [&](Size i) { residual[i] = Pair(0, right[i]); });
  const double reached = system.solve(residual, zero_pair(), reduction, x).reduction;
  Vector solution(right.size());
  parallel_for(right.size(), [&](Size i) { solution[i] = x[i][1]; });
  return {solution, reached};
}

}  // namespace ocfem::mixed
