#include "ocfem/optim/multilevel/coarse_problem.hpp"

#include "ocfem/linalg/amg/restriction.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/optim/multilevel/level_residuals.hpp"

namespace ocfem::multilevel {
namespace {

/// The problem with zero right-hand sides: masses summed, state bounds injected, control data averaged.
LevelProblem restrict_data(const LevelProblem& fine, const Coarsening& coarsening,
                           SlicedMatrixPtr stiffness) {
  const Index size = stiffness->size();
  LevelProblem coarse;
  const auto sum = [&](const Vector& values) {
    Vector result(size);
    restrict_values(coarsening, result.data(), [&](Size i) { return values[i]; });
    return result;
  };
  const auto inject = [&](const Vector& values) {
    Vector result(values.size() > 0 ? size : 0);
    parallel_for(result.size(), [&](Size c) { result[c] = values[coarsening.kept[c]]; });
    return result;
  };
  // An infinite bound spreads to the coarse vertices that it has a share in.
  const auto average = [&](const Vector& values) {
    if (values.size() == 0) return Vector();
    Pairs totals(size);
    restrict_values(coarsening, totals.data(), [&](Size i) {
      const double term = fine.control_mass[i] > 0 ? fine.control_mass[i] * values[i] : 0;
      return std::isinf(term) ? Pair(0, std::copysign(1.0, term)) : Pair(term, 0);
    });
    Vector result(size);
    parallel_for(size, [&](Size c) {
      const double mass = coarse.control_mass[c];
      result[c] = totals[c][1] != 0 ? totals[c][1] * infinity : mass > 0 ? totals[c][0] / mass : 0;
    });
    return result;
  };

  coarse.stiffness = std::move(stiffness);
  coarse.beta = fine.beta;
  coarse.lowest_eigenvalue = fine.lowest_eigenvalue;
  coarse.lumped_mass = sum(fine.lumped_mass);
  coarse.mass = diagonal_matrix(coarse.lumped_mass);
  coarse.data->volume = sum(fine.volume);
  coarse.data->control_mass = sum(fine.control_mass);
  coarse.data->control_target = average(fine.control_target);
  coarse.data->state_bounds = {inject(fine.state_bounds.lower), inject(fine.state_bounds.upper)};
  coarse.data->control_bounds = {average(fine.control_bounds.lower), average(fine.control_bounds.upper)};
  coarse.data->load = coarse.data->source = Vector::Zero(size);
  return coarse;
}

void choose_control_side(const LevelProblem& problem, const ControlView& control, Size i,
                         LevelIterate& iterate) {
  const bool pinned = i < problem.size() && iterate.state_sides[i] != 0;
  iterate.control_sides[i] = pinned || problem.control_mass[i] == 0
                                 ? 0
                                 : problem.control_bounds.violated_side(i, control.unclipped(i), 0);
}

}  // namespace

CoarseProblem::CoarseProblem(const LevelProblem& fine, const LevelIterate& about,
                             const Coarsening& coarsening, SlicedMatrixPtr stiffness)
    : problem(restrict_data(fine, coarsening, std::move(stiffness))),
      iterate(problem),
      fine_(fine),
      coarsening_(coarsening) {
  iterate.integral_multipliers() = about.integral_multipliers();
  iterate.integral_sides = about.integral_sides;
  const ControlView control(problem, iterate);
  parallel_for(problem.size(), [&](Size c) {
    iterate.x[c] = about.x[coarsening.kept[c]];
    iterate.state_sides[c] = about.state_sides[coarsening.kept[c]];
    choose_control_side(problem, control, c, iterate);
  });

  Pairs fine_residual, own_residual;
  const Pair fine_integrals = measure(fine, about, fine_residual).integrals;
  const Pair own_integrals = measure(problem, iterate, own_residual).integrals;
  Pairs restricted(problem.size());
  restrict_values(coarsening, restricted.data(), [&](Size i) { return fine_residual[i]; });
  const double s = std::sqrt(fine.beta);
  parallel_for(problem.size(), [&](Size c) {
    const Pair missing = restricted[c] - own_residual[c];
    problem.data->source[c] = missing[0];
    problem.data->load[c] = s * missing[1];
  });
  if (fine.integrals.any()) {
    const Vector shift = own_integrals - fine_integrals;
    problem.integrals = {fine.integrals.lower + shift, fine.integrals.upper + shift};
  }
}

void CoarseProblem::correct(LevelIterate& fine_iterate) const {
  Pairs moved(problem.size());
  parallel_for(problem.size(),
               [&](Size c) { moved[c] = iterate.x[c] - fine_iterate.x[coarsening_.kept[c]]; });
  fine_iterate.integral_multipliers() = iterate.integral_multipliers();
  fine_iterate.integral_sides = iterate.integral_sides;

  const ControlView control(fine_, fine_iterate);
  parallel_for(fine_.control_count(), [&](Size i) {
    if (i >= fine_.size()) return choose_control_side(fine_, control, i, fine_iterate);
    fine_iterate.x[i] = coarsening_.prolongation.times(i, moved.data(), fine_iterate.x[i]);
    double state_vote = 0, control_vote = 0, total = 0;
    coarsening_.prolongation.each(i, [&](Index c, double weight) {
      state_vote += weight * iterate.state_sides[c];
      control_vote += weight * iterate.control_sides[c];
      total += weight;
    });
    // Between a state and a control bound there may be no room for a free vertex. For small beta one would
    // let the state run to its target.
    const bool squeezed = state_vote != 0 && std::abs(state_vote) + std::abs(control_vote) > 0.99 * total;
    const bool controlled = fine_.control_mass[i] > 0;
    const auto side_for = [&](const Box& box, double vote) {
      const int side = vote > 0 ? 1 : -1;
      return controlled && std::isfinite(box.bound(i, side)) ? side : 0;
    };
    const bool pinned = squeezed && std::abs(state_vote) > 0.5 * total;
    const int side = fine_iterate.state_sides[i] = pinned ? side_for(fine_.state_bounds, state_vote) : 0;
    if (side != 0) fine_iterate.x[i][of_state] = fine_.state_bounds.bound(i, side);
    if (squeezed && !pinned)
      fine_iterate.control_sides[i] = side_for(fine_.control_bounds, control_vote);
    else
      choose_control_side(fine_, control, i, fine_iterate);
  });
}

}  // namespace ocfem::multilevel
