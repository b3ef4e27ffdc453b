#include "ocfem/methods/p1/p1_assembly.hpp"

#include "ocfem/fem/operators/p1_assembler.hpp"
#include "ocfem/linalg/sparse_product.hpp"
#include "ocfem/linalg/transpose.hpp"
#include "ocfem/methods/p1/p1_coefficients.hpp"

namespace ocfem::p1 {
namespace {

/// Right angles make couplings vanish. Those below this share of their terms are moved to the diagonal.
constexpr double negligible = 1e-12;

SparseMatrix by_vertices(const Mesh& mesh, Size columns, const std::vector<Triplet>& entries) {
  SparseMatrix matrix;
  if (!entries.empty()) set_entries(matrix, mesh.vertex_count(), columns, entries);
  return matrix;
}

template <class Visit>
void for_row(const SparseMatrix& matrix, Index row, const Visit& visit) {
  if (matrix.rows() == 0) return;
  for (SparseMatrix::InnerIterator entry(matrix, row); entry; ++entry) visit(entry.index(), entry.value());
}

SparseMatrix robin_matrix(const Mesh& mesh, const FacetTerms& facets) {
  std::vector<Triplet> entries;
  for (Index index = 0; index < facets.transfer.rows(); ++index) {
    const BoundaryFacet facet(mesh, index);
    for (int ab = 0; ab < facets.transfer.cols(); ++ab)
      if (const double value = facets.transfer(index, ab); value != 0)
        entries.emplace_back(facet.vertices[ab / facet.count], facet.vertices[ab % facet.count], value);
  }
  return by_vertices(mesh, mesh.vertex_count(), entries);
}

/// The targets' terms of Q: a weight for the mass of each cell, a diagonal, and what facets and points add.
class TrackingTerms {
 public:
  TrackingTerms(const Mesh& mesh, const TrackingWeights& targets, Mass mass) {
    std::vector<Triplet> entries;
    for (const auto& target : targets) {
      const auto& [part, weight] = target;
      if (mass == Mass::diagonal || part->kind == Part::Kind::points)
        add_nodes(*part, weight, entries);
      else if (part->kind == Part::Kind::facets)
        for_facet_masses(*part,
                         [&](Index a, Index b, double m) { entries.emplace_back(a, b, target.second * m); });
      else
        regions_.push_back(target);
    }
    rest = by_vertices(mesh, mesh.vertex_count(), entries);
    if (regions_.size() < 2) return;
    by_cell_ = Vector::Zero(mesh.cell_count());
    for (const auto& [part, weight] : regions_)
      for (Size cell = 0; cell < by_cell_.size(); ++cell)
        by_cell_[cell] += in_region(part->region, cell) * weight;
  }

  double operator()(Index cell) const {
    if (by_cell_.size() > 0) return by_cell_[cell];
    return !regions_.empty() && in_region(regions_[0].first->region, cell) ? regions_[0].second : 0;
  }

  bool is_everywhere() const { return !regions_.empty() && regions_[0].first->region.size() == 0; }

  SparseMatrix rest;

 private:
  static void add_nodes(const Part& part, double weight, std::vector<Triplet>& entries) {
    for (Size node = 0; node < part.size(); ++node)
      part.for_vertices_of(node, [&](Index a, double first) {
        part.for_vertices_of(node, [&](Index b, double second) {
          entries.emplace_back(a, b, weight * part.weights[node] * (first * second));
        });
      });
  }

  TrackingWeights regions_;
  Vector by_cell_;
};

/// What one thread has assembled.
struct RowBlock {
  Rows<double> stiffness, tracking;
  std::vector<Triplet> dirichlet_rows, steering;
};

class RowAssembler {
 public:
  RowAssembler(const StateEquation& base, const Terms& terms, const TrackingTerms& tracking)
      : base_(base),
        terms_(terms),
        tracking_terms_(tracking),
        robin_(robin_matrix(base.mesh(), terms.facets)) {
    stiffness.diagonal.resize(base.state_count());
    this->tracking.diagonal.resize(base.state_count());
    stiffness_lift.resize(base.state_count());
    tracking_lift.resize(base.state_count());
  }

  /// `row` has the cells' terms, by position.
  void append(Index position, P1Row& row, RowBlock& out) {
    const Numbering& numbering = base_.numbering;
    const Index vertex = numbering.vertex[position];
    for (const SparseMatrix* matrix : {&robin_, &terms_.jacobian})
      for_row(*matrix, vertex,
              [&](Index other, double value) { row[numbering.position[other]].stiffness += value; });
    for_row(tracking_terms_.rest, vertex,
            [&](Index other, double value) { row[numbering.position[other]].mass += value; });
    if (is_fixed(position))
      row.each([&](Index column, const P1Coupling& coupling) {
        out.dirichlet_rows.emplace_back(vertex, numbering.vertex[column], coupling.stiffness);
      });
    if (position >= base_.state_count()) return;
    is_fixed(position) ? append_steered(position, row[position], out) : append_equation(position, row, out);
    append_tracking(position, row, out);
  }

  SplitMatrix stiffness;
  SymmetricMatrix tracking;
  Vector stiffness_lift, tracking_lift;  ///< the columns left out, times the boundary values

 private:
  bool is_fixed(Index position) const {
    return position >= base_.state_count() ||
           (!base_.steered_parts.empty() && base_.dirichlet.fixed[base_.numbering.vertex[position]]);
  }

  /// d y = d (value + control), with d as large as the other diagonal entries.
  void append_steered(Index position, const P1Coupling& own, RowBlock& out) {
    const Index vertex = base_.numbering.vertex[position];
    const double d = stiffness.diagonal[position] = own.magnitude / (base_.mesh().dim() + 1);
    stiffness_lift[position] = -d * base_.dirichlet.values[vertex];
    out.steering.emplace_back(vertex, position, d);
    out.stiffness.end_row();
  }

  void append_equation(Index position, const P1Row& row, RowBlock& out) {
    const bool symmetric = terms_.coefficients.is_symmetric();
    double diagonal = 0, lift = 0;
    out.stiffness.add_row(row.size(), [&](auto& add) {
      row.each([&](Index column, const P1Coupling& coupling) {
        if (is_fixed(column)) {
          const Index other = base_.numbering.vertex[column];
          lift += coupling.stiffness * base_.dirichlet.values[other];
          if (column < base_.state_count()) out.steering.emplace_back(other, position, -coupling.stiffness);
          return;
        }
        const bool is_dropped =
            (column == position) |
            (symmetric & (std::abs(coupling.stiffness) <= negligible * coupling.magnitude));
        diagonal += is_dropped ? coupling.stiffness : 0;
        add(column, coupling.stiffness, !is_dropped);
      });
    });
    stiffness.diagonal[position] = diagonal;
    stiffness_lift[position] = lift;
  }

  void append_tracking(Index position, P1Row& row, RowBlock& out) {
    double lift = 0;
    out.tracking.add_row(row.size(), [&, states = base_.state_count()](auto& add) {
      row.each([&](Index column, const P1Coupling& coupling) {
        if (column >= states) lift += coupling.mass * base_.dirichlet.values[base_.numbering.vertex[column]];
        add(column, coupling.mass, (column < position) & (coupling.mass > 0));
      });
    });
    tracking.diagonal[position] = row[position].mass;
    tracking_lift[position] = lift;
  }

  const StateEquation& base_;
  const Terms& terms_;
  const TrackingTerms& tracking_terms_;
  const SparseMatrix robin_;
};

/// The smaller of two Rayleigh quotients' sizes: of a wave as long as the domain, and of a constant.
double lowest_eigenvalue(const Part& domain, const P1Coefficients& coefficients, double constant_energy) {
  const Table& points = domain.mesh->points();
  const double extent = (points.colwise().maxCoeff() - points.colwise().minCoeff()).squaredNorm();
  return std::clamp(constant_energy / domain.weights.sum(), 0.0,
                    lowest_diffusion(coefficients, domain.mesh->dim()) / extent);
}

/// Adds these moments of each facet to its corners.
void add_facet_moments(const Mesh& mesh, const Table& moments, Vector& load) {
  const Index* corners = mesh.boundary().vertices.data();
  for (Size k = 0; k < moments.size(); ++k) load[corners[k]] += moments.data()[k];
}

}  // namespace

Matrices assemble_matrices(const StateEquation& base, const Terms& terms, const TrackingWeights& tracking,
                           Mass mass) {
  const Mesh& mesh = base.mesh();
  const TrackingTerms tracking_terms(mesh, tracking, mass);
  RowAssembler assembler(base, terms, tracking_terms);
  const Size length = mesh.dim() == 2 ? 7 : 16;
  auto stiffness = reserve_parts<double>(mesh.vertex_count(), length),
       masses =
           reserve_parts<double>(mesh.vertex_count(), tracking_terms.is_everywhere() ? length / 2 + 1 : 0);
  std::vector<RowBlock> blocks(stiffness.size());
  with_dimension(mesh.dim(), [&](auto dim) {
    const P1Assembler<decltype(dim)::value> cells(mesh, base.numbering.position, terms.coefficients);
    parallel_parts(mesh.vertex_count(), static_cast<int>(blocks.size()), [&](int part, Size begin, Size end) {
      RowBlock own{std::move(stiffness[part]), std::move(masses[part]), {}, {}};
      cells.for_rows(begin, end, tracking_terms,
                     [&](Index position, P1Row& row) { assembler.append(position, row, own); });
      stiffness[part] = std::move(own.stiffness);
      masses[part] = std::move(own.tracking);
      blocks[part] = std::move(own);
    });
  });
  assembler.stiffness.off = concatenate(stiffness);
  assembler.stiffness.on_tetrahedra = mesh.dim() == 3;
  assembler.tracking.lower = concatenate(masses);
  if (assembler.tracking.lower.entry_count() == 0) assembler.tracking.lower = {};
  const auto gather = [&](std::vector<Triplet> RowBlock::* list, Size columns) {
    std::vector<Triplet> all;
    for (const RowBlock& block : blocks) all.insert(all.end(), (block.*list).begin(), (block.*list).end());
    return by_vertices(mesh, columns, all);
  };

  Matrices out;
  out.dirichlet_rows = gather(&RowBlock::dirichlet_rows, mesh.vertex_count());
  out.steering = gather(&RowBlock::steering, base.state_count());
  out.stiffness_lift = assembler.stiffness_lift.sparseView(0, 0);
  out.tracking_lift = assembler.tracking_lift.sparseView(0, 0);
  out.conductance = parallel_sum(
      base.state_count(), [&](Size i) { return assembler.stiffness.times(i, [](Index) { return 1.0; }); });
  out.lowest_eigenvalue = lowest_eigenvalue(*base.equation->domain, terms.coefficients, out.conductance);
  out.stiffness = out.transposed = std::make_shared<SplitMatrix>(std::move(assembler.stiffness));
  if (!terms.coefficients.is_symmetric())
    out.transposed = std::make_shared<SplitMatrix>(transpose(*out.stiffness));
  out.tracking = std::make_shared<SymmetricMatrix>(std::move(assembler.tracking));
  return out;
}

Vector vertex_load(const Mesh& mesh, const Terms& terms) {
  Vector load = terms.source;
  load.head(terms.tangent_load.size()) += terms.tangent_load;
  add_facet_moments(mesh, terms.facets.flux, load);
  add_facet_moments(mesh, terms.facets.ambient, load);
  return load;
}

void set_equation(const StateEquation& base, const Terms& terms, const Matrices& matrices,
                  Programme& programme) {
  const auto lifted = [&](const Vector& load) {
    Vector right(base.state_count());
    parallel_for(right.size(), [&](Size i) {
      const Index vertex = base.numbering.vertex[i];
      right[i] = base.dirichlet.fixed[vertex] ? 0 : load[vertex];
    });
    right -= matrices.stiffness_lift;
    return right;
  };
  programme.stiffness = matrices.stiffness;
  programme.stiffness_transposed = matrices.transposed;
  programme.volume = base.numbering.gather(base.equation->domain->weights, base.state_count());
  programme.lowest_eigenvalue = matrices.lowest_eigenvalue;
  programme.source = lifted(vertex_load(base.mesh(), terms));
  Vector outside =
      terms.tangent_load.size() > 0 ? terms.tangent_load : Vector::Zero(base.mesh().vertex_count());
  add_facet_moments(base.mesh(), terms.facets.ambient, outside);
  programme.boundary_source = lifted(outside);
  if (programme.boundary_source.isZero(0)) programme.boundary_source.resize(0);
}

}  // namespace ocfem::p1
