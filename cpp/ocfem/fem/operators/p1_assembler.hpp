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

/// The sums of one row, in an array of all columns. Only the pages of it that a thread touches take memory.
class P1Row {
 public:
  explicit P1Row(Size size)
      : sums_(static_cast<Sum*>(std::calloc(size, sizeof(Sum))), &std::free), columns_(size + 1) {
    if (!sums_) throw std::bad_alloc();
  }

  P1Coupling& operator[](Index column) {
    Sum& sum = sums_.get()[column];
    columns_[count_] = column;
    count_ += 1 - std::exchange(sum.is_listed, 1);
    return sum.coupling;
  }

  /// visit(column, coupling) for the entries.
  template <class Visit>
  void each(const Visit& visit) const {
    for (Size k = 0; k < count_; ++k) visit(columns_[k], sums_.get()[columns_[k]].coupling);
  }

  void sort() { std::sort(columns_.begin(), columns_.begin() + count_); }

  void clear() {
    for (; count_ > 0; --count_) sums_.get()[columns_[count_ - 1]] = {};
  }

 private:
  struct Sum {
    P1Coupling coupling;
    Index is_listed;
  };

  std::unique_ptr<Sum, void (*)(void*)> sums_;
  Buffer<Index> columns_;
  Size count_ = 0;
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
    P1Row row(mesh_.vertex_count());
    Buffer<Element> elements;
    Buffer<Index> around;
    for (Size first = begin, last; first < end; first = last) {
      const Size block = first >> block_bits;
      last = std::min(end, (block + 1) << block_bits);
      run_wide([&] { find_elements(block, weight, elements); });
      const Offsets offsets = sort_corners(elements, first, last - first, around);
      for (Size k = 0; k < last - first; ++k, row.clear()) {
        P1Coupling diagonal{};
        for (Index slot = offsets[k], stop = offsets[k + 1]; slot < stop; ++slot)
          add_row(elements[around[slot] >> 2], around[slot] & 3, diagonal, row);
        row[static_cast<Index>(first + k)] = diagonal;
        visit(static_cast<Index>(first + k), row);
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
    const Index* cells = blocks_.cells.data() + blocks_.offsets[block];
    const Size count = blocks_.offsets[block + 1] - blocks_.offsets[block];
    const auto vertices_of = [&](Size k) { return mesh_.cells().data() + Size{cells[k]} * corners; };
    const bool has_lower_terms = coefficients_.reaction.size() > 0 || !coefficients_.is_symmetric();
    elements.resize(count);
    for (Size k = 0; k < count; ++k) {
      if (k + 2 * look_ahead < count)
        prefetch(vertices_of(k + 2 * look_ahead)),
            prefetch(&mesh_.cell_measures()[cells[k + 2 * look_ahead]]);
      const Index cell = cells[k], *vertices = vertices_of(k);
      const SimplexMass mass(mesh_, vertices, corners, mesh_.cell_measures()[cell],
                             Dim == 2 && coefficients_.axisymmetric);
      const double mass_weight = weight(cell);
      Element& element = elements[k];
      for (int a = 0; a < corners; ++a) element.positions[a] = position_[vertices[a]];
      set_diffusion(cell, mass.total(), element);
      if (has_lower_terms) add_lower_terms(cell, mass, element.stiffness);
      for (int a = 0; a < (Dim == 2 ? corners : 1); ++a) {
        element.mass[a] = mass_weight * mass.product((a + 1) % 3, (a + 2) % 3);
        element.own_mass[a] = mass_weight * mass.product(a, a);
      }
    }
  }

  /// Symmetric to the bit. It takes plain arrays, which stay in registers as Eigen's do not.
  void set_diffusion(Index cell, double volume, Element& element) const {
    const auto normals =
        geometry::facet_normals(geometry::corners_of<Dim, corners>(mesh_.points(), mesh_.cells(), cell));
    const double determinant = mesh_.cell_measures()[cell] * (Dim == 2 ? 2 : 6),
                 scale = volume / (determinant * determinant);
    const double* diffusion = coefficients_.row(coefficients_.diffusion, cell);
    const bool is_tensor = coefficients_.diffusion.cols() > 1;
    const double scalar = scale * diffusion[0];
    double squares = 0;
#pragma GCC unroll 4
    for (int a = 0; a < corners; ++a) {
      geometry::Point<Dim> flux{};
      for (int i = 0; i < Dim; ++i) {
        if (!is_tensor) flux[i] = scalar * normals[a][i];
        for (int j = 0; is_tensor && j < Dim; ++j) flux[i] += scale * diffusion[packed(i, j)] * normals[a][j];
      }
#pragma GCC unroll 4
      for (int b = 0; b <= a; ++b)
        element.stiffness[a][b] = element.stiffness[b][a] = geometry::dot(flux, normals[b]);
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

  static void add_row(const Element& element, int own, P1Coupling& diagonal, P1Row& row) {
    const double magnitude = element.magnitude;
    const auto add = [&](P1Coupling& coupling, double stiffness, double mass) {
      coupling = {coupling.stiffness + stiffness, coupling.mass + mass, coupling.magnitude + magnitude};
    };
    add(diagonal, element.stiffness[own][own], element.own_mass[Dim == 2 ? own : 0]);
    for (int step = 0; step < Dim; ++step) {
      const int other = step + (step >= own);
      add(row[element.positions[other]], element.stiffness[own][other],
          element.mass[Dim == 2 ? 3 - own - other : 0]);
    }
  }

  const Mesh& mesh_;
  const IndexVector& position_;
  const P1Coefficients& coefficients_;
  VertexCells blocks_;  ///< the cells that touch each block
};

}  // namespace ocfem
