#include "ocfem/optim/multilevel/newton_system.hpp"

#include <Eigen/LU>

#include "ocfem/linalg/sliced_passes.hpp"

#include "ocfem/optim/multilevel/active_set_blocks.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"

namespace ocfem::multilevel {
namespace {

class NewtonSystem {
 public:
  /// The stage's cycle must be prepared. `lumped` takes the cycle's own matrices, which are quicker to apply.
  NewtonSystem(const Stage& stage, const LevelIterate& iterate, ContactFactor* contacts, bool lumped)
      : stage_(stage),
        problem_(stage.problem),
        iterate_(iterate),
        contacts_(contacts),
        size_(problem_.size()),
        inverse_s_(1 / std::sqrt(problem_.beta)),
        lumped_(lumped) {
    if (is_bordered()) eliminate_border();
  }

  bool is_bordered() const { return (iterate_.integral_sides.array() != 0).any(); }
  bool pinned(Size i) const { return iterate_.state_sides[i] != 0; }

  void apply(const Pair* x, Pair* out) const {
    const Pair k = x[size_];
    const double* volume = problem_.volume.data();
    const double *control_mass = problem_.control_mass.data(), inverse_s = inverse_s_;
    const auto *state_sides = iterate_.state_sides.data(), *control_sides = iterate_.control_sides.data();
    const bool bordered = (k != 0).any();
    const auto finish = [=](Size i, const Pair& flux, const Pair& masses, double tracking) {
      Pair crossed = masses * x[i] + pair_of(tracking, 0);
      if (bordered) crossed += pair_of(-volume[i], masses[1]) * k;
      const Pair sum = flux + pair_of(-inverse_s, inverse_s) * crossed.reverse();
      out[i] = state_sides[i] != 0 ? Pair(sum * pair_of(1, 0)) : sum;
    };
    const auto free_mass = [=](Size i) { return control_sides[i] == 0 ? control_mass[i] : 0; };
    if (lumped_) {
      const double *diagonal = problem_.stiffness->diagonal.data(), *mass = problem_.lumped_mass.data();
      const auto row = [=](Size i, const Pair& sum) {
        finish(i, sum + diagonal[i] * x[i], pair_of(mass[i], free_mass(i)), 0);
      };
      return multiply(problem_.stiffness->off, x, row, diagonal, mass, control_mass, out);
    }
    multiply_states(*problem_.mass, x, out);
    const SplitMatrix& stiffness = *problem_.exact_stiffness;
    const auto row = [&](Size i) {
      finish(i, stiffness.off.times<Pair>(i, x, stiffness.diagonal[i] * x[i]), pair_of(0, free_mass(i)),
             out[i][0]);
    };
    wide_for(size_, row, 2048);
  }

  /// One cycle, whose result keeps the border's rows.
  void precondition(const Pair* right, Pair* x) const {
    stage_.monitor.poll();
    cycle(right, x);
    x[size_] = zero_pair();
    if (is_bordered()) shift_border(-border_rows(x), x);
  }

  /// Adds to x what changes the border's rows by these amounts, and nearly keeps both equations.
  void shift_border(const Pair& amounts, Pair* x) const {
    const Eigen::Vector2d factors = schur_inverse_ * amounts.matrix();
    for (int k : {of_state, of_control})
      if (!responses_[k].empty())
        parallel_for(size_ + 1, [&](Size i) { x[i] += factors[k] * responses_[k][i]; });
  }

 private:
  void cycle(const Pair* right, Pair* x) const {
    stage_.multigrid.cycle(stage_.level, right, x);
    if (contacts_) contacts_->correct(right, x);
  }

  double d(Size i) const {
    return iterate_.control_sides[i] == 0 ? inverse_s_ * problem_.control_mass[i] : 0;
  }

  /// The changes of the active integrals.
  Pair border_rows(const Pair* x) const {
    const double k_u = x[size_][of_control];
    const auto term = [&](Size i) {
      if (i >= size_) return Pair(0, d(i) * k_u);
      return Pair(problem_.volume[i] * x[i][of_state], d(i) * (x[i][of_control] + k_u));
    };
    const Pair changes = parallel_reduce(problem_.control_count(), zero_pair(), term,
                                         [](const Pair& a, const Pair& b) -> Pair { return a + b; });
    return (iterate_.integral_sides.array() != 0).select(changes, 0.0);
  }

  void eliminate_border() {
    Eigen::Matrix2d schur = Eigen::Matrix2d::Identity();
    Pairs right(size_);
    for (int k : {of_state, of_control}) {
      if (iterate_.integral_sides[k] == 0) continue;
      parallel_for(size_, [&](Size i) {
        right[i] = k == of_control ? Pair(d(i), 0) : Pair(0, pinned(i) ? 0 : inverse_s_ * problem_.volume[i]);
      });
      responses_[k].resize(size_ + 1);
      cycle(right.data(), responses_[k].data());
      responses_[k][size_] = Eigen::Vector2d::Unit(k);
      schur.col(k) = border_rows(responses_[k].data());
    }
    schur_inverse_ = schur.inverse();
  }

  const Stage& stage_;
  const LevelProblem& problem_;
  const LevelIterate& iterate_;
  ContactFactor* contacts_;
  Size size_;
  double inverse_s_;
  bool lumped_;
  Pairs responses_[2];  ///< to a unit of each integral's multiplier, by one cycle
  Eigen::Matrix2d schur_inverse_;
};

/// Of the squares of the two equations' residuals. Where coarse levels divide d much, a cycle can halve the
/// larger residual while it multiplies the smaller, so then both count alike.
Pair norm_weights(const Pairs& residual, const Pair& scale, bool balance) {
  constexpr double widest = 1e4;
  const double ratio =
      (scale > 0).all() ? std::pow(std::clamp(scale[1] / scale[0], 1 / widest, widest), 2) : 1;
  if (!balance) return {ratio, 1};
  const Pair squares = parallel_reduce(
      residual.size(), zero_pair(), [&](Size i) -> Pair { return residual[i].square(); },
      [](const Pair& a, const Pair& b) -> Pair { return a + b; });
  return {(squares > 0).all() ? std::clamp(squares[1] / squares[0], ratio / widest, ratio * widest) : ratio,
          1};
}

/// The share of a step's residual that lumping M leaves. M less its lumped form is about A times m / a, and
/// it carries an error of the state equation to the adjoint equation.
double lumping_error(const LevelProblem& problem, const Pair& scale) {
  if (problem.mass->is_diagonal()) return 0;
  const auto share = [&](Size i) {
    return std::abs(problem.lumped_mass[i] - problem.mass->diagonal[i]) / problem.stiffness->diagonal[i];
  };
  const double largest =
      parallel_reduce(problem.size(), 0.0, share, [](double a, double b) { return std::max(a, b); });
  return largest / std::sqrt(problem.beta) * ((scale > 0).all() ? scale[0] / scale[1] : infinity);
}

}  // namespace

Gcr::Outcome solve_for_sets(const Stage& stage, Pairs& residual, const Measures& measures, double reduction,
                            int max_cycles, Preparation& preparation, LevelIterate& iterate) {
  const LevelProblem& problem = stage.problem;
  double divisor = preparation.divisor;
  if (divisor == 0) divisor = prepare_cycle(problem, iterate, measures.scale, stage.level, stage.multigrid);
  if (divisor == 0) return {};
  if (!std::exchange(preparation.has_bands, true)) set_bands(stage.multigrid, stage.level);
  // The divisor follows the equations' scales, which settle as the error falls.
  if (measures.linear_error() < 0.1) preparation.divisor = divisor;
  const auto contacts = preparation.contacts ? std::vector<Index>() : bare_contacts(problem, iterate);
  if (!contacts.empty())
    preparation.contacts =
        std::make_unique<ContactFactor>(problem, iterate, contacts, stage.multigrid, stage.monitor);
  if (preparation.contacts) {
    if (preparation.contacts->is_singular()) return {};
    stage.krylov.widen(BareContactSettings::krylov_directions);
  }
  const bool lumped = lumping_error(problem, measures.scale) <= reduction;
  const NewtonSystem system(stage, iterate, preparation.contacts.get(), lumped);

  // Meet the border's rows first. The preconditioner then keeps every direction within them.
  if (system.is_bordered()) {
    Pair gaps = zero_pair();
    for (int k : {of_state, of_control})
      if (const int side = iterate.integral_sides[k])
        gaps[k] = problem.integrals.bound(k, side) - measures.integrals[k];
    Pairs shift = zero_pairs(iterate.x.size());
    system.shift_border(gaps, shift.data());
    Pairs image(residual.size());
    system.apply(shift.data(), image.data());
    parallel_for(image.size(), [&](Size i) { residual[i] -= image[i]; });
    parallel_for(shift.size(), [&](Size i) { iterate.x[i] += shift[i]; });
  }
  parallel_for(problem.size(), [&](Size i) {
    if (system.pinned(i)) residual[i][1] = 0;
  });
  stage.krylov.set_system([&](const Pair* in, Pair* out) { system.apply(in, out); },
                          [&](const Pair* right, Pair* out) { system.precondition(right, out); },
                          norm_weights(residual, measures.scale, divisor >= 10));
  return stage.krylov.solve(residual, iterate.x, reduction, 0, max_cycles);
}

}  // namespace ocfem::multilevel
