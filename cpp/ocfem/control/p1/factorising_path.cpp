// The P1 discretisation as a general programme in x = (y at the free vertices, u where there is a control).
#include "ocfem/base/errors.hpp"
#include "ocfem/control/p1/paths.hpp"
#include "ocfem/fem/integrate.hpp"
#include "ocfem/mesh/simplex.hpp"

namespace ocfem::p1 {
namespace {

using mixed::of_control;
using mixed::of_state;

/// The places in Programme::linear. A constraint that the problem lacks has no rows.
enum : int { state_box, control_box, first_integral };

void set_matrix(SparseMatrix& matrix, Size rows, Size columns, const std::vector<Triplet>& entries) {
  matrix.resize(rows, columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
}

std::vector<Triplet> entries_of(const SplitMatrix& matrix) {
  std::vector<Triplet> entries;
  for (Index i = 0; i < matrix.size(); ++i) {
    entries.emplace_back(i, i, matrix.diagonal[i]);
    if (!matrix.is_diagonal())
      matrix.off.each(i, [&](Index j, double value) { entries.emplace_back(i, j, value); });
  }
  return entries;
}

class GeneralForm {
 public:
  GeneralForm(const Discretisation& discrete, Monitor& monitor)
      : discrete_(discrete),
        mixed_(discrete.programme),
        mesh_(*discrete.problem.mesh),
        size_(mixed_.size()),
        unknown_of_control_(IndexVector::Constant(mixed_.control_count(), -1)) {
    const Phase phase(monitor, "assembly");
    for (Index i = 0; i < mixed_.control_count(); ++i)
      if (mixed_.control_mass[i] > 0) unknown_of_control_[i] = size_++;
    add_cost_and_equation();
    programme.linear.resize(first_integral + 2);
    add_box(state_box, "state_bounds", mixed_.state_bounds, mixed_.volume, index_range(0, mixed_.size()));
    add_box(control_box, "control_bounds", mixed_.control_bounds, mixed_.control_mass, unknown_of_control_);
    add_integral(of_state, "state_integral", mixed_.volume, index_range(0, mixed_.size()));
    add_integral(of_control, "control_integral", mixed_.control_mass, unknown_of_control_);
    if (discrete.problem.gradient_bound) add_cones(monitor);
  }

  Iterate to_iterate(const Optimum& start) const {
    Iterate iterate;
    iterate.x.resize(size_);
    iterate.x.head(mixed_.size()) = start.state;
    for (Index i = 0; i < mixed_.control_count(); ++i)
      if (unknown_of_control_[i] >= 0) iterate.x[unknown_of_control_[i]] = start.control[i];
    for (int box : {state_box, control_box})
      iterate.sides.push_back((box == state_box ? start.state_sides : start.control_sides)(bounded_[box]));
    for (int k : {of_state, of_control})
      iterate.sides.push_back(
          Sides::Constant(programme.linear[first_integral + k].lower.size(), start.integral_sides[k]));
    return iterate;
  }

  Optimum to_optimum(const Iterate& iterate) const {
    Optimum optimum;
    optimum.failure = iterate.failure;
    optimum.state = iterate.x.head(mixed_.size());
    optimum.adjoint = iterate.adjoint;
    optimum.state_multipliers = Vector::Zero(mixed_.size());
    optimum.state_sides = Sides::Zero(mixed_.size());
    optimum.state_multipliers(bounded_[state_box]) = iterate.multipliers[state_box];
    optimum.state_sides(bounded_[state_box]) = iterate.sides[state_box];

    optimum.control = optimum.control_multipliers = Vector::Zero(mixed_.control_count());
    optimum.control_sides = Sides::Zero(mixed_.control_count());
    optimum.control_multipliers(bounded_[control_box]) = iterate.multipliers[control_box];
    optimum.control_sides(bounded_[control_box]) = iterate.sides[control_box];
    for (Index i = 0; i < mixed_.control_count(); ++i) {
      if (unknown_of_control_[i] < 0) continue;
      optimum.control[i] = mixed_.control_bounds.clip(i, iterate.x[unknown_of_control_[i]]);
      optimum.control_multipliers[i] /= mixed_.control_mass[i];
    }
    for (int k : {of_state, of_control})
      if (iterate.multipliers[first_integral + k].size() > 0) {
        optimum.integral_multipliers[k] = iterate.multipliers[first_integral + k][0];
        optimum.integral_sides[k] = iterate.sides[first_integral + k][0];
      }

    if (!discrete_.problem.gradient_bound) return optimum;
    optimum.gradient = {Place::cells, Vector::Zero(mesh_.cell_count()), Mask::Zero(mesh_.cell_count())};
    for (Size k = 0; k < programme.cones.count(); ++k) {
      const Index cell = cone_cells_[k];
      optimum.gradient.multiplier[cell] -=
          iterate.cone_multipliers.segment(k * mesh_.dim(), mesh_.dim()).norm() / mesh_.cell_measures()[cell];
      optimum.gradient.active[cell] = iterate.active_cones[k];
    }
    return optimum;
  }

  Programme programme;

 private:
  /// add(i, j, value) for the entries of M_u, by position.
  template <class Add>
  void for_control_mass(const Add& add) const {
    if (discrete_.options.mass != Mass::consistent) {
      for (Index i = 0; i < mixed_.control_count(); ++i)
        if (mixed_.control_mass[i] > 0) add(i, i, mixed_.control_mass[i]);
      return;
    }
    const IndexVector& position = discrete_.numbering.position;
    for (Index cell = 0; cell < mesh_.cell_count(); ++cell)
      if (in_region(discrete_.problem.control_region, cell))
        for (const Index a : mesh_.cells().row(cell))
          for (const Index b : mesh_.cells().row(cell))
            add(position[a], position[b],
                (a == b ? 2 : 1) * mass_unit(mesh_.dim()) * mesh_.cell_measures()[cell]);
  }

  void add_cost_and_equation() {
    std::vector<Triplet> hessian = entries_of(mixed_.mass), equation = entries_of(*mixed_.stiffness);
    programme.load = Vector::Zero(size_);
    programme.load.head(mixed_.size()) = mixed_.load;
    for_control_mass([&](Index i, Index j, double mass) {
      hessian.emplace_back(unknown_of_control_[i], unknown_of_control_[j], mixed_.beta * mass);
      programme.load[unknown_of_control_[i]] += mixed_.beta * mass * mixed_.control_target[j];
      if (i < mixed_.size()) equation.emplace_back(i, unknown_of_control_[j], -mass);
    });
    set_matrix(programme.hessian, size_, size_, hessian);
    set_matrix(programme.equation, mixed_.size(), size_, equation);
    programme.equation_load = mixed_.source;
  }

  void add_box(int place, const char* name, const mixed::Box& box, const Vector& volume,
               const IndexVector& unknown) {
    std::vector<Index>& positions = bounded_[place];
    for (Index i = 0; i < unknown.size(); ++i)
      if (unknown[i] >= 0 && (box.low(i) > -infinity || box.high(i) < infinity)) positions.push_back(i);
    LinearConstraint& constraint = programme.linear[place];
    constraint.name = name;
    constraint.lower = constraint.upper = constraint.share = Vector(positions.size());
    std::vector<Triplet> entries;
    for (Index row = 0; row < constraint.share.size(); ++row) {
      const Index i = positions[row];
      entries.emplace_back(row, unknown[i], 1);
      constraint.lower[row] = box.low(i);
      constraint.upper[row] = box.high(i);
      constraint.share[row] = volume[i] / mesh_.measure();
    }
    set_matrix(constraint.rows, positions.size(), size_, entries);
  }

  void add_integral(int kind, const char* name, const Vector& volume, const IndexVector& unknown) {
    const double lower = mixed_.integrals.low(kind), upper = mixed_.integrals.high(kind);
    const Size count = lower > -infinity || upper < infinity;
    LinearConstraint& constraint = programme.linear[first_integral + kind];
    constraint = {
        name, {}, Vector::Constant(count, lower), Vector::Constant(count, upper), Vector::Ones(count), true};
    std::vector<Triplet> entries;
    for (Index i = 0; count > 0 && i < unknown.size(); ++i)
      if (unknown[i] >= 0) entries.emplace_back(0, unknown[i], volume[i]);
    set_matrix(constraint.rows, count, size_, entries);
  }

  void add_cones(Monitor& monitor) {
    const int dim = mesh_.dim();
    const Vector radii = centre_values(mesh_, *discrete_.problem.gradient_bound, monitor);
    require_positive("gradient_bound", radii, true, mesh_, index_range(0, mesh_.cell_count()),
                     rule_of_degree(dim, 0).points);
    for (Index cell = 0; cell < mesh_.cell_count(); ++cell)
      if (radii[cell] < infinity) cone_cells_.push_back(cell);

    ConeConstraint& cones = programme.cones;
    cones.name = "gradient_bound";
    cones.size = dim;
    cones.radius = radii(cone_cells_);
    cones.share = mesh_.cell_measures()(cone_cells_) / mesh_.measure();
    cones.offset = Vector::Zero(dim * cones.count());
    std::vector<Triplet> entries;
    for (Index k = 0; k < cones.count(); ++k) {
      const Table gradients = with_dimension(
          dim, [&](auto d) -> Table { return Simplex<decltype(d)::value>(mesh_, cone_cells_[k]).gradients; });
      for (int corner = 0; corner <= dim; ++corner) {
        const Index vertex = mesh_.cells()(cone_cells_[k], corner);
        for (int axis = 0; axis < dim; ++axis)
          if (discrete_.boundary.fixed[vertex])
            cones.offset[k * dim + axis] += gradients(corner, axis) * discrete_.boundary.values[vertex];
          else
            entries.emplace_back(k * dim + axis, discrete_.numbering.position[vertex],
                                 gradients(corner, axis));
      }
    }
    set_matrix(cones.rows, cones.offset.size(), size_, entries);
  }

  const Discretisation& discrete_;
  const mixed::Programme& mixed_;
  const Mesh& mesh_;
  Index size_;
  IndexVector unknown_of_control_;  ///< by position; -1 outside the control region
  std::vector<Index> bounded_[2];   ///< the position behind each row of the two boxes
  std::vector<Index> cone_cells_;
};

}  // namespace

Optimum solve_by_factorising(const Discretisation& discrete, const Settings& settings, Monitor& monitor,
                             const Optimum* start) {
  const GeneralForm form(discrete, monitor);
  const Iterate first = start ? form.to_iterate(*start) : Iterate();
  return form.to_optimum(optimise(form.programme, settings, monitor, start ? &first : nullptr));
}

}  // namespace ocfem::p1
