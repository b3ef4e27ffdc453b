#include "ocfem/methods/p1/p1_tangent.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/methods/p1/p1_coefficients.hpp"

namespace ocfem::p1 {
namespace {

Table node_points(const Part& part) {
  Table points(part.size(), part.mesh->dim());
  for (Size node = 0; node < part.size(); ++node)
    points.row(node) = part.mesh->points().row(part.vertices[node]);
  return points;
}

Table evaluate_at_nodes(const StateTerm& term, const Vector& state) {
  return evaluate(term, node_points(*term.part), term.part->values_of(state));
}

/// visit(facet, corner, node, the integral of the corner's basis function) on a part of the boundary.
template <class Visit>
void for_corners(const Part& part, const Visit& visit) {
  for (const Index index : part.facets) {
    const BoundaryFacet facet(*part.mesh, index);
    const SimplexMass mass = facet.mass(*part.mesh, part.axisymmetric);
    for (int a = 0; a < facet.count; ++a) visit(index, a, part.node_of(facet.vertices[a]), mass.moment(a));
  }
}

/// (facets, corners): what the controls add to the ambient value.
Table ambient_shifts(const Mesh& mesh, const std::vector<Control>& controls, const Setting& at) {
  Table shifts = Table::Zero(mesh.boundary().size(), mesh.dim());
  for (std::size_t k = 0; k < controls.size(); ++k) {
    const Control& control = controls[k];
    if (control.acts_on != Control::Action::ambient) continue;
    const Vector values =
        control.is_field() ? at.controls[k] : Vector(at.controls[k][0] * control.part->sample(control.shape));
    for_corners(*control.part,
                [&](Index facet, int a, Index node, double) { shifts(facet, a) += values[node]; });
  }
  return shifts;
}

class TangentBuilder {
 public:
  TangentBuilder(const StateEquation& base, const Vector& state)
      : mesh_(base.mesh()), terms_(std::make_shared<Terms>(*base.terms)), state_(terms_->state = state) {
    terms_->tangent_load = terms_->growth = Vector::Zero(state.size());
  }

  void add_source(const StateTerm& term) {
    const Part& part = *term.part;
    const Table f = evaluate_at_nodes(term, state_);
    for (Size node = 0; node < part.size(); ++node) {
      const Index vertex = part.vertices[node];
      terms_->growth[vertex] += part.weights[node] * std::max(f(1, node), 0.0);
      for_nodal_load(part, node, terms_->coefficients, true, [&](Index test, double share) {
        terms_->source[test] += share * f(0, node);
        terms_->tangent_load[test] -= share * f(1, node) * state_[vertex];
        jacobian_.emplace_back(test, vertex, -share * f(1, node));
        bending_.emplace_back(vertex, test, share * f(2, node));
      });
    }
  }

  void add_inflow(const StateTerm& term) {
    const Table g = evaluate_at_nodes(term, state_);
    for_corners(*term.part, [&](Index facet, int a, Index node, double share) {
      add_at_corner(facet, a, term.part->vertices[node], share * g.col(node));
    });
  }

  /// The inflow is emissivity sigma (ambient^4 - T^4). Below zero, T^4 goes on as -T^4, to stay monotone.
  void add_radiation(const Radiation& radiation, const Table& shifts) {
    for_corners(*radiation.part, [&](Index facet, int a, Index node, double share) {
      const Index vertex = radiation.part->vertices[node];
      const double factor = share * stefan_boltzmann * radiation.emissivity[node];
      const double t = state_[vertex] - radiation.absolute_zero, t3 = std::abs(t * t * t);
      const double outside = radiation.ambient[node] + shifts(facet, a) - radiation.absolute_zero;
      const double slope = 4 * factor * std::abs(outside * outside * outside);
      add_at_corner(facet, a, vertex, -factor * Eigen::Vector3d(t3 * t, 4 * t3, 12 * t * std::abs(t)));
      terms_->facets.ambient(facet, a) += slope * (outside / 4 - shifts(facet, a));
      terms_->facets.ambient_slope(facet, a * (mesh_.dim() + 1)) += slope;
    });
  }

  void add_diffusion(const Equation& equation) {
    P1Coefficients& coefficients = terms_->coefficients;
    linearise_diffusion(equation, state_, coefficients);
    Table loads(mesh_.cell_count(), mesh_.dim() + 1);
    with_dimension(mesh_.dim(), [&](auto dim) {
      parallel_for(mesh_.cell_count(), [&](Size cell) {
        double sum = 0;
        for (const Index vertex : mesh_.cells().row(cell)) sum += state_[vertex];
        loads.row(cell) =
            sum * SimplexMass::of_cell(mesh_, cell, coefficients.axisymmetric).total() *
            coefficients.along(coefficients.flux_slope, cell, Simplex<decltype(dim)::value>(mesh_, cell));
      });
    });
    for (Size k = 0; k < loads.size(); ++k) terms_->tangent_load[mesh_.cells().data()[k]] += loads.data()[k];
  }

  std::shared_ptr<const Terms> finish() {
    set_entries(terms_->jacobian, state_.size(), state_.size(), jacobian_);
    set_entries(terms_->bending, state_.size(), state_.size(), bending_);
    return terms_;
  }

 private:
  /// `inflow` has the value and two derivatives.
  void add_at_corner(Index facet, int a, Index vertex, const Eigen::Vector3d& inflow) {
    terms_->facets.ambient(facet, a) += inflow[0] - inflow[1] * state_[vertex];
    terms_->facets.transfer(facet, a * (mesh_.dim() + 1)) -= inflow[1];
    terms_->growth[vertex] += std::max(inflow[1], 0.0);
    bending_.emplace_back(vertex, vertex, inflow[2]);
  }

  const Mesh& mesh_;
  std::shared_ptr<Terms> terms_;
  const Vector& state_;
  std::vector<Triplet> jacobian_, bending_;
};

}  // namespace

std::shared_ptr<const Terms> tangent(const StateEquation& base, const std::vector<Control>& controls,
                                     const Setting& at) {
  const Equation& equation = *base.equation;
  TangentBuilder builder(base, at.state);
  for (const StateTerm& term : equation.state_loads)
    term.part->kind == Part::Kind::cells ? builder.add_source(term) : builder.add_inflow(term);
  const Table shifts = ambient_shifts(base.mesh(), controls, at);
  for (const Radiation& radiation : equation.radiation) builder.add_radiation(radiation, shifts);
  if (!equation.state_diffusion.empty()) builder.add_diffusion(equation);
  return builder.finish();
}

Vector diffusion_curvature(const Equation& equation, const Vector& state, const Vector& adjoint) {
  const Mesh& mesh = equation.mesh();
  Vector sums = Vector::Zero(mesh.vertex_count());
  for (const StateTerm& term : equation.state_diffusion)
    for_each_batch(mesh, 1, [&](const IndexVector& batch) {
      const IndexVector cells = cells_in(term.part->region, batch);
      Vector means(cells.size());
      for (Size i = 0; i < cells.size(); ++i) means[i] = state(mesh.cells().row(cells[i])).mean();
      const Table k =
          evaluate(term, physical_points(mesh, cells, rule_of_degree(mesh.dim(), 0).points), means);
      with_dimension(mesh.dim(), [&](auto dim) {
        constexpr int Dim = decltype(dim)::value;
        for (Size i = 0; i < cells.size(); ++i) {
          const Simplex<Dim> simplex(mesh, cells[i]);
          const Index* corners = &mesh.cells()(cells[i], 0);
          auto gradient = Simplex<Dim>::Point::Zero().eval(), pull = gradient;
          for (int a = 0; a <= Dim; ++a) gradient += adjoint[corners[a]] * simplex.gradients.row(a);
          for (int a = 0; a < Dim; ++a)
            for (int b = 0; b < Dim; ++b)
              if (equation.diffusion.size() == 1 ? a == b : packed(a, b) == term.entry)
                pull[a] += gradient[b];
          pull *= SimplexMass::of_cell(mesh, cells[i], equation.axisymmetric()).total();
          double along = 0;
          for (int a = 0; a <= Dim; ++a) along += state[corners[a]] * simplex.gradients.row(a).dot(pull);
          for (int a = 0; a <= Dim; ++a)
            sums[corners[a]] -= k(1, i) * simplex.gradients.row(a).dot(pull) + k(2, i) * along / (Dim + 1);
        }
      });
    });
  return sums;
}

std::vector<Vector> ambient_curvature(const Problem& problem, const Setting& at, const Vector& adjoint) {
  const Table shifts = ambient_shifts(problem.mesh(), problem.controls, at);
  Table bends = Table::Zero(shifts.rows(), shifts.cols());
  for (const Radiation& radiation : problem.equation->radiation)
    for_corners(*radiation.part, [&](Index facet, int a, Index node, double share) {
      const double outside = radiation.ambient[node] + shifts(facet, a) - radiation.absolute_zero;
      bends(facet, a) += adjoint[radiation.part->vertices[node]] * share * stefan_boltzmann *
                         radiation.emissivity[node] * 12 * outside * std::abs(outside);
    });
  std::vector<Vector> curvatures;
  for (std::size_t k = 0; k < problem.controls.size(); ++k) {
    const Control& control = problem.controls[k];
    Vector& own = curvatures.emplace_back(Vector::Zero(at.controls[k].size()));
    if (control.acts_on != Control::Action::ambient) continue;
    const Vector shape = control.part->sample(control.shape);
    for_corners(*control.part, [&](Index facet, int a, Index node, double) {
      control.is_field() ? own[node] += bends(facet, a)
                         : own[0] += bends(facet, a) * shape[node] * shape[node];
    });
  }
  return curvatures;
}

void require_diffusion_at_vertices(const Equation& equation, const Vector& state) {
  for (const StateTerm& term : equation.state_diffusion) {
    if (term.entry != packed(0, 0) && term.entry != packed(1, 1) && term.entry != packed(2, 2)) continue;
    const Part& part = *term.part;
    const Vector states = part.values_of(state);
    const Eigen::ArrayXd values = term.formula(node_points(part).transpose(), states).row(0).transpose();
    // It may vanish or have a pole at a boundary value, as state and 1 / state do at 0.
    const Eigen::ArrayXd finite = values.isFinite().select(values, 0);
    if (Size node = 0; finite.size() > 0 && finite.minCoeff(&node) < -1e-6 * finite.abs().mean())
      throw InputError(text(term.name, " must be > 0, but is ", finite[node], " at the point ",
                            part.text_of(node), ", where the state reaches ", states[node]));
  }
}

void require_above_absolute_zero(const Problem& problem, const Setting& at) {
  const Mesh& mesh = problem.mesh();
  const Table shifts = ambient_shifts(mesh, problem.controls, at);
  for (const Radiation& radiation : problem.equation->radiation) {
    const auto require = [&](const char* subject, double value, Index vertex) {
      if (value < radiation.absolute_zero - 1e-6)
        throw InputError(
            text(radiation.name, ": the ", subject, " falls to ", value, " at the point ",
                 point_text(mesh.points().row(vertex)), ", below absolute_zero = ", radiation.absolute_zero,
                 ". Bound the controls or take less heat away; for Celsius, give absolute_zero=-273.15."));
    };
    for_corners(*radiation.part, [&](Index facet, int a, Index node, double) {
      require("ambient with its controls", radiation.ambient[node] + shifts(facet, a),
              radiation.part->vertices[node]);
    });
    Index coldest = 0;
    const double lowest = at.state.minCoeff(&coldest);
    require("temperature", lowest, coldest);
  }
}

}  // namespace ocfem::p1
