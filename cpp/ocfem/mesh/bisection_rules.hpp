// How one cell is bisected. Both rules cut the edge between vertex[0] and vertex[1], and keep the
// orientation.
#pragma once

#include <cstring>
#include <tuple>

#include "ocfem/mesh/geometry.hpp"
#include "ocfem/mesh/mesh.hpp"

namespace ocfem {

/// Orders all edges strictly, by length and then by their ends. Lengths are rounded to 24 bits, so that edges
/// that are equal on paper keep their order under a change of units.
template <int Dim>
inline std::tuple<std::uint64_t, Index, Index> edge_rank(const Table& points, Index a, Index b) {
  const double squared =
      geometry::squared_distance(geometry::point_at<Dim>(points, a), geometry::point_at<Dim>(points, b));
  std::uint64_t bits;
  std::memcpy(&bits, &squared, sizeof bits);
  return {(bits + (1 << 27)) >> 28, -std::min(a, b), -std::max(a, b)};
}

/// Which vertex of a triangle lies opposite its longest edge.
template <int Dim>
int opposite_longest(const Table& points, Index a, Index b, Index c) {
  const auto bc = edge_rank<Dim>(points, b, c), ca = edge_rank<Dim>(points, c, a),
             ab = edge_rank<Dim>(points, a, b);
  return ab > bc && ab > ca ? 2 : bc > ca ? 0 : 1;
}

/// Newest vertex bisection. The label says how far the cell's vertices are rotated.
struct MarkedTriangle {
  static constexpr int dim = 2, label_count = 3;

  std::array<Index, 3> vertex;

  static std::uint8_t first_label(const Table& points, const Index* cell) {
    return (opposite_longest<2>(points, cell[0], cell[1], cell[2]) + 1) % 3;
  }

  static MarkedTriangle unpack(const Index* cell, int label) {
    return {{cell[label], cell[(label + 1) % 3], cell[(label + 2) % 3]}};
  }

  std::uint8_t label() const { return 0; }

  /// The half that keeps vertex[end].
  MarkedTriangle child(int end, Index midpoint) const {
    if (end == 0) return {{vertex[2], vertex[0], midpoint}};
    return {{vertex[1], vertex[2], midpoint}};
  }
};

/// The marked tetrahedra of Arnold, Mukherjee and Pouly, "Locally adapted tetrahedral meshes using
/// bisection". Each face has a marked edge, on which its two cells agree, and is cut by newest vertex
/// bisection.
struct MarkedTetrahedron {
  static constexpr int dim = 3, label_count = 6 * 3 * 3 * 2;

  /// The even permutations that bring each of the six edges to the front.
  static constexpr int orders[6][4] = {{0, 1, 2, 3}, {0, 2, 3, 1}, {0, 3, 1, 2},
                                       {1, 2, 0, 3}, {1, 3, 2, 0}, {2, 3, 0, 1}};

  std::array<Index, 4> vertex;
  /// For the face (vertex[end], vertex[2], vertex[3]): which of these three lies opposite its marked edge.
  std::array<int, 2> apex;
  bool flagged;

  /// Marks the longest edge of the cell and of each face, which suits any conforming mesh.
  static std::uint8_t first_label(const Table& points, const Index* cell) {
    int edge = 0;
    auto longest = edge_rank<3>(points, cell[0], cell[1]);
    for (int other = 1; other < 6; ++other)
      if (const auto rank = edge_rank<3>(points, cell[orders[other][0]], cell[orders[other][1]]);
          rank > longest) {
        longest = rank;
        edge = other;
      }
    MarkedTetrahedron marked = unpack(cell, edge);
    for (int end = 0; end < 2; ++end)
      marked.apex[end] = opposite_longest<3>(points, marked.vertex[end], marked.vertex[2], marked.vertex[3]);
    return edge + marked.label();
  }

  static MarkedTetrahedron unpack(const Index* cell, int label) {
    const int* order = orders[label % 6];
    return {{cell[order[0]], cell[order[1]], cell[order[2]], cell[order[3]]},
            {label / 6 % 3, label / 18 % 3},
            label >= 54};
  }

  std::uint8_t label() const { return 6 * apex[0] + 18 * apex[1] + 54 * flagged; }

  /// The half that keeps vertex[end]. It is cut next at the marked edge of the face that it inherits whole.
  MarkedTetrahedron child(int end, Index midpoint) const {
    const Index face[3] = {vertex[end], vertex[2], vertex[3]};
    const int top = apex[end];
    const bool planar = apex[0] == apex[1] && top != 0;
    MarkedTetrahedron half{{face[(top + 1 + end) % 3], face[(top + 2 - end) % 3], face[top], midpoint},
                           {2, 2},
                           planar && !flagged};
    // New faces are marked opposite the midpoint, except the one between the halves of a flagged planar cell.
    if (planar && flagged) half.apex[half.vertex[0] == vertex[end] ? 1 : 0] = 1;
    return half;
  }
};

}  // namespace ocfem
