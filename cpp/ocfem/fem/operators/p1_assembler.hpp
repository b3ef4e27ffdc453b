// The P1 assembler. It takes the rows in blocks: first the matrices of all cells that touch a block, which
// stay in the cache, and then each row from those around its vertex. No two threads write to one place.
#pragma once

#include <cstdlib>
#include <numeric>

#include "ocfem/fem/operators/p1_rows.hpp"
#include "ocfem/linalg/wide_kernels.hpp"
#include "ocfem/mesh/cell_passes.hpp"
#include "ocfem/mesh/geometry.hpp"

namespace ocfem {

struct P1Coupling {
  double stiffness;  ///< the operator on phi_j, tested with phi_i
  double mass;       ///< (weight phi_j, phi_i)
  double magnitude;  ///< of the stiffness's terms
};

/// The sums of one row, in an array of all columns. It is a view, so that a copy can live in registers.
class P1Row {
  struct Sum {
    P1Coupling coupling;
    Size is_listed;
  };

 public:
  /// Only the pages of it that a thread touches take memory.
  struct Storage {
    explicit Storage(Size size)
        : sums(static_cast<Sum*>(std::calloc(size, sizeof(Sum))), &std::free), columns(size + 1) {
      if (!sums) throw std::bad_alloc();
    }

    std::unique_ptr<Sum, void (*)(void*)> sums;
    Buffer<Index> columns;
  };

  explicit P1Row(Storage& storage)
      : sums_(storage.sums.get()), first_(storage.columns.data()), end_(first_) {}

  P1Coupling& operator[](Index column) {
    Sum& sum = sums_[column];
    *end_ = column;
    end_ += 1 - std::exchange(sum.is_listed, 1);
    return sum.coupling;
  }

  Size size() const { return end_ - first_; }

  /// visit(column, coupling) for the entries.
  template <class Visit>
  void each(const Visit& visit) const {
    for (const Index* column = first_; column < end_; ++column) visit(*column, sums_[*column].coupling);
  }

  void sort() { std::sort(first_, end_); }

  void clear() {
    while (end_ > first_) sums_[*--end_] = {};
  }

 private:
  Sum* sums_;
  Index *first_, *end_;
};

template <int Dim>
class P1Assembler {
 public:
  /// `position` numbers the rows and columns by vertex. It is quickest if near positions are near in space.
  P1Assembler(const Mesh& mesh, const IndexVector& position, const P1Coefficients& coefficients)
      : mesh_(mesh), position_(position), coefficients_(coefficients) {
    blocks_ = group_cells(mesh, (mesh.vertex_count() >> block_bits) + 1, [&](Size cell, const auto& add) {
      Index blocks[corners];
      for (int a = 0; a < corners; ++a) {
        blocks[a] = position[mesh.cells().data()[cell * corners + a]] >> block_bits;
        bool is_new = true;
        for (int b = 0; b < a; ++b) is_new &= blocks[b] != blocks[a];
        if (is_new) add(blocks[a]);
      }
    });
  }

  /// visit(position, row) for the positions [begin, end), in order. weight(cell) is that of the mass.
  template <class Weight, class Visit>
  void for_rows(Size begin, Size end, const Weight& weight, const Visit& visit) const {
    P1Row::Storage storage(mesh_.vertex_count());
    Buffer<Element> elements;
    Buffer<Index> around;
    for (Size first = begin, last; first < end; first = last) {
      const Size block = first >> block_bits;
      last = std::min(end, (block + 1) << block_bits);
      run_wide([&] { find_elements(block, weight, elements); });
      const Offsets offsets = sort_corners(elements, first, last - first, around);
      for (Index position = first, k = 0; position < last; ++position, ++k) {
        P1Row row = sum_row(position, elements.data(), &around[0] + offsets[k], &around[0] + offsets[k + 1],
                            P1Row(storage));
        visit(position, row);
        row.clear();
      }
    }
  }

 private:
  static constexpr int corners = Dim + 1, block_bits = 9;
  using Offsets = std::array<Index, (1 << block_bits) + 3>;

  struct Element {
    Index positions[corners];
    double stiffness[corners][corners], magnitude;
    double mass[Dim == 2 ? corners : 1];  ///< of the edge opposite each corner; on tetrahedra, of any edge
    double own_mass[Dim == 2 ? corners : 1];
  };

  template <class Weight>
  void find_elements(Size block, const Weight& weight, Buffer<Element>& elements) const {
    const Index *cells = blocks_.cells.data() + blocks_.offsets[block], *all_vertices = mesh_.cells().data(),
                *position = position_.data();
    const double* measures = mesh_.cell_measures().data();
    const Size count = blocks_.offsets[block + 1] - blocks_.offsets[block];
    const bool has_lower_terms = coefficients_.reaction.size() > 0 || !coefficients_.is_symmetric(),
               is_tensor = coefficients_.diffusion.cols() > 1;
    elements.resize(count);
    for (Size k = 0; k < count; ++k) {
      const Size ahead = cells[std::min(k + 2 * look_ahead, count - 1)];
      prefetch(all_vertices + ahead * corners), prefetch(measures + ahead);
      const Index cell = cells[k], *vertices = all_vertices + Size{cell} * corners;
      const auto mass_of = [&] {
        return SimplexMass(mesh_, vertices, corners, measures[cell], Dim == 2 && coefficients_.axisymmetric);
      };
      const SimplexMass mass = mass_of();
      const double mass_weight = weight(cell), determinant = measures[cell] * (Dim == 2 ? 2 : 6),
                   scale = mass.total() / (determinant * determinant);
      Element& element = elements[k];
      for (int a = 0; a < corners; ++a) element.positions[a] = position[vertices[a]];
      for (int a = 0; a < (Dim == 2 ? corners : 1); ++a) {
        element.mass[a] = mass_weight * mass.product((a + 1) % 3, (a + 2) % 3);
        element.own_mass[a] = mass_weight * mass.product(a, a);
      }
      is_tensor ? set_diffusion<true>(cell, scale, element) : set_diffusion<false>(cell, scale, element);
      if (has_lower_terms) add_lower_terms(cell, mass_of(), element.stiffness);
    }
  }

  /// Symmetric to the bit. It takes plain arrays, which stay in registers as Eigen's do not.
  template <bool IsTensor>
  void set_diffusion(Index cell, double scale, Element& element) const {
    const auto normals =
        geometry::facet_normals(geometry::corners_of<Dim, corners>(mesh_.points(), mesh_.cells(), cell));
    const double* diffusion = coefficients_.row(coefficients_.diffusion, cell);
    const double scalar = scale * diffusion[0];
    double squares = 0;
#pragma GCC unroll 4
    for (int a = 0; a < corners; ++a) {
      geometry::Point<Dim> flux = normals[a];
      if constexpr (IsTensor)
        for (int i = 0; i < Dim; ++i) {
          flux[i] = 0;
          for (int j = 0; j < Dim; ++j) flux[i] += diffusion[packed(i, j)] * normals[a][j];
        }
#pragma GCC unroll 4
      for (int b = 0; b <= a; ++b)
        element.stiffness[a][b] = element.stiffness[b][a] =
            (IsTensor ? scale : scalar) * geometry::dot(flux, normals[b]);
      squares += geometry::dot(normals[a], normals[a]);
    }
    element.magnitude = scalar * squares;
  }

  /// Reaction, which is symmetric to the bit too, and convection. A row belongs to a test function.
  [[gnu::noinline]] void add_lower_terms(Index cell, const SimplexMass& mass,
                                         double (&entries)[corners][corners]) const {
    const P1Coefficients& terms = coefficients_;
    for (int a = 0; terms.reaction.size() > 0 && a < corners; ++a)
      for (int b = 0; b <= a; ++b) entries[b][a] = entries[a][b] += terms.reaction_product(cell, mass, a, b);
    if (terms.is_symmetric()) return;
    const Simplex<Dim> simplex(mesh_, cell);
    if (terms.velocity.size() > 0) {
      const auto speeds = terms.along(terms.velocity, cell, simplex);
      for (int b = 0; b < corners; ++b) {
        const double reaction = terms.reaction_moment(cell, mass, Dim, b);
        for (int a = 0; a < corners; ++a) {
          const double upwind = terms.tau.size() > 0 ? terms.tau[cell] * speeds[a] : 0;
          entries[a][b] += speeds[b] * (mass.moment(a) + upwind * mass.total()) + upwind * reaction;
        }
      }
    }
    if (terms.flux_slope.size() > 0) {
      const auto slopes = terms.along(terms.flux_slope, cell, simplex);
      for (int a = 0; a < corners; ++a)
        for (double& entry : entries[a]) entry += mass.total() * slopes[a];
    }
  }

  /// Lists 4 element + corner for each of `count` rows from `first` on. Other rows share one more list.
  static Offsets sort_corners(const Buffer<Element>& elements, Size first, Size count,
                              Buffer<Index>& around) {
    const auto list = [&](Index position) { return std::min<std::size_t>(position - first, count); };
    Offsets offsets{};
    for (const Element& element : elements)
      for (const Index position : element.positions) ++offsets[list(position) + 2];
    std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
    around.resize(elements.size() * corners);
    for (std::size_t k = 0; k < elements.size(); ++k)
      for (int a = 0; a < corners; ++a)
        around[offsets[list(elements[k].positions[a]) + 1]++] = static_cast<Index>(4 * k + a);
    return offsets;
  }

  [[gnu::noinline]] static P1Row sum_row(Index position, const Element* elements, const Index* corner,
                                         const Index* end, P1Row empty) {
    P1Row row = empty;
    P1Coupling diagonal{};
    for (; corner < end; ++corner) {
      const Element& element = elements[static_cast<unsigned>(*corner) / 4];
      const std::size_t own = *corner & 3;
      const double *stiffness = element.stiffness[own], magnitude = element.magnitude, edge = element.mass[0];
      const auto add = [&](P1Coupling& coupling, std::size_t column, double mass) {
        coupling = {coupling.stiffness + stiffness[column], coupling.mass + mass,
                    coupling.magnitude + magnitude};
      };
      add(diagonal, own, element.own_mass[Dim == 2 ? own : 0]);
#pragma GCC unroll 3
      for (std::size_t step = 0; step < Dim; ++step) {
        const std::size_t other = Dim == 2 ? step + (step >= own) : own ^ (step + 1);
        add(row[element.positions[other]], other, Dim == 2 ? element.mass[3 - own - other] : edge);
      }
    }
    row[position] = diagonal;
    return row;
  }

  const Mesh& mesh_;
  const IndexVector& position_;
  const P1Coefficients& coefficients_;
  VertexCells blocks_;  ///< the cells that touch each block
};

}  // namespace ocfem
