#include "ocfem/optim/multilevel/level_translation.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/linalg/direct/cholesky.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/optim/direct/direct_engine.hpp"
#include "ocfem/optim/multilevel/multilevel_settings.hpp"
#include "ocfem/optim/optimality.hpp"

namespace ocfem::multilevel {
namespace {

bool agree(double a, double b) { return std::abs(a - b) <= 1e-13 * std::abs(b); }

/// Whether the one row of a constraint holds just these weights, from the column `first` on.
bool is_integral(const LinearConstraint& constraint, Index first, const Vector& weights) {
  if (constraint.rows.rows() != 1 || constraint.rows.nonZeros() != weights.size()) return false;
  Index k = 0;
  for (SparseMatrix::InnerIterator entry(constraint.rows, 0); entry; ++entry, ++k)
    if (entry.index() != first + k || !agree(entry.value(), weights[k])) return false;
  return true;
}

}  // namespace

std::optional<Translation> Translation::of(const Programme& programme) {
  const Controls& controls = programme.controls;
  const Index states = programme.state_count();
  if (!programme.has_equation() || programme.stiffness != programme.stiffness_transposed ||
      programme.cones.count() > 0 || controls.groups.size() != 1 || controls.size() == 0 ||
      !controls.hessian.is_diagonal())
    return {};

  Translation translation{IndexVector(controls.size())};
  const double beta = controls.hessian.diagonal[0] / controls.mass[0];
  std::vector<char> taken(states);
  for (Index j = 0, extra = states; j < controls.size(); ++j) {
    const SparseMatrix::InnerIterator entry(controls.loads, j);
    if (!agree(controls.hessian.diagonal[j], beta * controls.mass[j]) ||
        controls.loads.row(j).nonZeros() > 1 ||
        (entry && (!agree(entry.value(), controls.mass[j]) || taken[entry.index()]++)))
      return {};
    translation.slot[j] = entry ? entry.index() : extra++;
  }
  for (std::size_t k = 0; k < programme.linear.size(); ++k) {
    const LinearConstraint& constraint = programme.linear[k];
    const int kind = is_integral(constraint, 0, programme.volume) ? of_state : of_control;
    if (translation.integrals[kind] >= 0 ||
        (kind == of_control && !is_integral(constraint, states, controls.mass)))
      return {};
    translation.integrals[kind] = static_cast<int>(k);
  }
  return translation;
}

LevelProblem Translation::to_level(const Programme& programme, SlicedMatrixPtr stiffness) const {
  const Controls& controls = programme.controls;
  const Size count = std::max(programme.state_count(), slot.maxCoeff() + 1);
  const auto scatter = [&](const Vector& values, double elsewhere) {
    Vector result = Vector::Constant(values.size() > 0 ? count : 0, elsewhere);
    parallel_for(values.size(), [&](Size j) { result[slot[j]] = values[j]; });
    return result;
  };
  const bool in_place =
      controls.cost.size() == 0 && count == slot.size() && std::is_sorted(slot.begin(), slot.end());
  LevelProblem problem(&programme, in_place ? &controls : nullptr);
  problem.stiffness = std::move(stiffness);
  problem.exact_stiffness = programme.stiffness;
  problem.mass = programme.tracking;
  problem.lumped_mass = product(*programme.tracking, Vector::Ones(programme.state_count()));
  problem.lowest_eigenvalue = programme.lowest_eigenvalue;
  problem.beta = controls.hessian.diagonal[0] / controls.mass[0];
  if (!in_place) {
    LevelProblem::Data& data = *problem.data;
    data.control_mass = scatter(controls.mass, 0);
    data.control_target = scatter(controls.target, 0);
    for (Size j = 0; j < controls.cost.size(); ++j)
      data.control_target[slot[j]] -= controls.cost[j] / controls.hessian.diagonal[j];
    data.control_bounds = {scatter(controls.bounds.lower, -infinity),
                           scatter(controls.bounds.upper, infinity)};
  }
  if (programme.linear.empty()) return problem;
  problem.integrals = {Vector::Constant(2, -infinity), Vector::Constant(2, infinity)};
  for (int kind : {of_state, of_control}) {
    if (integrals[kind] < 0) continue;
    problem.integrals.lower[kind] = programme.linear[integrals[kind]].lower[0];
    problem.integrals.upper[kind] = programme.linear[integrals[kind]].upper[0];
  }
  return problem;
}

LevelIterate Translation::to_level(const LevelProblem& problem, const Iterate& given,
                                   bool keeps_bare_contacts) const {
  const double s = std::sqrt(problem.beta);
  LevelIterate iterate(problem);
  iterate.state_sides = given.state_bounds.sides;
  parallel_for(problem.size(), [&](Size i) {
    const int side = iterate.state_sides[i];
    iterate.x[i] =
        Pair(side == 0 ? given.state[i] : problem.state_bounds.bound(i, side), -given.adjoint[i] / s);
  });
  parallel_for(slot.size(), [&](Size j) {
    const bool pinned = slot[j] < problem.size() && iterate.state_sides[slot[j]] != 0;
    iterate.control_sides[slot[j]] = pinned && !keeps_bare_contacts ? 0 : given.control_bounds.sides[j];
  });
  for (Size i = 0; i < problem.size(); ++i)
    if (problem.control_mass[i] == 0 && !keeps_bare_contacts)
      iterate.state_sides[i] = 0;  // a pin needs a free control
  for (int kind : {of_state, of_control}) {
    if (integrals[kind] < 0 || given.linear[integrals[kind]].sides[0] == 0) continue;
    iterate.integral_sides[kind] = given.linear[integrals[kind]].sides[0];
    iterate.integral_multipliers()[kind] =
        given.linear[integrals[kind]].values[0] / (kind == of_state ? 1 : s);
  }
  return iterate;
}

Iterate Translation::to_programme(const Programme& programme, const LevelProblem& problem,
                                  const LevelIterate& iterate, const Pairs& residual) const {
  const ControlView control(problem, iterate);
  const Box& states = problem.state_bounds;
  const double s = std::sqrt(problem.beta);
  Iterate result(programme);
  result.state_bounds.sides = iterate.state_sides;
  parallel_for(problem.size(), [&](Size i) {
    const int side = iterate.state_sides[i];
    const double multiplier = -s * residual[i][1];
    result.state[i] = iterate.x[i][of_state];
    result.adjoint[i] = -s * iterate.x[i][of_control];
    if (side != 0 && states.wrong_sign(i, side, multiplier) <= 0) result.state_bounds.values[i] = multiplier;
  });
  parallel_for(slot.size(), [&](Size j) {
    const double unclipped = control.unclipped(slot[j]);
    result.control[j] = control.projected(slot[j]);
    result.control_bounds.values[j] =
        programme.controls.hessian.diagonal[j] * (result.control[j] - unclipped);
    result.control_bounds.sides[j] = problem.control_bounds.violated_side(slot[j], unclipped, 0);
  });
  for (int kind : {of_state, of_control}) {
    if (integrals[kind] < 0) continue;
    const int side = result.linear[integrals[kind]].sides[0] = iterate.integral_sides[kind];
    const double multiplier = iterate.integral_multipliers()[kind] * (kind == of_state ? 1 : s);
    if (problem.integrals.wrong_sign(kind, side, multiplier) <= 0)
      result.linear[integrals[kind]].values[0] = multiplier;
  }
  return result;
}

Programme to_programme(const LevelProblem& problem) {
  Programme programme;
  programme.tracking = problem.mass;
  programme.tracking_load = problem.load;
  programme.stiffness = programme.stiffness_transposed =
      problem.exact_stiffness ? problem.exact_stiffness : to_split(*problem.stiffness);
  programme.source = problem.source;
  programme.volume = problem.volume;
  programme.lowest_eigenvalue = problem.lowest_eigenvalue;
  programme.state_bounds = problem.state_bounds;

  std::vector<Index> slots;
  for (Index i = 0; i < problem.control_count(); ++i)
    if (problem.control_mass[i] > 0) slots.push_back(i);
  const auto pick = [&](const Vector& values) {
    return values.size() > 0 ? Vector(values(slots)) : Vector();
  };
  Controls& controls = programme.controls;
  controls.mass = pick(problem.control_mass);
  controls.target = pick(problem.control_target);
  controls.bounds = {pick(problem.control_bounds.lower), pick(problem.control_bounds.upper)};
  controls.groups = {{"", 0, controls.size()}};
  for (const double mass : controls.mass) controls.hessian.diagonal.push_back(problem.beta * mass);
  controls.loads = sparse_from_rows(controls.size(), problem.size(), [&](Index j, const auto& add) {
    if (slots[j] < problem.size()) add(slots[j], controls.mass[j]);
  });
  for (int kind : {of_state, of_control})
    if (problem.integrals.limits(kind))
      programme.linear.push_back(weighted_sum(
          "", kind == of_state ? 0 : problem.size(), kind == of_state ? problem.volume : controls.mass,
          programme.size(), problem.integrals.low(kind), problem.integrals.high(kind)));
  return programme;
}

bool solve_directly(const LevelProblem& problem, double tolerance, bool keeps_bare_contacts,
                    LevelIterate& iterate, Monitor& monitor) {
  const Programme programme = to_programme(problem);
  const std::optional<Translation> translation = Translation::of(programme);
  if (!translation) return false;
  Monitor uncounted;
  uncounted.listener = [&](const std::string&) { monitor.poll(); };
  try {
    const Iterate optimum =
        solve_directly(programme, {Solver::interior_point, tolerance}, uncounted, nullptr);
    if (!check_optimality(programme, optimum).within(ActiveSetSettings::harmless_error)) return false;
    iterate = translation->to_level(problem, optimum, keeps_bare_contacts);
    return true;
  } catch (const InfeasibleError&) {  // its constraints may contradict each other where the true ones do not
  } catch (const NotPositiveDefinite&) {
  }
  return false;
}

}  // namespace ocfem::multilevel
