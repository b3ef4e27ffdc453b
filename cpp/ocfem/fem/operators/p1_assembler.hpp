// The P1 assembler. It takes the rows in blocks: first the matrices of all cells that touch a block, which
// stay in the cache, and then each row from those around its vertex. No two threads write to one place.
#pragma once

#include <numeric>

#include "ocfem/fem/operators/p1_rows.hpp"
#include "ocfem/mesh/cell_passes.hpp"

namespace ocfem {

struct P1Coupling {
  double stiffness;  ///< the operator on phi_j, tested with phi_i
  double mass;       ///< (weight phi_j, phi_i)
  double magnitude;  ///< of the stiffness's terms
};

using P1Row = RowAccumulator<P1Coupling>;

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
      find_elements(block, weight, elements);
      const Offsets offsets = sort_corners(elements, first, last - first, around);
      for (Size k = 0; k < last - first; ++k, row.clear()) {
        for (Index slot = offsets[k]; slot < offsets[k + 1]; ++slot)
          add_row(elements[around[slot] >> 2], around[slot] & 3, row);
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
    elements.resize(count);
    for (Size k = 0; k < count; ++k) {
      if (k + 2 * look_ahead < count) prefetch(vertices_of(k + 2 * look_ahead));
      const Index cell = cells[k], *vertices = vertices_of(k);
      const Simplex<Dim> simplex(mesh_, cell);
      const SimplexMass mass(mesh_, vertices, corners, simplex.measure,
                             Dim == 2 && coefficients_.axisymmetric);
      const double mass_weight = weight(cell);
      Element& element = elements[k];
      for (int a = 0; a < corners; ++a) element.positions[a] = position_[vertices[a]];
      element_matrix(coefficients_, cell, simplex, mass, element.stiffness);
      element.magnitude =
          *coefficients_.row(coefficients_.diffusion, cell) * mass.total() * simplex.gradients.squaredNorm();
      for (int a = 0; a < (Dim == 2 ? corners : 1); ++a) {
        element.mass[a] = mass_weight * mass.product((a + 1) % 3, (a + 2) % 3);
        element.own_mass[a] = mass_weight * mass.product(a, a);
      }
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

  static void add_row(const Element& element, int own, P1Row& row) {
    for (int step = 0; step < corners; ++step) {
      const int other = own + step - (own + step >= corners ? corners : 0);
      P1Coupling& coupling = row[element.positions[other]];
      coupling.stiffness += element.stiffness[own][other];
      coupling.mass +=
          step == 0 ? element.own_mass[Dim == 2 ? own : 0] : element.mass[Dim == 2 ? 3 - own - other : 0];
      coupling.magnitude += element.magnitude;
    }
  }

  const Mesh& mesh_;
  const IndexVector& position_;
  const P1Coefficients& coefficients_;
  VertexCells blocks_;  ///< the cells that touch each block
};

}  // namespace ocfem
