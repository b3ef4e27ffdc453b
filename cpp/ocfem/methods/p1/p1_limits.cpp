#include "ocfem/methods/p1/p1_limits.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/methods/data_checks.hpp"
#include "ocfem/methods/p1/p1_discretisation.hpp"

namespace ocfem::p1 {
namespace {

class LimitBuilder {
 public:
  LimitBuilder(Discretisation& discrete, Monitor& monitor)
      : discrete_(discrete),
        limits_(discrete.problem.limits),
        base_(*discrete.base),
        mesh_(base_.mesh()),
        programme_(discrete.programme),
        layout_(discrete.limits),
        monitor_(monitor) {}

  void run() {
    const Size boxes = std::count_if(limits_.begin(), limits_.end(), is_state_bound);
    layout_.state_owners = std::make_shared<std::array<std::vector<Index>, 2>>();
    for (auto& owners : *layout_.state_owners) owners.resize(boxes > 1 ? base_.state_count() : 1);
    Index excess = programme_.size();
    for (const Limit& limit : limits_) excess -= limit.penalty > 0;
    for (Index k = 0; k < static_cast<Index>(limits_.size()); ++k) {
      const Limit& limit = limits_[k];
      if (is_state_bound(limit))
        add_state_bounds(k);
      else if (limit.of == Limit::Of::gradient)
        add_radii(k);
      else
        add_rows(k, limit.of == Limit::Of::state ? nodal_rows(limit) : total_row(limit),
                 limit.penalty > 0 ? excess++ : -1);
    }
    if (radii_.size() > 0) add_cones();
    std::vector<std::string> names;
    for (const Limit& limit : limits_) names.push_back(limit.name);
    programme_.state_bound_name = [names, owners = LimitLayout{layout_.state_owners, {}, {}, {}}](
                                      Size i, int side) { return names[owners.state_owner(i, side)]; };
    if (boxes > 1) require_room();
  }

 private:
  bool is_state(Index vertex) const { return base_.numbering.position[vertex] < base_.state_count(); }

  void add_state_bounds(Index k) {
    const Limit& limit = limits_[k];
    const Part& part = *limit.part;
    const Box box = sample_bounds(limit.name, part, limit.lower, limit.upper);
    const BoundaryValueCheck check(box, base_.dirichlet.values);
    for (Size node = 0; node < part.size(); ++node)
      if (const Index vertex = part.vertices[node]; !is_state(vertex))
        check.require(
            node, base_.dirichlet.values[vertex],
            [&](int) {
              return limit.name == "state_bounds" ? limit.name : "limits['" + limit.name + "']: its bounds";
            },
            [&] { return part.text_of(node); });
    for (const int side : {-1, 1}) {
      const Vector& own = side < 0 ? box.lower : box.upper;
      Vector& all = side < 0 ? programme_.state_bounds.lower : programme_.state_bounds.upper;
      std::vector<Index>& owners = (*layout_.state_owners)[side > 0];
      if (owners.size() == 1) owners[0] = k;
      if (own.size() > 0 && all.size() == 0) all = Vector::Constant(base_.state_count(), side * infinity);
      parallel_for(own.size(), [&](Size node) {
        const Index i = base_.numbering.position[part.vertices[node]];
        if (i >= all.size() || !(side * own[node] < side * all[i])) return;
        all[i] = own[node];
        if (owners.size() > 1) owners[i] = k;
      });
    }
  }

  void require_room() {
    Box& box = programme_.state_bounds;
    const DataComparison comparison(box.lower, box.upper);
    for (Size i = 0; i < std::min(box.lower.size(), box.upper.size()); ++i) {
      if (comparison.exceeds(box.lower[i], box.upper[i]))
        throw InfeasibleError(text(programme_.state_bound_name(i, -1), " and ",
                                   programme_.state_bound_name(i, 1), " contradict each other at the point ",
                                   point_text(mesh_.points().row(base_.numbering.vertex[i]))));
      box.lower[i] = std::min(box.lower[i], box.upper[i]);
    }
  }

  /// The bounds of a constraint's rows, less the terms of the boundary values.
  static Box shifted(const Box& box, const Vector& constants) {
    Box result{constants, constants};
    for (Size i = 0; i < constants.size(); ++i) {
      result.lower[i] = box.low(i) - constants[i];
      result.upper[i] = box.high(i) - constants[i];
    }
    return result;
  }

  LinearConstraint nodal_rows(const Limit& limit) const {
    const Part& part = *limit.part;
    Vector constants = Vector::Zero(part.size());
    SparseMatrix rows = sparse_from_rows(part.size(), programme_.size(), [&](Index node, const auto& add) {
      part.for_vertices_of(node, [&](Index vertex, double share) {
        if (is_state(vertex))
          add(base_.numbering.position[vertex], share);
        else
          constants[node] += share * base_.dirichlet.values[vertex];
      });
    });
    return {shifted(sample_bounds(limit.name, part, limit.lower, limit.upper), constants), limit.name,
            std::move(rows), Vector::Constant(part.size(), 1.0 / part.size())};
  }

  AffineForm form_of(const Limit& limit) const {
    if (limit.of == Limit::Of::flux) return discrete_.fluxes(monitor_).form(limit.part->facets);
    AffineForm form;
    if (limit.of == Limit::Of::controls) {
      for (std::size_t k = 0; k < discrete_.controls.size(); ++k)
        form.controls.push_back(limit.control_weights[k] * discrete_.controls[k].weights);
      return form;
    }
    const Part& part = *limit.part;
    const double factor = limit.of == Limit::Of::mean ? 1 / part.weights.sum() : 1;
    form.state = Vector::Zero(mesh_.vertex_count());
    for (Size node = 0; node < part.size(); ++node)
      part.for_vertices_of(
          node, [&](Index v, double share) { form.state[v] += factor * share * part.weights[node]; });
    return form;
  }

  LinearConstraint total_row(const Limit& limit) const {
    AffineForm form = form_of(limit);
    Vector row = Vector::Zero(programme_.size());
    for (Index vertex = 0; vertex < form.state.size(); ++vertex) {
      if (is_state(vertex))
        row[base_.numbering.position[vertex]] = form.state[vertex];
      else
        form.constant += form.state[vertex] * base_.dirichlet.values[vertex];
    }
    for (std::size_t k = 0; k < form.controls.size(); ++k)
      discrete_.controls[k].for_numbers(
          [&](Index j, Index node) { row[base_.state_count() + j] = form.controls[k][node]; });
    const Box box = sample_bounds(limit.name, *base_.equation->domain, limit.lower, limit.upper);
    return weighted_sum(limit.name, 0, row, row.size(), box.low(0) - form.constant,
                        box.high(0) - form.constant);
  }

  /// With the column of an excess t, each side becomes a constraint: row + t >= lower, and row - t <= upper.
  void add_rows(Index k, LinearConstraint constraint, Index excess) {
    for (const int side : {-1, 1}) {
      if (excess < 0 || !(side < 0 ? limits_[k].lower : limits_[k].upper)) continue;
      LinearConstraint& own = programme_.linear.emplace_back(constraint);
      (side < 0 ? own.upper : own.lower).setConstant(-side * infinity);
      own.rows = sparse_from_rows(own.rows.rows(), own.rows.cols(), [&](Index i, const auto& add) {
        for (SparseMatrix::InnerIterator entry(constraint.rows, i); entry; ++entry)
          add(entry.index(), entry.value());
        add(excess, -side);
      });
    }
    if (excess < 0) programme_.linear.push_back(std::move(constraint));
    layout_.row_owners.resize(programme_.linear.size(), k);
  }

  /// On a boundary or at points, it holds in the cells that touch them.
  void add_radii(Index k) {
    const Limit& limit = limits_[k];
    const Part& part = *limit.part;
    if (radii_.size() == 0) {
      radii_ = Vector::Constant(mesh_.cell_count(), infinity);
      cell_owners_.resize(mesh_.cell_count());
    }
    const Table centre = rule_of_degree(mesh_.dim(), 0).points;
    const auto tighten = [&](const IndexVector& cells, const Table& radii) {
      require_positive(limit.name, radii, true, mesh_, cells, centre);
      for (Size i = 0; i < cells.size(); ++i)
        if (radii(i, 0) < std::min(radii_[cells[i]], 1e100))
          radii_[cells[i]] = radii(i, 0), cell_owners_[cells[i]] = k;
    };
    if (!limit.upper.field) return tighten(part.location.cell, limit.upper.values);
    for_each_batch(mesh_, 1, [&](const IndexVector& batch) {
      monitor_.poll();
      const IndexVector cells = cells_in(part.region, batch);
      tighten(cells, limit.upper.field->sample(mesh_, cells, centre));
    });
  }

  void add_cones() {
    const int dim = mesh_.dim();
    std::vector<Index>& cells = layout_.cone_cells;
    // In the order of their states, so that passes over the cones stay in the cache.
    std::vector<std::pair<Index, Index>> sorted;
    for (Index cell = 0; cell < mesh_.cell_count(); ++cell) {
      if (!(radii_[cell] < infinity)) continue;
      Index first = programme_.size();
      for (const Index vertex : mesh_.cells().row(cell))
        if (is_state(vertex)) first = std::min(first, base_.numbering.position[vertex]);
      sorted.emplace_back(first, cell);
    }
    std::sort(sorted.begin(), sorted.end());
    for (const auto& [first, cell] : sorted)
      cells.push_back(cell), layout_.cone_owners.push_back(cell_owners_[cell]);
    ConeConstraint& cones = programme_.cones;
    for (const Limit& limit : limits_)
      if (limit.of == Limit::Of::gradient) cones.name += (cones.name.empty() ? "" : ", ") + limit.name;
    cones.size = dim;
    cones.radius.resize(cells.size());
    cones.share.resize(cells.size());
    cones.offset = Vector::Zero(dim * cones.count());
    parallel_for(cones.count(), [&](Size k) {
      cones.radius[k] = radii_[cells[k]];
      cones.share[k] = mesh_.cell_measures()[cells[k]] / mesh_.measure();
    });
    cones.rows = with_dimension(dim, [&](auto d) {
      return sparse_from_rows(cones.offset.size(), programme_.size(), [&](Index row, const auto& add) {
        const Index cell = cells[row / dim];
        const Simplex<decltype(d)::value> simplex(mesh_, cell);
        for (int corner = 0; corner <= dim; ++corner) {
          const Index vertex = mesh_.cells()(cell, corner);
          const double slope = simplex.gradients(corner, row % dim);
          if (is_state(vertex))
            add(base_.numbering.position[vertex], slope);
          else
            cones.offset[row] += slope * base_.dirichlet.values[vertex];
        }
      });
    });
  }

  const Discretisation& discrete_;
  const std::vector<Limit>& limits_;
  const StateEquation& base_;
  const Mesh& mesh_;
  Programme& programme_;
  LimitLayout& layout_;
  Monitor& monitor_;
  Vector radii_;  ///< by cell, like their owners
  std::vector<Index> cell_owners_;
};

}  // namespace

void add_limits(Discretisation& discrete, Monitor& monitor) { LimitBuilder(discrete, monitor).run(); }

double largest_excess(const Discretisation& discrete, Index limit, const Vector& x) {
  const Programme& programme = discrete.programme;
  Vector without_excess = x;
  for (std::size_t k = discrete.controls.size(); k < programme.controls.groups.size(); ++k)
    without_excess[programme.state_count() + programme.controls.groups[k].first] = 0;
  double excess = 0;
  for (std::size_t k = 0; k < programme.linear.size(); ++k) {
    if (discrete.limits.row_owners[k] != limit) continue;
    const Vector values = product(programme.linear[k].rows, without_excess);
    for (Size i = 0; i < values.size(); ++i)
      excess = std::max(excess, std::abs(values[i] - programme.linear[k].clip(i, values[i])));
  }
  return excess;
}

}  // namespace ocfem::p1
