#include "ocfem/methods/p1/p1_residuals.hpp"

#include "ocfem/methods/p1/p1_coefficients.hpp"
#include "ocfem/methods/p1/p1_tangent.hpp"

namespace ocfem::p1 {
namespace {

/// The rows of a batch that lie in a part, with their cells.
struct Subset {
  Subset(const Part& part, const IndexVector& batch, const Table& own_points)
      : mesh(*part.mesh), points(own_points), first(batch[0]), cells(cells_in(part.region, batch)) {}

  Table sample(const FieldPtr& field, double absent = 0) const {
    return field ? field->sample(mesh, cells, points) : Table::Constant(cells.size(), points.rows(), absent);
  }

  /// visit(row of the batch, point, place in a table of this subset).
  template <class Visit>
  void each(const Visit& visit) const {
    parallel_for(cells.size(), [&](Size i) {
      for (Size q = 0; q < points.rows(); ++q) visit(cells[i] - first, q, i * points.rows() + q);
    });
  }

  Table evaluate(const StateTerm& term, const Table& state) const {
    Vector states(cells.size() * points.rows());
    each([&](Size row, Size q, Size k) { states[k] = state(row, q); });
    return p1::evaluate(term, physical_points(mesh, cells, points), states);
  }

  const Mesh& mesh;
  const Table& points;
  Index first;
  IndexVector cells;
};

bool has_cells(const Part& part) { return part.kind == Part::Kind::cells; }

void add_field(const Solved& solved, std::size_t index, const Subset& subset, CellSamples& out) {
  const Control& control = solved.problem.controls[index];
  const Table u = subset.sample(solved.result.fields.at(control.name));
  subset.each([&](Size row, Size q, Size k) { out.fields(row, q) += u.data()[k]; });
  if (control.beta == 0 || solved.problem.simulate) return;

  double lambda = 0;
  for (const Limit& limit : solved.problem.limits)
    if (limit.of == Limit::Of::controls)
      lambda += limit.control_weights[index] * solved.multiplier(limit.name);
  const Table target = subset.sample(control.target.field), cost = subset.sample(control.cost.field),
              lower = subset.sample(control.lower.field, -infinity),
              upper = subset.sample(control.upper.field, infinity);
  subset.each([&](Size row, Size q, Size k) {
    const double unclipped =
        target.data()[k] + (lambda - cost.data()[k] - out.adjoint(row, q)) / control.beta;
    const double threshold = control.sparsity / control.beta;
    const double shrunk = unclipped - std::clamp(unclipped, -threshold, threshold);
    out.control_residual(row, q) +=
        std::pow(u.data()[k] - std::min(std::max(shrunk, lower.data()[k]), upper.data()[k]), 2);
  });
  const auto bounds = solved.result.constraints.find(control.bounds_name);
  for (const Index cell : subset.cells)
    out.is_free[cell - subset.first] |= bounds == solved.result.constraints.end() ||
                                        active_side(bounds->second.multiplier, solved.mesh, cell) == 0;
}

/// A part's facets: the samples of a field there, and where they belong among those of the whole boundary.
struct FacetSubset {
  FacetSubset(const Mesh& mesh, const IndexVector& facets, Monitor& own)
      : quadrature(mesh, facets, false), monitor(own) {}

  Table sample(const FieldPtr& field) const { return quadrature.sample(*field, monitor); }

  /// The P1 function with these values at the nodes of a part.
  Table interpolate(const Part& part, const Vector& values) const {
    Vector by_vertex = Vector::Zero(part.mesh->vertex_count());
    for (Size node = 0; node < part.size(); ++node) by_vertex[part.vertices[node]] = values[node];
    return sample(linear_function(part.mesh, by_vertex));
  }

  template <class Visit>
  void each(const Visit& visit) const {
    for (Size i = 0, k = 0; i < quadrature.facets.size(); ++i)
      for (Size q = 0; q < quadrature.rule.size(); ++q) visit(quadrature.facets[i], q, k++);
  }

  void add(const Table& values, Table& to) const {
    each([&](Index facet, Size q, Size k) { to(facet, q) += values.data()[k]; });
  }

  FacetQuadrature quadrature;
  Monitor& monitor;
};

/// b . n at the points of a quadrature on the whole boundary.
Table normal_velocity(const Equation& equation, const FacetQuadrature& quadrature, Monitor& monitor) {
  const Mesh& mesh = equation.mesh();
  Table speeds = Table::Zero(quadrature.facets.size(), quadrature.rule.size());
  for (std::size_t axis = 0; axis < equation.velocity.size(); ++axis) {
    const Table values = quadrature.sample(*equation.velocity[axis], monitor);
    with_dimension(mesh.dim(), [&](auto dim) {
      for (Size facet = 0; facet < speeds.rows(); ++facet) {
        const Simplex<decltype(dim)::value> simplex(mesh, mesh.boundary().cell[facet]);
        speeds.row(facet) -=
            simplex.gradients.row(mesh.boundary().side[facet]).normalized()[axis] * values.row(facet);
      }
    });
  }
  return speeds;
}

}  // namespace

int active_side(const Vector& multipliers, const Mesh& mesh, Index cell) {
  int sum = 0;
  for (const Index vertex : mesh.cells().row(cell)) sum -= side_of(multipliers[vertex]);
  return sum / (mesh.dim() + 1);
}

double Solved::multiplier(const std::string& name) const {
  const auto found = result.constraints.find(name);
  return found == result.constraints.end() ? 0 : found->second.multiplier[0];
}

Solved::Solved(const Problem& own_problem, const Result& own_result, Monitor& monitor)
    : problem(own_problem),
      result(own_result),
      equation(*problem.equation),
      mesh(equation.mesh()),
      state(result.state->coefficients()),
      adjoint(result.adjoint->coefficients()),
      contacts(Vector::Zero(mesh.vertex_count())),
      flux_multipliers(Vector::Zero(mesh.boundary().size())),
      amplitudes(problem.controls.size()) {
  for (const Limit& limit : problem.limits) {
    if (is_state_bound(limit) && result.constraints.count(limit.name))
      contacts += result.constraints.at(limit.name).multiplier;
    for (Size k = 0; limit.of == Limit::Of::flux && k < limit.part->facets.size(); ++k)
      flux_multipliers[limit.part->facets[k]] += multiplier(limit.name);
  }
  for (const BoundaryCondition& condition : equation.boundary)
    for (const Index facet : condition.facets)
      if (condition.kind == BoundaryCondition::Kind::dirichlet && flux_multipliers[facet] != 0)
        for (const Index vertex : mesh.boundary().vertices.row(facet))
          adjoint[vertex] = -flux_multipliers[facet];
  for (Size k = 0; k < amplitudes.size(); ++k) {
    const Control& control = problem.controls[k];
    const Part& part = *control.part;
    double total = 1;
    if (control.shape && control.acts_on == Control::Action::load && has_cells(part))
      source_load(part, *control.shape, {}, {}, monitor, &total);
    if (control.shape && control.acts_on == Control::Action::load && part.kind == Part::Kind::facets) {
      const FacetQuadrature quadrature(mesh, part.facets, part.axisymmetric);
      total = quadrature.sample(*control.shape, monitor).cwiseAbs().cwiseProduct(quadrature.weights).sum();
    }
    amplitudes[k] = control.shape ? result.actuators.at(control.name) / total : 1;
  }
}

CellSamples::CellSamples(const Solved& solved, const IndexVector& cells, const Table& points) {
  const Equation& equation = solved.equation;
  const Subset all(*equation.domain, cells, points);
  state = adjoint = fields = control_residual = all.sample(nullptr);
  all.each([&](Size row, Size q, Size) {
    for (Size a = 0; a < points.cols(); ++a) {
      const Index vertex = solved.mesh.cells()(cells[row], a);
      state(row, q) += points(q, a) * solved.state[vertex];
      adjoint(row, q) += points(q, a) * solved.adjoint[vertex];
    }
  });
  for (const FieldPtr& entry : equation.diffusion) diffusion.push_back(all.sample(entry));
  for (const FieldPtr& entry : equation.velocity) velocity.push_back(all.sample(entry));
  reaction = all.sample(equation.reaction);
  state_residual = all.sample(equation.source) - reaction.cwiseProduct(state);
  if (!equation.state_diffusion.empty()) diffusion_slope.assign(diffusion.size(), all.sample(nullptr));
  for (const StateTerm& term : equation.state_diffusion) {
    const Subset own(*term.part, cells, points);
    const Table values = own.evaluate(term, state);
    own.each([&](Size row, Size q, Size k) {
      diffusion[term.entry](row, q) = values(0, k), diffusion_slope[term.entry](row, q) = values(1, k);
    });
  }
  for (const StateTerm& term : equation.state_loads) {
    if (!has_cells(*term.part)) continue;
    const Subset own(*term.part, cells, points);
    const Table values = own.evaluate(term, state);
    own.each([&](Size row, Size q, Size k) {
      state_residual(row, q) += values(0, k), reaction(row, q) -= values(1, k);
    });
  }

  is_observed = is_free = Mask::Zero(cells.size());
  for (std::size_t index = 0; index < solved.problem.controls.size(); ++index) {
    const Control& control = solved.problem.controls[index];
    if (!has_cells(*control.part)) continue;
    const Subset own(*control.part, cells, points);
    if (control.is_field()) add_field(solved, index, own, *this);
    if (control.is_field()) continue;
    const Table shape = own.sample(control.shape);
    own.each([&](Size row, Size q, Size k) {
      state_residual(row, q) += solved.amplitudes[index] * shape.data()[k];
    });
  }
  state_residual += fields;

  adjoint_residual = -reaction.cwiseProduct(adjoint);
  for (const Target& target : solved.problem.targets) {
    if (!has_cells(*target.part)) continue;
    const Subset own(*target.part, cells, points);
    const Table values = own.sample(target.value.field);
    own.each([&](Size row, Size q, Size k) {
      adjoint_residual(row, q) += target.weight * (state(row, q) - values.data()[k]);
      is_observed[row] = true;
    });
  }
  lower = all.sample(nullptr, -infinity), upper = all.sample(nullptr, infinity);
  for (const Limit& limit : solved.problem.limits) {
    if (!limit.part || !has_cells(*limit.part) || limit.penalty > 0) continue;
    const Subset own(*limit.part, cells, points);
    if (limit.of == Limit::Of::state) {
      const Table low = own.sample(limit.lower.field, -infinity),
                  high = own.sample(limit.upper.field, infinity);
      own.each([&](Size row, Size q, Size k) {
        lower(row, q) = std::max(lower(row, q), low.data()[k]);
        upper(row, q) = std::min(upper(row, q), high.data()[k]);
      });
    } else if (limit.of == Limit::Of::mean || limit.of == Limit::Of::integral) {
      const double mu =
          solved.multiplier(limit.name) / (limit.of == Limit::Of::mean ? limit.part->weights.sum() : 1);
      own.each([&](Size row, Size q, Size) { adjoint_residual(row, q) -= mu; });
    }
  }
}

FacetSamples::FacetSamples(const Solved& solved, Monitor& monitor)
    : quadrature(solved.mesh, index_range(0, solved.mesh.boundary().size()), false),
      is_dirichlet(Mask::Zero(quadrature.facets.size())) {
  using Kind = BoundaryCondition::Kind;
  const Mesh& mesh = solved.mesh;
  const Table y = quadrature.sample(*solved.result.state, monitor);
  state_inflow = adjoint_inflow = transfer = Table::Zero(y.rows(), y.cols());
  Table shifts = transfer;  // of the ambient value
  for (std::size_t k = 0; k < solved.problem.controls.size(); ++k) {
    const Control& control = solved.problem.controls[k];
    if (control.part->kind != Part::Kind::facets) continue;
    const FacetSubset own(mesh, control.part->facets, monitor);
    const Table values = solved.amplitudes[k] *
                         own.sample(control.shape ? control.shape : solved.result.fields.at(control.name));
    own.add(values, control.acts_on == Control::Action::load ? state_inflow : shifts);
  }
  for (const BoundaryCondition& condition : solved.equation.boundary) {
    const FacetSubset own(mesh, condition.facets, monitor);
    const Table values = own.sample(condition.value),
                h = condition.kind == Kind::robin ? own.sample(condition.coefficient) : Table();
    own.each([&](Index facet, Size q, Size k) {
      const double gap = values.data()[k] + shifts(facet, q) - y(facet, q);
      if (condition.kind == Kind::neumann) state_inflow(facet, q) += values.data()[k];
      if (condition.kind == Kind::robin)
        state_inflow(facet, q) += h.data()[k] * gap, transfer(facet, q) += h.data()[k];
      if (condition.kind != Kind::dirichlet) return;
      // Where constant values meet, the jump between them is no error that refinement could remove.
      state_inflow(facet, q) = condition.value->constant() ? 0 : gap;
      is_dirichlet[facet] = true;
    });
  }
  for (const StateTerm& term : solved.equation.state_loads) {
    if (has_cells(*term.part)) continue;
    const FacetSubset own(mesh, term.part->facets, monitor);
    Table points(term.part->facets.size() * y.cols(), mesh.dim());
    Vector states(points.rows());
    own.each([&](Index facet, Size q, Size k) {
      points.row(k) = quadrature.point(facet, q), states[k] = y(facet, q);
    });
    const Table g = evaluate(term, points, states);
    own.each([&](Index facet, Size q, Size k) {
      state_inflow(facet, q) += g(0, k), transfer(facet, q) -= g(1, k);
    });
  }
  for (const Radiation& radiation : solved.equation.radiation) {
    const FacetSubset own(mesh, radiation.part->facets, monitor);
    const Table factor = stefan_boltzmann * own.interpolate(*radiation.part, radiation.emissivity),
                ambient = own.interpolate(*radiation.part, radiation.ambient);
    own.each([&](Index facet, Size q, Size k) {
      const double t = y(facet, q) - radiation.absolute_zero;
      const double outside = ambient.data()[k] + shifts(facet, q) - radiation.absolute_zero;
      state_inflow(facet, q) += factor.data()[k] * (std::pow(outside, 4) - std::pow(t, 4));
      transfer(facet, q) += 4 * factor.data()[k] * t * t * t;
    });
  }

  const Table p = quadrature.sample(*solved.result.adjoint, monitor);
  adjoint_inflow = -(transfer + normal_velocity(solved.equation, quadrature, monitor))
                        .cwiseProduct(p + solved.flux_multipliers.replicate(1, p.cols()));
  for (const Target& target : solved.problem.targets) {
    if (target.part->kind != Part::Kind::facets) continue;
    const FacetSubset own(mesh, target.part->facets, monitor);
    own.add(target.weight * (own.sample(solved.result.state) - own.sample(target.value.field)),
            adjoint_inflow);
  }
  for (const Limit& limit : solved.problem.limits)
    for (Size k = 0; limit.of == Limit::Of::mean && k < limit.part->facets.size(); ++k)
      adjoint_inflow.row(limit.part->facets[k]).array() -=
          solved.multiplier(limit.name) / limit.part->weights.sum();
}

}  // namespace ocfem::p1
