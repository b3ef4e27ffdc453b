#include "ocfem/methods/p1/p1_discretisation.hpp"

#include "ocfem/fem/facet_quadrature.hpp"
#include "ocfem/fem/integrate.hpp"
#include "ocfem/methods/p1/p1_tangent.hpp"

namespace ocfem::p1 {
namespace {

bool is_nodal(const Target& target, const Options& options) {
  return options.mass == Mass::diagonal || target.part->kind == Part::Kind::points;
}

std::shared_ptr<const Matrices> cached_matrices(const Discretisation& discrete, AssemblyCache& cache) {
  TrackingWeights tracking;
  for (const Target& target : discrete.problem.targets) tracking.emplace_back(target.part, target.weight);
  const bool is_linear = discrete.terms == discrete.base->terms;
  if (is_linear && cache.matrices && cache.tracking == tracking) return cache.matrices;
  auto matrices = std::make_shared<Matrices>(
      assemble_matrices(*discrete.base, *discrete.terms, tracking, discrete.options.mass));
  if (!is_linear) return matrices;
  if (cache.matrices) {  // the engines know A by its address
    matrices->stiffness = cache.matrices->stiffness;
    matrices->transposed = cache.matrices->transposed;
  }
  cache.tracking = std::move(tracking);
  return cache.matrices = matrices;
}

/// Adds weight (value, phi_i) to `sums`, by vertex. Returns the load if it took quadrature over cells.
Load add_target_load(const Target& target, const Options& options, Vector& sums, Monitor& monitor) {
  const Part& part = *target.part;
  const Mesh& mesh = *part.mesh;
  if (is_nodal(target, options) || target.value.field->constant()) {
    const Vector values = target.weight * part.weights.cwiseProduct(part.sample(target.value));
    for (Size node = 0; node < part.size(); ++node)
      part.for_vertices_of(node, [&](Index vertex, double share) { sums[vertex] += share * values[node]; });
    return {};
  }
  if (part.kind == Part::Kind::cells) {
    Load load =
        integrate_load(mesh, *target.value.field, part.region, options.rule, monitor, part.axisymmetric);
    sums += target.weight * load.moments;
    return load;
  }
  const FacetQuadrature quadrature(mesh, part.facets, part.axisymmetric);
  const Table moments = quadrature.moments(quadrature.sample(*target.value.field, monitor));
  for (Size i = 0; i < moments.rows(); ++i)
    for (int a = 0; a < mesh.dim(); ++a)
      sums[BoundaryFacet(mesh, part.facets[i]).vertices[a]] += target.weight * moments(i, a);
  return {};
}

}  // namespace

const StateEquation& state_equation(const Problem& problem, const Options& options, AssemblyCache& cache,
                                    Monitor& monitor) {
  std::vector<PartPtr> steered;
  for (const Control& control : problem.controls)
    if (control.acts_on == Control::Action::value) steered.push_back(control.part);
  if (!cache.base || cache.base->equation != problem.equation || cache.base->steered_parts != steered) {
    cache = {};
    cache.base = std::make_shared<StateEquation>(problem.equation, std::move(steered), options, monitor);
  }
  return *cache.base;
}

Discretisation::Discretisation(const Problem& given, const Options& chosen, AssemblyCache& cache,
                               Monitor& monitor, const Setting* at)
    : problem(given), options(chosen) {
  const Phase phase(monitor, "assembly");
  state_equation(problem, options, cache, monitor);
  base = cache.base;
  terms = at ? tangent(*base, problem.controls, *at) : base->terms;
  actions = control_actions(problem, *base, *terms, options, monitor);
  monitor.poll();
  matrices = cached_matrices(*this, cache);
  monitor.poll();

  set_equation(*base, *terms, *matrices, programme);
  programme.tracking = matrices->tracking;
  Vector sums = Vector::Zero(problem.mesh().vertex_count());
  for (const Target& target : problem.targets)
    target_loads.push_back(add_target_load(target, options, sums, monitor));
  programme.tracking_load = base->numbering.gather(sums, base->state_count());
  programme.tracking_load -= matrices->tracking_lift;
  controls = add_controls(problem, *base, *matrices, actions, options.mass, programme.controls);
  add_limits(*this, monitor);
}

Setting Discretisation::setting_of(const Iterate& iterate) const {
  Setting setting{base->by_vertex(iterate.state), {}};
  for (const ControlBlock& block : controls) setting.controls.push_back(block.read(iterate.control));
  return setting;
}

Iterate Discretisation::iterate_of(const Setting& setting) const {
  Iterate iterate(programme);
  if (setting.state.size() > 0) iterate.state = base->numbering.gather(setting.state, base->state_count());
  for (std::size_t k = 0; k < setting.controls.size(); ++k)
    controls[k].write(setting.controls[k], iterate.control);
  return iterate;
}

double Discretisation::squared_miss(std::size_t k, const Vector& state, Monitor& monitor) const {
  const Target& target = problem.targets[k];
  const Part& part = *target.part;
  const Mesh& mesh = *part.mesh;
  if (is_nodal(target, options))
    return part.weights.dot((part.values_of(state) - part.sample(target.value)).cwiseAbs2());
  const Field& value = *target.value.field;
  if (part.kind == Part::Kind::facets) {
    const FacetQuadrature quadrature(mesh, part.facets, part.axisymmetric);
    const Table miss =
        quadrature.sample(*linear_function(part.mesh, state), monitor) - quadrature.sample(value, monitor);
    return miss.cwiseAbs2().cwiseProduct(quadrature.weights).sum();
  }
  if (value.constant())
    return squared_norm(mesh, state.array() - *value.constant(), part.region, part.axisymmetric);

  const Load& load = target_loads[k];
  const double expanded =
      squared_norm(mesh, state, part.region, part.axisymmetric) - 2 * state.dot(load.moments) + load.squares;
  if (expanded >= 1e-4 * load.squares) return expanded;
  // The terms have cancelled, so sample the target once more.
  const Rule rule = rule_for(mesh, value, 2 + part.axisymmetric, options.rule);
  return squared_distances(mesh, *linear_function(part.mesh, state), value, 0, rule, monitor, part.region,
                           part.axisymmetric)
      .sum();
}

}  // namespace ocfem::p1
