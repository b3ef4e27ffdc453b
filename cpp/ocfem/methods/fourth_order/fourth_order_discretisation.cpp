#include "ocfem/methods/fourth_order/fourth_order_discretisation.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/fem/integrate.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/methods/data_checks.hpp"
#include "ocfem/methods/fourth_order/fourth_order_checks.hpp"

namespace ocfem::fourth_order {
namespace {

/// Cubics, like the state, unless the data are constant or the rule is too coarse to project on them.
int choose_data_degree(const PoissonControl& problem, const Scheme& scheme) {
  if (scheme.laplacian_degree() == 0 || (problem.source->constant() && problem.control_target->constant()))
    return 0;
  return exact_degree(scheme.options.rule, 6) / 2;
}

std::string cell_place(const Mesh& mesh, Size cell) {
  return "on the cell at " + point_text(Triangle(mesh, cell).centre());
}

/// Samples both bounds, and throws if they cross by more than round-off.
template <class Sample, class Describe>
LinearConstraint sample_bounds(const char* name, const FieldBounds& bounds, Size count, const Sample& sample,
                               const Describe& place) {
  LinearConstraint result;
  result.name = name;
  result.lower =
      bounds.lower ? sample(*bounds.lower, Meeting::highest) : Vector::Constant(count, -infinity).eval();
  result.upper =
      bounds.upper ? sample(*bounds.upper, Meeting::lowest) : Vector::Constant(count, infinity).eval();
  require_uncrossed(name, result.lower, result.upper, place);
  return result;
}

LinearConstraint state_bounds(const PoissonControl& problem, const Space& space) {
  const Mesh& mesh = *problem.mesh;
  const auto place = [&](Size vertex) { return "at the point " + point_text(mesh.points().row(vertex)); };
  const auto sample = [&](const Field& bound, Meeting meeting) {
    return bound.at_all_vertices(mesh, meeting);
  };
  LinearConstraint bounds =
      sample_bounds("state_bounds", problem.state_bounds, mesh.vertex_count(), sample, place);

  const BoundaryValueCheck check(bounds, {});
  for (const BoundaryVertex& point : space.outline().vertices()) {
    check.require(
        point.vertex, 0, [](int) { return "state_bounds"; },
        [&] { return point_text(mesh.points().row(point.vertex)); });
    bounds.lower[point.vertex] = -infinity;
    bounds.upper[point.vertex] = infinity;
  }
  bounds.rows = space.vertex_values();
  bounds.share = Vector::Zero(mesh.vertex_count());
  for (Size k = 0; k < mesh.cells().size(); ++k)
    bounds.share[mesh.cells().data()[k]] += mesh.cell_measures()[k / 3] / (3 * mesh.measure());
  return bounds;
}

/// Q lower <= -Q Lap y - Q f <= Q upper.
LinearConstraint control_bounds(const Discretisation& discrete, const Vector& source_means,
                                Monitor& monitor) {
  const Mesh& mesh = discrete.scheme.mesh();
  LinearConstraint bounds = sample_bounds(
      "control_bounds", discrete.problem.control_bounds, mesh.cell_count(),
      [&](const Field& bound, Meeting) {
        return cell_means(mesh, bound, discrete.scheme.options.rule, monitor);
      },
      [&](Size cell) { return cell_place(mesh, cell); });
  bounds.rows = -discrete.mean_laplacians;
  bounds.lower += source_means;
  bounds.upper += source_means;
  bounds.share = mesh.cell_measures() / mesh.measure();
  return bounds;
}

/// interval.lower <= row . x - shift <= interval.upper.
LinearConstraint integral(const char* name, const Vector& row, const Interval& interval, double shift) {
  return weighted_sum(name, 0, row, row.size(), interval.lower + shift, interval.upper + shift);
}

/// The integral of -Lap v. The fluxes through interior edges cancel, and leave no round-off behind.
Vector control_integral_row(const Discretisation& discrete) {
  const SparseMatrix& means = discrete.mean_laplacians;
  Vector sums = Vector::Zero(means.cols()), sizes = sums;
  for (Index cell = 0; cell < means.rows(); ++cell)
    for (SparseMatrix::InnerIterator entry(means, cell); entry; ++entry) {
      const double share = -entry.value() * discrete.scheme.mesh().cell_measures()[cell];
      sums[entry.col()] += share;
      sizes[entry.col()] += std::abs(share);
    }
  return (sums.array().abs() > 1e-14 * sizes.array()).select(sums, 0);
}

/// |Q grad y| <= Q bound.
void add_gradient_bound(Discretisation& discrete, Monitor& monitor) {
  const Mesh& mesh = discrete.scheme.mesh();
  const Vector radius =
      cell_means(mesh, *discrete.problem.gradient_bound, discrete.scheme.options.rule, monitor);
  const Size count = (radius.array() < infinity).count();
  ConeConstraint& cones = discrete.programme.cones;
  cones.name = "gradient_bound";
  cones.size = 2;
  cones.offset = Vector::Zero(2 * count);
  cones.radius.resize(count);
  cones.share.resize(count);
  discrete.cone_cells.resize(count);
  for (Index cell = 0, k = 0; cell < mesh.cell_count(); ++cell) {
    if (!(radius[cell] >= 0))
      throw InputError(
          text("gradient_bound must be >= 0, but is ", radius[cell], " ", cell_place(mesh, cell)));
    if (radius[cell] == infinity) continue;
    cones.radius[k] = radius[cell];
    cones.share[k] = mesh.cell_measures()[cell] / mesh.measure();
    discrete.cone_cells[k++] = cell;
  }
  cones.rows = discrete.scheme.space.mean_gradients(discrete.cone_cells);
}

/// (y_d, v) - beta (f + u_d, Lap_h v).
Vector load(const Discretisation& discrete, Monitor& monitor) {
  const Scheme& scheme = discrete.scheme;
  const Element& element = scheme.space.element();
  const int degree = element.degree();
  const Table target = Moments(scheme.mesh(), *discrete.problem.target, degree, scheme.options.rule, monitor)
                           .of_degree(degree);
  Vector result = scheme.space.assemble(
      [&](Index cell, const CellMetric& metric) { return element.load(metric, &target(cell, 0)); });
  const Table tau = discrete.source.of_degree(degree - 2) + discrete.control_target.of_degree(degree - 2);
  if (!tau.isZero(0)) result -= discrete.problem.beta * scheme.laplacian_load(tau);
  return result;
}

}  // namespace

Discretisation::Discretisation(const PoissonControl& problem, const Scheme& scheme, Monitor& monitor)
    : problem(problem),
      scheme(scheme),
      data_degree(choose_data_degree(problem, scheme)),
      source(scheme.mesh(), *problem.source, std::max(data_degree, scheme.space.element().degree() - 2),
             scheme.options.rule, monitor),
      control_target(scheme.mesh(), *problem.control_target, source.degree(), scheme.options.rule, monitor),
      mean_laplacians(scheme.mean_laplacians()) {
  const Vector source_means = source.of_degree(0);
  std::vector<LinearConstraint>& linear = programme.linear;
  linear.reserve(4);  // growing would copy the matrices
  if (problem.state_bounds.any()) linear.push_back(state_bounds(problem, scheme.space));
  if (problem.control_bounds.any()) linear.push_back(control_bounds(*this, source_means, monitor));
  if (problem.state_integral.any())
    linear.push_back(integral("state_integral", scheme.space.integrals(), problem.state_integral, 0));
  if (problem.control_integral.any())
    linear.push_back(integral("control_integral", control_integral_row(*this), problem.control_integral,
                              source_means.dot(scheme.mesh().cell_measures())));
  if (problem.gradient_bound) add_gradient_bound(*this, monitor);
  if (problem.control_integral.any()) require_possible_outflow(problem, scheme.space.outline(), source_means);

  programme.tracking_load = load(*this, monitor);
  monitor.poll();
  programme.tracking = lower_triangle(to_split(scheme.matrix(problem.beta, 1)));
}

}  // namespace ocfem::fourth_order
