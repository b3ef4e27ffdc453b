// Pairs up the facets of cells. A facet is handled at its lowest vertex, which is said to own it.
#include "ocfem/base/errors.hpp"
#include "ocfem/mesh/cell_passes.hpp"
#include "ocfem/mesh/topology.hpp"

namespace ocfem {
namespace {

/// The one or two vertices of a facet beside its owner, ascending.
using Key = std::uint64_t;

Key key_of(Index low, Index high) { return Key(low) << 32 | Key(high); }

/// A cell's vertices in ascending order, and whether an odd number of swaps led there.
template <int Dim>
struct SortedCell {
  std::array<Index, Dim + 1> vertex;
  bool odd = false;

  SortedCell(const Mesh& mesh, Size cell) {
    std::copy_n(mesh.cells().data() + cell * (Dim + 1), Dim + 1, vertex.begin());
    if constexpr (Dim == 2) {
      order(0, 1), order(1, 2), order(0, 1);
    } else {
      order(0, 1), order(2, 3), order(0, 2), order(1, 3), order(1, 2);
    }
  }

  /// Of the facet opposite vertex[k]. Its owner is vertex[1] for k = 0, else vertex[0].
  Key key(int k) const {
    return key_of(Dim == 2 ? 0 : vertex[k <= 1 ? 2 : 1], vertex[k == Dim ? Dim - 1 : Dim]);
  }

 private:
  void order(int i, int j) {
    const Index a = vertex[i], b = vertex[j];
    odd ^= a > b;
    vertex[i] = std::min(a, b);
    vertex[j] = std::max(a, b);
  }
};

/// One cell's view of a facet.
struct Side {
  Key key;
  Index cell;
  std::int16_t side;
  bool odd;  ///< for positively oriented cells, this differs between the two sides of a facet

  bool operator<(const Side& other) const { return key != other.key ? key < other.key : cell < other.cell; }
};

/// Fills `sides` with the facets that `owner` owns, equal ones next to each other. Their cells are among
/// those of this group.
template <int Dim>
void owned_sides(const Mesh& mesh, Index owner, const VertexCells& around, Size group,
                 std::vector<Side>& sides) {
  sides.clear();
  for (Index entry = around.offsets[group]; entry < around.offsets[group + 1]; ++entry) {
    const Index cell = around.cells[entry];
    if (entry + look_ahead < around.offsets.back())
      prefetch(&mesh.cells()(around.cells[entry + look_ahead], 0));
    const SortedCell<Dim> sorted(mesh, cell);
    const auto add = [&](int k) {
      std::int16_t side = 0;
      for (int corner = 1; corner <= Dim; ++corner)
        side += corner * (mesh.cells()(cell, corner) == sorted.vertex[k]);
      Side& view = sides.emplace_back();
      view.key = sorted.key(k);
      view.cell = cell;
      view.side = side;
      view.odd = sorted.odd != (k % 2 == 1);
    };
    if (sorted.vertex[1] == owner) add(0);
    if (sorted.vertex[0] == owner)
      for (int k = 1; k <= Dim; ++k) add(k);
  }
  std::sort(sides.begin(), sides.end());
}

/// The finaliser of SplitMix64: a bijection that keeps only 0 in place.
Key scramble(Key key) {
  key = (key ^ key >> 30) * 0xbf58476d1ce4e5b9;
  key = (key ^ key >> 27) * 0x94d049bb133111eb;
  return key ^ key >> 31;
}

/// The owners of facets that are not simply shared by two cells, one on either side.
/// Each cell adds a hash of each facet to its owner, signed by the side that it lies on. Sound inner facets
/// cancel, so one pass through the cells leaves only the boundary and the faults for a closer look.
template <int Dim>
std::vector<Index> unbalanced_owners(const Mesh& mesh, const Mask& positive) {
  const int parts = std::min(part_count(mesh.cell_count()), max_counting_threads);
  std::vector<std::vector<Key>> sums(parts);
  std::vector<Mask> used(parts);
  parallel_parts(mesh.cell_count(), parts, [&](int part, Size begin, Size end) {
    sums[part] = large_vector<Key>(mesh.vertex_count());
    used[part].setZero(mesh.vertex_count());
    Key* sum = sums[part].data();
    bool* is_used = used[part].data();
    for (Size cell = begin; cell < end; ++cell) {
      for (int k = 0; k <= Dim && cell + look_ahead < end; ++k)
        prefetch(sum + mesh.cells()(cell + look_ahead, k));
      const SortedCell<Dim> sorted(mesh, cell);
      for (const Index vertex : sorted.vertex) is_used[vertex] = true;
      const Key sign = 2 * Key(sorted.odd != positive[cell]) - 1;
      Key owned = scramble(sorted.key(2)) - scramble(sorted.key(1));
      if constexpr (Dim == 3) owned -= scramble(sorted.key(3));
      sum[sorted.vertex[0]] += sign * owned;
      sum[sorted.vertex[1]] += sign * scramble(sorted.key(0));
    }
  });
  std::vector<Index> owners;
  for (Index vertex = 0; vertex < mesh.vertex_count(); ++vertex) {
    Key total = 0;
    bool is_used = false;
    for (int part = 0; part < parts; ++part) total += sums[part][vertex], is_used |= used[part][vertex];
    if (!is_used) throw MeshError(text("point ", vertex, " belongs to no cell"));
    if (total != 0) owners.push_back(vertex);
  }
  return owners;
}

/// Throws unless these `count` >= 2 views of a facet are two cells on opposite sides of it.
void check_shared(const Mesh& mesh, const Mask& positive, Index owner, const Side* views, Size count) {
  const Side &a = views[0], &b = views[1];
  const bool opposite = (a.odd != positive[a.cell]) != (b.odd != positive[b.cell]);
  if (count == 2 && opposite) return;
  const std::string place = text(mesh.dim() == 2 ? "an edge" : "a face", " at point ", owner, " ",
                                 point_text(mesh.points().row(owner)));
  for (Size i = 0; i < count && i < 8; ++i)
    for (Size j = 0; j < i; ++j)
      if (mesh.cells()(views[i].cell, views[i].side) == mesh.cells()(views[j].cell, views[j].side))
        throw MeshError(text("cells ", views[j].cell, " and ", views[i].cell,
                             " have the same vertices, so they overlap and share ", place,
                             "; list each cell once"));
  if (count > 2)
    throw MeshError(text("cells ", a.cell, ", ", b.cell, " and ", views[2].cell, " share ", place,
                         "; a facet can belong to two cells at most, so remove the cells that overlap"));
  throw MeshError(text("the mesh is folded: cells ", a.cell, " and ", b.cell, " lie on the same side of ",
                       place, " and overlap; move the points back or mesh the domain again"));
}

template <int Dim>
Boundary boundary_of(const Mesh& mesh, const Mask& positive) {
  const std::vector<Index> owners = unbalanced_owners<Dim>(mesh, positive);
  std::vector<Index> group = large_vector<Index>(mesh.vertex_count(), -1);
  for (std::size_t k = 0; k < owners.size(); ++k) group[owners[k]] = static_cast<Index>(k);
  const VertexCells around = group_cells(mesh, owners.size(), [&](Size cell, const auto& add) {
    const SortedCell<Dim> sorted(mesh, cell);
    for (const Index owner : {sorted.vertex[0], sorted.vertex[1]})
      if (group[owner] >= 0) add(group[owner]);
  });
  const int parts = part_count(owners.size(), 512);
  std::vector<std::vector<Index>> runs(parts);
  parallel_parts(owners.size(), parts, [&](int part, Size begin, Size end) {
    std::vector<Side> sides;
    for (Size k = begin; k < end; ++k) {
      owned_sides<Dim>(mesh, owners[k], around, k, sides);
      for (std::size_t first = 0, last = 0; first < sides.size(); first = last) {
        while (last < sides.size() && sides[last].key == sides[first].key) ++last;
        if (last - first == 1)
          runs[part].push_back(sides[first].cell * (Dim + 1) + sides[first].side);
        else
          check_shared(mesh, positive, owners[k], &sides[first], last - first);
      }
    }
  });
  std::vector<Index> slots;
  for (const auto& run : runs) slots.insert(slots.end(), run.begin(), run.end());
  std::sort(slots.begin(), slots.end());

  const Size count = slots.size();
  Boundary boundary{IndexVector(count), IndexVector(count), IndexTable(count, Dim)};
  for (Size facet = 0; facet < count; ++facet) {
    const Index cell = boundary.cell[facet] = slots[facet] / (Dim + 1);
    const Index side = boundary.side[facet] = slots[facet] % (Dim + 1);
    for (int k = 0; k < Dim; ++k) boundary.vertices(facet, k) = mesh.cells()(cell, k + (k >= side));
  }
  return boundary;
}

template <int Dim>
Facets facets_of(const Mesh& mesh) {
  // Count each facet twice: from both of its cells, or from its one cell and the boundary.
  std::vector<Index> first(Size{mesh.vertex_count()} + 1);
  for (Size cell = 0; cell < mesh.cell_count(); ++cell) {
    const SortedCell<Dim> sorted(mesh, cell);
    first[sorted.vertex[0] + 1] += Dim;
    first[sorted.vertex[1] + 1] += 1;
  }
  const Boundary& boundary = mesh.boundary();
  for (Size facet = 0; facet < boundary.size(); ++facet) ++first[boundary.vertices.row(facet).minCoeff() + 1];
  for (Size vertex = 0; vertex < mesh.vertex_count(); ++vertex)
    first[vertex + 1] = first[vertex] + first[vertex + 1] / 2;

  const VertexCells& around = mesh.vertex_cells();
  Facets facets{large_array<IndexTable>(first.back(), Dim), large_array<IndexTable>(first.back(), 2),
                large_array<IndexTable>(mesh.cell_count(), Dim + 1)};
  parallel_parts(mesh.vertex_count(), part_count(mesh.vertex_count()), [&](int, Size begin, Size end) {
    std::vector<Side> sides;
    for (Index owner = static_cast<Index>(begin); owner < end; ++owner) {
      owned_sides<Dim>(mesh, owner, around, owner, sides);
      Index facet = first[owner] - 1;
      for (std::size_t k = 0; k < sides.size(); ++k) {
        const Side& view = sides[k];
        if (k > 0 && view.key == sides[k - 1].key) {
          facets.cells(facet, 1) = view.cell;
        } else {
          if (++facet == first[owner + 1]) throw MeshError(text("cells overlap at point ", owner));
          facets.vertices(facet, 0) = owner;
          if (Dim == 3) facets.vertices(facet, 1) = static_cast<Index>(view.key >> 32);
          facets.vertices(facet, Dim - 1) = static_cast<Index>(view.key & 0xffffffff);
          facets.cells(facet, 0) = view.cell;
          facets.cells(facet, 1) = -1;
        }
        facets.of_cell(view.cell, view.side) = facet;
      }
      if (facet + 1 != first[owner + 1]) throw MeshError(text("cells overlap at point ", owner));
    }
  });
  return facets;
}

}  // namespace

Boundary find_boundary(const Mesh& mesh, const Mask& positive) {
  return mesh.dim() == 2 ? boundary_of<2>(mesh, positive) : boundary_of<3>(mesh, positive);
}

Facets find_facets(const Mesh& mesh) { return mesh.dim() == 2 ? facets_of<2>(mesh) : facets_of<3>(mesh); }

}  // namespace ocfem
