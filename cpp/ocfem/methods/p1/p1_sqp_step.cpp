#include "ocfem/methods/p1/p1_sqp_step.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/linalg/direct/cholesky.hpp"
#include "ocfem/methods/p1/p1_coefficients.hpp"
#include "ocfem/methods/p1/p1_tangent.hpp"
#include "ocfem/optim/flat_costs.hpp"
#include "ocfem/optim/subprogrammes.hpp"

namespace ocfem::p1 {
namespace {

Vector adjoint_by_vertex(const SqpPoint& point) {
  const StateEquation& base = *point.discrete->base;
  Vector adjoint = Vector::Zero(base.mesh().vertex_count());
  for (Index i = 0; i < base.state_count(); ++i)
    if (const Index vertex = base.numbering.vertex[i]; !base.dirichlet.fixed[vertex])
      adjoint[vertex] = point.iterate.adjoint[i];
  return adjoint;
}

}  // namespace

SqpPoint::SqpPoint(std::unique_ptr<Discretisation> tangent, Iterate own)
    : discrete(std::move(tangent)), iterate(std::move(own)) {
  const Programme held = with_controls_held(programme(), iterate.control);
  Iterate states(held);
  states.state = iterate.state;
  states.adjoint = iterate.adjoint;
  const Optimality of_equation = check_optimality(held, states);
  check = discrete->problem.simulate ? of_equation : check_optimality(programme(), iterate);
  equation_error = of_equation.feasibility;
  residual = equation_residual(programme(), iterate).cwiseAbs();
}

/// A stable tangent answers a positive source with a positive state. Another cannot be solved with, and
/// Newton's method would head for a steady state that no part can stay in.
bool StepFinder::stabilise(const SqpPoint& point, Programme& model) const {
  const Discretisation& discrete = *point.discrete;
  const Vector growth = discrete.base->numbering.gather(discrete.terms->growth, model.state_count());
  const Mesh& mesh = discrete.problem.mesh();
  const double rate = SqpSettings::inertia * lowest_diffusion(discrete.terms->coefficients, mesh.dim()) /
                      (mesh.points().colwise().maxCoeff() - mesh.points().colwise().minCoeff()).squaredNorm();
  if (growth.isZero(0) && model.lowest_eigenvalue > 1e-8 * rate) return false;
  try {
    const Vector response = cache_.workspace.solver(model).solve(model.volume, 1e-3, false);
    if (response.minCoeff() > -0.1 * response.maxCoeff() && rate * response.maxCoeff() < 1e8) return false;
  } catch (const NotPositiveDefinite&) {
  }
  add_inertia(model, growth + rate * model.volume, point.iterate.state);
  return true;
}

/// Slow steps get the diffusion's share too, which costs a pass over the cells. And the convex part is then
/// sized, after Oren and Luenberger, so that it has the whole's curvature along the last step.
Vector StepFinder::state_curvature(const SqpPoint& point) const {
  const StateEquation& base = *point.discrete->base;
  const Terms& terms = *point.discrete->terms;
  const Vector adjoint = adjoint_by_vertex(point);
  Vector sums = product(terms.bending, adjoint);
  if (is_slow_) sums += diffusion_curvature(*base.equation, terms.state, adjoint);
  const Vector whole = base.numbering.gather(sums, base.state_count()), convex = whole.cwiseMax(0);
  const double along = is_slow_ ? convex.dot(last_change_.cwiseAbs2()) : 0;
  if (!(along > 0)) return convex;
  return std::max(whole.dot(last_change_.cwiseAbs2()) / along, SqpSettings::least_sizing) * convex;
}

/// The damping comes first, since a control's diagonal of R must be positive throughout or nowhere.
void StepFinder::add_control_curvature(const SqpPoint& point, Programme& model) const {
  const Discretisation& discrete = *point.discrete;
  const Vector& now = point.iterate.control;
  if (lacks_curvature(model)) {
    model.scales = natural_scales(model, cache_.workspace.solver(model));
    add_proximal_cost(model, damping_, now);
  }
  const std::vector<Vector> curvatures =
      ambient_curvature(discrete.problem, discrete.setting_of(point.iterate), adjoint_by_vertex(point));
  Controls& controls = model.controls;
  for (std::size_t k = 0; k < curvatures.size(); ++k)
    discrete.controls[k].for_numbers([&](Index j, Index node) {
      const double weight = curvatures[k][node];
      if (weight <= 0) return;
      if (controls.cost.size() == 0) controls.cost.setZero(controls.size());
      controls.hessian.diagonal[j] += weight;
      controls.cost[j] += weight * (controls.target[j] - now[j]);
    });
}

std::optional<Iterate> StepFinder::coarse_step(const SqpPoint& point, const Programme& model) {
  std::optional<Iterate> end;
  if (coarse_steps_left_ > 0 && CoarseModel::suits(model)) {
    if (!coarse_) coarse_.emplace(model, cache_.monitor);
    end = coarse_->optimise(model, point.iterate.control, cache_.workspace.solver(model), cache_.monitor);
  }
  coarse_steps_left_ = end ? coarse_steps_left_ - 1 : 0;
  if (!end) coarse_.reset();
  return end;
}

std::optional<SqpStep> StepFinder::find(const SqpPoint& point, double record, bool holds_controls) {
  using Sqp = SqpSettings;
  using Kind = SqpStep::Kind;
  const Iterate& now = point.iterate;
  Settings settings = settings_;
  settings.tolerance =
      std::max(std::min(Sqp::forcing * std::min(point.check.largest(), record), Sqp::loosest),
               Sqp::tightest * settings_.tolerance);
  Programme model = point.programme();
  const bool pseudo_time = stabilise(point, model);
  const auto held = [&] {
    return SqpStep{hold_controls(model, now.control, settings, cache_.monitor, cache_.workspace),
                   Kind::controls_held, pseudo_time};
  };
  if (holds_controls) return held();

  if (const Vector weights = state_curvature(point); !weights.isZero(0))
    add_state_curvature(model, weights, now.state);
  if (auto end = coarse_step(point, model)) return SqpStep{std::move(*end), Kind::coarse, pseudo_time};
  if (is_slow_) add_control_curvature(point, model);
  for (double share = 1; share >= Sqp::least_share; share *= Sqp::share_factor) {
    try {
      return SqpStep{optimise(model, settings, cache_.monitor, is_warm_ ? &now : nullptr, &cache_.workspace),
                     Kind::fine, pseudo_time};
    } catch (const InfeasibleError&) {
      if (point.equation_error > Sqp::restored) return held();
      relax_limits(model, now.x(), Sqp::share_factor);
    }
  }
  return {};
}

void StepFinder::note(const SqpPoint& from, const SqpStep& step, double length, const SqpPoint& to) {
  if (step.kind == SqpStep::Kind::coarse && to.equation_error < SqpSettings::coarse_error)
    coarse_steps_left_ = 0;
  is_warm_ = step.kind == SqpStep::Kind::fine;  // only such a step knows the active sets
  if (!is_warm_) return;
  const Vector change = to.iterate.state - from.iterate.state;
  const bool is_slow = to.check.largest() > SqpSettings::slow * from.check.largest();
  if (is_slow_ && is_slow) {  // steps that turn back are too long, and those that go on alike too short
    const double cosine = change.dot(last_change_) / (change.norm() * last_change_.norm());
    if (length < 1 || cosine < 0)
      damping_ = std::min(damping_ * SqpSettings::damping_factor, 1.0);
    else if (cosine > 0.5)
      damping_ = std::max(damping_ / SqpSettings::damping_factor, SqpSettings::least_damping);
  }
  last_change_ = change;
  is_slow_ |= ++fine_steps_ > 2 && is_slow;
}

}  // namespace ocfem::p1
