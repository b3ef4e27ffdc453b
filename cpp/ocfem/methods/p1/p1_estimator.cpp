// With K the diffusion, b the velocity and c the reaction, and mu and lambda the multipliers of limits on
// means and on sums of controls:
//
//     R_y = f + u + div(K grad y) - b . grad y - c y              R_u = u - clip(u_d + (lambda - p) / beta)
//     R_p = y - y_d - mu + div(K grad p + b p) - c p              R_b = y - clip(y)
//           - grad p . (dK/dy) grad y
//
//     eta_T^2 = w_y ((|R_y|^2 + h^2 |grad u|^2 / 6) / 4 + 2 J_y)  +  w_p (|R_p|^2 / 4 + 2 J_p)
//             + w_u |R_u|^2 / 4  +  w_b |R_b|^2 / 2  +  |(K - its linear part) grad y|^2 / k.
//
// J is the sum over the facets of |T| (jump of the flux / height)^2, and k the geometric mean of the
// eigenvalues of K. `Estimator::weights` gives the w.
#include "ocfem/methods/p1/p1_estimator.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/methods/p1/p1_residuals.hpp"

namespace ocfem::p1 {
namespace {

double square(double x) { return x * x; }

template <int Dim>
double mean_squared_edge(const Simplex<Dim>& simplex) {
  double sum = 0;
  for (int a = 0; a <= Dim; ++a)
    for (int b = 0; b < a; ++b) sum += (simplex.corners.row(a) - simplex.corners.row(b)).squaredNorm();
  return sum / (Dim * (Dim + 1) / 2);
}

struct ResidualWeights {
  double state, adjoint, control, bound;  ///< w_y, w_p, w_u, w_b
};

/// What the facet terms need to know of a cell.
template <int Dim>
struct CellFluxes {
  std::array<double, Dim + 1> state, adjoint;  ///< the integral of K grad . n over each facet
  double diffusion;
  double state_weight, adjoint_weight;  ///< of the squared share of a facet's imbalance

  double indicator(double state_imbalance, double adjoint_imbalance) const {
    return state_weight * square(state_imbalance) + adjoint_weight * square(adjoint_imbalance);
  }
};

template <int Dim>
class Estimator {
  using Corners = Eigen::Matrix<double, Dim + 1, 1>;
  using Direction = Eigen::Matrix<double, Dim, 1>;
  using Tensor = Eigen::Matrix<double, Dim, Dim>;

 public:
  Estimator(const Problem& problem, const Result& result, Monitor& monitor)
      : solved_(problem, result, monitor),
        mesh_(problem.mesh()),
        fluxes_(mesh_.cell_count()),
        indicators_(mesh_.cell_count()) {
    // Dim + 1 points suffice, unless they have to show how far the diffusion is from linear.
    bool linear = true;
    for (const FieldPtr& entry : solved_.equation.diffusion)
      linear &= entry->degree_on(mesh_) == 0 || entry->degree_on(mesh_) == 1;
    rule_ = rule_of_degree(Dim, linear ? 2 : 3);
    for (const Control& control : problem.controls)
      if (control.is_field() && control.heats_volume() && control.beta > 0)
        beta_ = std::min(beta_, control.beta);
    for (const Target& target : problem.targets) {
      const bool local = beta_ < infinity && target.part->kind == Part::Kind::cells;
      tracking_ = std::max(
          tracking_,
          target.weight * (local ? 1 : target.part->weights.sum() / solved_.equation.domain->weights.sum()));
    }
    if (problem.simulate) beta_ = infinity, tracking_ = 0;
  }

  Vector run(Monitor& monitor) {
    for_each_batch(mesh_, rule_.size(), [&](const IndexVector& cells) {
      const CellSamples samples(solved_, cells, rule_.points);
      parallel_for(cells.size(), [&](Size row) { add_cell(cells[row], row, samples); }, 512);
      monitor.poll();
    });
    add_inner_facets();
    add_boundary(FacetSamples(solved_, monitor));
    parallel_for(mesh_.cell_count(), [&](Size cell) { indicators_[cell] *= norm_weight(cell); });
    return std::move(indicators_);
  }

 private:
  /// How much of the squared error a squared residual in this cell accounts for.
  ResidualWeights weights(double h2, double diffusion, double reaction, double speed, bool is_observed,
                          bool is_free) const {
    // The operator's eigenvalue on the modes that the cell cannot resolve, and on the domain's lowest mode.
    // With a strong flow, w_y / 4 tends to SUPG's h / (2 |b|).
    const double stiffness = 12 * diffusion / h2 + reaction + speed / (2 * std::sqrt(h2));
    const double lowest = diffusion * lowest_eigenvalue_ + reaction + speed / size_;
    // Controls other than a field reach about as far as one would that moves only the lowest mode.
    const double beta = beta_ < infinity ? beta_ : tracking_ / square(lowest);
    if (beta == 0) return {1 / stiffness, 0, 0, stiffness};
    const double rate = std::sqrt(tracking_ / beta);
    // An error in the adjoint moves the control: locally where that is free, and else only through the
    // lowest mode.
    const double cost = beta + (is_free ? 0 : tracking_ / square(lowest));
    ResidualWeights weights;
    weights.bound = stiffness + (is_observed && beta_ < infinity ? rate / 6 : 0);
    weights.state = weights.bound / square(stiffness);
    weights.control = 1 / (rate + lowest);
    weights.adjoint = weights.control / (beta * (tracking_ + 4 * cost * square(stiffness)));
    return weights;
  }

  /// The L2 projection on linear functions, by the dual basis (Dim + 1) ((Dim + 2) l_k - 1).
  Corners project(const Table& samples, Size row) const {
    Corners projection = Corners::Constant(samples(row, 0));  // a constant stays exact
    for (Size q = 1; q < rule_.size(); ++q)
      if (const double change = samples(row, q) - samples(row, 0); change != 0)
        for (int k = 0; k <= Dim; ++k)
          projection[k] += rule_.weights[q] * change * (Dim + 1) * ((Dim + 2) * rule_.points(q, k) - 1);
    return projection;
  }

  /// entry(k) gives the k-th of the diffusion's entries.
  template <class Entry>
  Tensor tensor(const Entry& entry) const {
    if (solved_.equation.diffusion.size() == 1) return entry(0) * Tensor::Identity();
    Tensor result;
    for (int a = 0; a < Dim; ++a)
      for (int b = 0; b < Dim; ++b) result(a, b) = entry(packed(a, b));
    return result;
  }

  void add_cell(Index cell, Size row, const CellSamples& samples) {
    const Simplex<Dim> simplex(mesh_, cell);
    const auto gradient = [&](const Corners& values) -> Direction {
      return simplex.gradients.transpose() * (values.array() - values[0]).matrix();
    };
    Corners y, p, entries[Dim * (Dim + 1) / 2];
    for (int k = 0; k <= Dim; ++k)
      y[k] = solved_.state[mesh_.cells()(cell, k)], p[k] = solved_.adjoint[mesh_.cells()(cell, k)];
    for (std::size_t k = 0; k < samples.diffusion.size(); ++k)
      entries[k] = project(samples.diffusion[k], row);
    const Direction grad_y = gradient(y), grad_p = gradient(p);
    const Tensor mean = tensor([&](int k) { return entries[k].mean(); });
    Direction divergence = Direction::Zero();  // of the rows of K, as the geometry has it
    for (int a = 1; a <= Dim; ++a)
      divergence +=
          tensor([&](int k) { return entries[k][a] - entries[k][0]; }) * simplex.gradients.row(a).transpose();
    if (solved_.equation.axisymmetric()) divergence += mean.col(0) / simplex.centre()[0];
    double expansion = 0;  // div b
    for (std::size_t axis = 0; axis < samples.velocity.size(); ++axis) {
      const Corners component = project(samples.velocity[axis], row);
      expansion += gradient(component)[axis];
      if (axis == 0 && solved_.equation.axisymmetric()) expansion += component.mean() / simplex.centre()[0];
    }
    const int contact = active_side(solved_.contacts, mesh_, cell);

    // Means over the cell: of the squared residuals, the reaction and the speed.
    double state = 0, adjoint = 0, control = 0, bound = 0, oscillation = 0, reaction = 0, speed = 0;
    for (Size q = 0; q < rule_.size(); ++q) {
      const double weight = rule_.weights[q], y_q = samples.state(row, q);
      Direction velocity = Direction::Zero();
      for (std::size_t axis = 0; axis < samples.velocity.size(); ++axis)
        velocity[axis] = samples.velocity[axis](row, q);
      const double lower = samples.lower(row, q), upper = samples.upper(row, q),
                   active = contact > 0 ? lower : upper;
      state += weight * square(samples.state_residual(row, q) + (divergence - velocity).dot(grad_y));
      Direction drift = divergence + velocity;
      if (!samples.diffusion_slope.empty())
        drift -= tensor([&](int k) { return samples.diffusion_slope[k](row, q); }) * grad_y;
      adjoint += weight * square(samples.adjoint_residual(row, q) + drift.dot(grad_p) +
                                 expansion * samples.adjoint(row, q));
      control += weight * samples.control_residual(row, q);
      bound += weight *
               square(y_q - (contact != 0 && std::isfinite(active) ? active
                                                                   : std::min(std::max(y_q, lower), upper)));
      const Tensor rest = tensor([&](int k) {
        return samples.diffusion[k](row, q) - entries[k].dot(Corners::Map(&rule_.points(q, 0)));
      });
      oscillation += weight * (rest * grad_y).squaredNorm();
      speed += weight * velocity.norm();
      reaction += weight * std::max(samples.reaction(row, q), 0.0);
    }
    const double h2 = mean_squared_edge(simplex);
    state += h2 * gradient(project(samples.fields, row)).squaredNorm() / 6;  // what lumping their mass costs
    if (contact != 0) adjoint = 0;  // the bound's multiplier takes it up

    CellFluxes<Dim>& fluxes = fluxes_[cell];
    fluxes.diffusion = samples.diffusion.size() == 1 ? mean(0, 0) : std::pow(mean.determinant(), 1.0 / Dim);
    const ResidualWeights w =
        weights(h2, fluxes.diffusion, reaction, speed, samples.is_observed[row], samples.is_free[row]);
    indicators_[cell] = simplex.measure * ((w.state * state + w.adjoint * adjoint + w.control * control) / 4 +
                                           w.bound * bound / 2 + oscillation / fluxes.diffusion);

    // A jump j on a facet counts as the residual j / height in the cell.
    const double facet_factor = 2 / (Dim * Dim * simplex.measure);
    fluxes.state_weight = facet_factor * w.state;
    fluxes.adjoint_weight = facet_factor * w.adjoint;
    for (int side = 0; side <= Dim; ++side) {
      const Direction conormal = -simplex.measure * tensor([&](int k) {
        return entries[k].sum() - entries[k][side];
      }) * simplex.gradients.row(side).transpose();
      fluxes.state[side] = conormal.dot(grad_y);
      fluxes.adjoint[side] = conormal.dot(grad_p);
    }
  }

  /// Two cells share the jump in proportion to their diffusion, so that a contrast does not spoil the
  /// estimate.
  void add_inner_facets() {
    const Facets& facets = mesh_.facets();
    parallel_for(mesh_.cell_count(), [&](Size cell) {
      const CellFluxes<Dim>& own = fluxes_[cell];
      for (int side = 0; side <= Dim; ++side) {
        const Index facet = facets.of_cell(cell, side),
                    neighbour = facets.cells(facet, facets.cells(facet, 0) == cell);
        if (neighbour < 0) continue;
        int back = 0;
        while (facets.of_cell(neighbour, back) != facet) ++back;
        const CellFluxes<Dim>& other = fluxes_[neighbour];
        indicators_[cell] +=
            square(own.diffusion / (own.diffusion + other.diffusion)) *
            own.indicator(own.state[side] + other.state[back], own.adjoint[side] + other.adjoint[back]);
      }
    });
  }

  void add_boundary(const FacetSamples& samples) {
    const Vector& shares = samples.quadrature.rule.weights;
    for (Index facet = 0; facet < mesh_.boundary().size(); ++facet) {
      const Index cell = mesh_.boundary().cell[facet], side = mesh_.boundary().side[facet];
      const Simplex<Dim> simplex(mesh_, cell);
      const CellFluxes<Dim>& own = fluxes_[cell];
      const double area = simplex.facet_measure(side),
                   conductance = own.diffusion * std::sqrt(12 / mean_squared_edge(simplex));
      for (Size q = 0; q < shares.size(); ++q)
        indicators_[cell] +=
            shares[q] * (samples.is_dirichlet[facet]
                             ? area * conductance * square(samples.state_inflow(facet, q))
                             : own.indicator(own.state[side] - area * samples.state_inflow(facet, q),
                                             own.adjoint[side] - area * samples.adjoint_inflow(facet, q)) /
                                   (1 + std::max(samples.transfer(facet, q), 0.0) / conductance));
    }
  }

  /// The state of a point source has no finite energy. After Agnelli, Garau and Morin, the norm then has the
  /// weight (distance / size of the part)^(Dim - 1).
  double norm_weight(Index cell) const {
    double weight = 1;
    for (const Control& control : solved_.problem.controls) {
      if (control.part->kind != Part::Kind::points) continue;
      double furthest = 0;
      for (const Index vertex : mesh_.cells().row(cell))
        furthest =
            std::max(furthest, (mesh_.points().row(vertex) - control.part->points.row(0)).squaredNorm());
      weight = std::min(weight, std::pow(std::sqrt(furthest) / size_, Dim - 1));
    }
    if (!solved_.equation.axisymmetric()) return weight;
    return weight * SimplexMass::of_cell(mesh_, cell, true).total() / mesh_.cell_measures()[cell];
  }

  const Solved solved_;
  const Mesh& mesh_;
  Rule rule_;
  double beta_ = infinity;  ///< the least of a field in the volume
  double tracking_ = 0;     ///< the targets' weight for a unit of volume
  /// Of a square or cube as large as the domain: its side, and the lowest eigenvalue of its Laplacian.
  const double size_ = std::pow(mesh_.measure(), 1.0 / Dim), lowest_eigenvalue_ = Dim * square(pi / size_);
  Buffer<CellFluxes<Dim>> fluxes_;
  Vector indicators_;
};

}  // namespace

Vector estimate(const Problem& problem, const Result& result, Monitor& monitor) {
  for (const FunctionPtr& function : {result.state, result.adjoint})
    if (!function || function->mesh().get() != &problem.mesh() || function->layout() != Layout::vertex)
      throw InputError("the P1 estimator needs a P1 solution on the problem's mesh");
  if (problem.mesh().dim() == 2) return Estimator<2>(problem, result, monitor).run(monitor);
  return Estimator<3>(problem, result, monitor).run(monitor);
}

}  // namespace ocfem::p1
