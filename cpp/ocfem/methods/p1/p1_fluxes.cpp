#include "ocfem/methods/p1/p1_fluxes.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/fem/facet_quadrature.hpp"
#include "ocfem/methods/p1/p1_coefficients.hpp"

namespace ocfem::p1 {

template <class Visit>
void Fluxes::for_dirichlet_corners(Index index, const Visit& visit) const {
  if (base_.dirichlet.condition[index] < 0) return;
  for (int a = 0; a < mesh_.dim(); ++a) visit(mesh_.boundary().vertices(index, a), corner_areas_(index, a));
}

template <class Visit>
double Fluxes::direct_outflow(Index index, const Visit& visit) const {
  const Index* corners = &mesh_.boundary().vertices(index, 0);
  for (int a = 0; a < carried_.cols(); ++a) visit(corners[a], carried_(index, a));
  const FacetTerms& natural = terms_.facets;
  if (!natural.any()) return 0;
  for (int a = 0, dim = mesh_.dim(); a < dim; ++a)
    for (int b = 0; b < dim; ++b) visit(corners[b], natural.transfer(index, a * dim + b));
  return -natural.flux.row(index).sum() - natural.ambient.row(index).sum();
}

template <class Visit>
double Fluxes::gradient_density(Index index, const Visit& visit) const {
  const Index cell = mesh_.boundary().cell[index];
  const P1Coefficients& coefficients = terms_.coefficients;
  return with_dimension(mesh_.dim(), [&](auto dim) {
    constexpr int Dim = decltype(dim)::value;
    const Simplex<Dim> simplex(mesh_, cell);
    const auto normal = simplex.outward_normal(mesh_.boundary().side[index]);
    const typename Simplex<Dim>::Point conormal = normal * coefficients.tensor<Dim>(cell);
    const double slope =
        coefficients.flux_slope.size() > 0 ? normal.dot(coefficients.flux_slope.row(cell)) : 0;
    double constant = 0;
    for (int k = 0; k <= Dim; ++k) {
      visit(mesh_.cells()(cell, k), -conormal.dot(simplex.gradients.row(k)) - slope);
      if (slope != 0) constant += slope * terms_.state[mesh_.cells()(cell, k)];
    }
    return constant;
  });
}

Fluxes::Fluxes(const StateEquation& base, const Terms& terms, const Matrices& matrices,
               const std::vector<Action>& actions, Monitor& monitor)
    : mesh_(base.mesh()),
      base_(base),
      terms_(terms),
      matrices_(matrices),
      actions_(actions),
      dirichlet_areas_(Vector::Zero(mesh_.vertex_count())) {
  const Index count = mesh_.boundary().size();
  corner_areas_.resize(count, mesh_.dim());
  const auto find_areas = [&](Size facet) {
    if (base.dirichlet.condition[facet] < 0) return;
    const SimplexMass mass = BoundaryFacet(mesh_, facet).mass(mesh_, terms_.coefficients.axisymmetric);
    for (int a = 0; a < mesh_.dim(); ++a) corner_areas_(facet, a) = mass.moment(a);
  };
  parallel_for(count, find_areas, 1024);
  for (Index facet = 0; facet < count; ++facet)
    for_dirichlet_corners(facet, [&](Index vertex, double area) { dirichlet_areas_[vertex] += area; });
  const std::vector<FieldPtr>& velocity = base.equation->velocity;
  if (velocity.empty()) return;
  const FacetQuadrature quadrature(mesh_, index_range(0, count), terms.coefficients.axisymmetric);
  carried_ = Table::Zero(count, mesh_.dim());
  for (int axis = 0; axis < mesh_.dim(); ++axis) {
    const Table moments = quadrature.moments(quadrature.sample(*velocity[axis], monitor));
    for (Index facet = 0; facet < count; ++facet)
      carried_.row(facet) +=
          BoundaryFacet(mesh_, facet).area_vector(mesh_).normalized()[axis] * moments.row(facet);
  }
  warn_of_open_inlets(monitor);
}

/// Without a value at the inlet, the state grows like exp(Peclet number), which no mesh follows.
void Fluxes::warn_of_open_inlets(Monitor& monitor) const {
  double entering = 0, open = 0, area = 0, largest = 0;
  Index worst = 0;
  for (Index facet = 0; facet < carried_.rows(); ++facet) {
    const double inflow = std::max(-carried_.row(facet).sum(), 0.0);
    entering += inflow;
    if (base_.dirichlet.condition[facet] >= 0 || terms_.facets.transfer.row(facet).sum() >= 0.01 * inflow)
      continue;
    open += inflow;
    area += BoundaryFacet(mesh_, facet).mass(mesh_, terms_.coefficients.axisymmetric).total();
    if (inflow > largest) largest = inflow, worst = facet;
  }
  const double size = std::pow(mesh_.measure(), 1.0 / mesh_.dim());
  if (open > 0.2 * entering && open / area * size > 10 * lowest_diffusion(terms_.coefficients, mesh_.dim()))
    monitor.warn(text("velocity enters the part around ",
                      point_text(FacetQuadrature(mesh_, index_range(worst, 1), false).point(0, 0)),
                      ", where boundary does not say what state it brings, so the result may be meaningless. "
                      "Give the inlet a Dirichlet value."));
}

Balance Fluxes::balance(const Setting& at) const {
  const Vector& y = at.state;
  const Index count = mesh_.boundary().size();
  Balance balance{Vector::Zero(count), terms_.source.sum(), 0, 0, {}};
  Vector& outflows = balance.outflows;
  Vector residuals = vertex_load(mesh_, terms_);
  for (std::size_t k = 0; k < actions_.size(); ++k) {
    const Action& action = actions_[k];
    double total = 0;
    for (Size node = 0; node < action.loads.size(); ++node)
      action.loads.each(node, [&](Index vertex, double value) {
        residuals[vertex] += value * at.controls[k][node];
        total += value * at.controls[k][node];
      });
    for (Size node = 0; node < action.inflows.size(); ++node)
      action.inflows.each(
          node, [&](Index facet, double value) { outflows[facet] -= value * at.controls[k][node]; });
    balance.controls.push_back(action.inflows.size() > 0 ? 0 : total);
  }
  for (Index vertex = 0; vertex < matrices_.dirichlet_rows.rows(); ++vertex)
    for (SparseMatrix::InnerIterator entry(matrices_.dirichlet_rows, vertex); entry; ++entry)
      residuals[vertex] -= entry.value() * y[entry.index()];

  Vector densities = Vector::Zero(count);
  const auto find_density = [&](Size facet) {
    if (base_.dirichlet.condition[facet] < 0) return;
    double sum = 0;
    const double constant =
        gradient_density(facet, [&](Index vertex, double value) { sum += value * y[vertex]; });
    densities[facet] = sum + constant;
  };
  parallel_for(count, find_density, 1024);
  for (Index facet = 0; facet < count; ++facet) {
    double sum = 0;
    const double constant =
        direct_outflow(facet, [&](Index vertex, double value) { sum += value * y[vertex]; });
    outflows[facet] += sum + constant;
    for (int a = 0; a < carried_.cols(); ++a)
      balance.divergence += carried_(facet, a) * y[mesh_.boundary().vertices(facet, a)];
    for_dirichlet_corners(facet, [&](Index vertex, double area) {
      outflows[facet] += area * densities[facet];
      residuals[vertex] -= area * densities[facet];
    });
  }
  for (Index facet = 0; facet < count; ++facet)
    for_dirichlet_corners(facet, [&](Index vertex, double area) {
      outflows[facet] += area / dirichlet_areas_[vertex] * residuals[vertex];
    });

  const P1Coefficients& coefficients = terms_.coefficients;
  if (coefficients.reaction.size() > 0)
    balance.reaction = parallel_sum(mesh_.cell_count(), [&](Size cell) {
      const SimplexMass mass = SimplexMass::of_cell(mesh_, cell, coefficients.axisymmetric);
      double sum = 0;
      for (int b = 0; b <= mesh_.dim(); ++b)
        sum += coefficients.reaction_moment(cell, mass, mesh_.dim(), b) * y[mesh_.cells()(cell, b)];
      return sum;
    });
  if (coefficients.velocity.size() > 0)
    balance.divergence -= with_dimension(mesh_.dim(), [&](auto dim) {
      return parallel_sum(mesh_.cell_count(), [&](Size cell) {
        const auto speeds =
            coefficients.along(coefficients.velocity, cell, Simplex<decltype(dim)::value>(mesh_, cell));
        double sum = 0;
        for (int b = 0; b < speeds.size(); ++b) sum += speeds[b] * y[mesh_.cells()(cell, b)];
        return sum * SimplexMass::of_cell(mesh_, cell, coefficients.axisymmetric).total();
      });
    });
  return balance;
}

AffineForm Fluxes::form(const IndexVector& facets) const {
  AffineForm form{{Vector::Zero(mesh_.vertex_count()), {}}, 0};
  Vector shares = form.state;  // of each vertex's residual
  const Vector load = vertex_load(mesh_, terms_);
  Mask chosen = Mask::Zero(mesh_.boundary().size());
  for (const Index facet : facets) {
    chosen[facet] = true;
    form.constant += direct_outflow(facet, [&](Index vertex, double value) { form.state[vertex] += value; });
    for_dirichlet_corners(facet, [&](Index vertex, double area) { shares[vertex] += area; });
  }
  for (Index vertex = 0; vertex < shares.size(); ++vertex) {
    if (shares[vertex] == 0) continue;
    shares[vertex] /= dirichlet_areas_[vertex];
    form.constant += shares[vertex] * load[vertex];
    for (SparseMatrix::InnerIterator entry(matrices_.dirichlet_rows, vertex); entry; ++entry)
      form.state[entry.index()] -= shares[vertex] * entry.value();
  }
  for (Index facet = 0; facet < chosen.size(); ++facet) {
    double factor = 0;
    for_dirichlet_corners(
        facet, [&](Index vertex, double area) { factor += area * (chosen[facet] - shares[vertex]); });
    if (factor != 0)
      form.constant += factor * gradient_density(facet, [&](Index vertex, double value) {
                         form.state[vertex] += factor * value;
                       });
  }
  for (const Action& action : actions_) {
    Vector& row =
        form.controls.emplace_back(Vector::Zero(std::max(action.loads.size(), action.values.size())));
    for (Size node = 0; node < action.loads.size(); ++node)
      action.loads.each(node, [&](Index vertex, double value) { row[node] += shares[vertex] * value; });
    for (Size node = 0; node < action.inflows.size(); ++node)
      action.inflows.each(node, [&](Index facet, double value) { row[node] -= chosen[facet] * value; });
  }
  return form;
}

}  // namespace ocfem::p1
