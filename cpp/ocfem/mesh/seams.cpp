#include "ocfem/mesh/seams.hpp"

#include <map>
#include <numeric>

#include "ocfem/base/errors.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/mesh/box_tree.hpp"

namespace ocfem {
namespace {

using namespace geometry;

/// Two things touch if their distance is below this part of the least height of the cells concerned.
constexpr double touching = 1e-3;

template <int Dim>
double touching_distance(const Mesh& mesh, Index cell) {
  const auto x = corners_of<Dim, Dim + 1>(mesh.points(), mesh.cells(), cell);
  double facet = 0;
  for (int side = 0; side <= Dim; ++side) facet = std::max(facet, facet_size(without(x, side)));
  return touching * std::abs(determinant(x)) / facet;
}

struct Candidate {
  double position;  ///< along a direction that no usual mesh is aligned with
  double tolerance;
  Index vertex;
};

template <int Dim>
IndexTable duplicates_of(const Mesh& mesh) {
  const Boundary& boundary = mesh.boundary();
  std::vector<Candidate> candidates;
  std::vector<bool> seen(mesh.vertex_count());
  constexpr double direction[] = {0.5403023058681398, 0.7080734182735712, 0.4546487134128409};
  const Point<Dim> origin = point_at<Dim>(mesh.points(), 0);
  for (Index facet = 0; facet < boundary.size(); ++facet)
    for (int k = 0; k < Dim; ++k) {
      const Index vertex = boundary.vertices(facet, k);
      if (seen[vertex]) continue;
      seen[vertex] = true;
      double position = 0;
      for (int axis = 0; axis < Dim; ++axis)
        position += direction[axis] * (mesh.points()(vertex, axis) - origin[axis]);
      candidates.push_back({position, touching_distance<Dim>(mesh, boundary.cell[facet]), vertex});
    }
  std::sort(candidates.begin(), candidates.end(), [](const Candidate& a, const Candidate& b) {
    return a.position != b.position ? a.position < b.position : a.vertex < b.vertex;
  });

  std::vector<Index> pairs;
  std::vector<bool> taken(candidates.size());
  std::vector<Index> group;
  for (std::size_t i = 0; i < candidates.size(); ++i) {
    if (taken[i]) continue;
    const Candidate& a = candidates[i];
    group.assign(1, a.vertex);
    for (std::size_t j = i + 1; j < candidates.size() && candidates[j].position - a.position <= a.tolerance;
         ++j) {
      const Candidate& b = candidates[j];
      const double squared =
          squared_distance(point_at<Dim>(mesh.points(), a.vertex), point_at<Dim>(mesh.points(), b.vertex));
      if (taken[j] || std::sqrt(squared) > std::min(a.tolerance, b.tolerance)) continue;
      taken[j] = true;
      group.push_back(b.vertex);
    }
    const Index earliest = *std::min_element(group.begin(), group.end());
    for (const Index vertex : group)
      if (vertex != earliest) pairs.insert(pairs.end(), {vertex, earliest});
  }
  return Eigen::Map<const IndexTable>(pairs.data(), pairs.size() / 2, 2);
}

template <int Dim>
void check_seams_of(const Mesh& mesh) {
  const Boundary& boundary = mesh.boundary();
  const BoxTree<Dim> tree(mesh.points(), boundary.vertices);
  const auto corners = [&](Size facet) {
    return corners_of<Dim, Dim>(mesh.points(), boundary.vertices, facet);
  };
  const auto check = [&](Size facet) {
    const Index cell = boundary.cell[facet];
    const Point<Dim> centre = centre_of(corners(facet));
    const double distance = touching_distance<Dim>(mesh, cell), reach = distance * distance;
    tree.search(centre, reach, [&](Index other) {
      if (boundary.cell[other] == cell) return;
      const auto x = corners(other);
      const auto weights = barycentric(x, centre);
      if (*std::min_element(weights.begin(), weights.end()) < -touching) return;
      if (squared_distance(combine(x, weights), centre) > reach) return;
      throw MeshError(
          text("the mesh is not conforming: cells ", cell, " and ", boundary.cell[other], " touch at ",
               point_text(Eigen::Map<const Vector>(centre.data(), Dim)),
               " without sharing a whole facet, as at a hanging node or between parts meshed apart. "
               "Mesh the parts together, or pass slits=True if the domain is cut there"));
    });
  };
  parallel_for(boundary.size(), check, 512);
}

/// The connected pieces of the boundary that enclose a part of the mesh, as opposed to a hole.
template <int Dim>
Size count_outer_shells(const Mesh& mesh) {
  const Boundary& boundary = mesh.boundary();
  std::vector<Index> link(mesh.vertex_count());
  std::iota(link.begin(), link.end(), 0);
  const auto root = [&](Index vertex) {
    while (link[vertex] != vertex) vertex = link[vertex] = link[link[vertex]];
    return vertex;
  };
  for (Index facet = 0; facet < boundary.size(); ++facet)
    for (int k = 1; k < Dim; ++k) {
      const Index first = root(boundary.vertices(facet, 0)), other = root(boundary.vertices(facet, k));
      link[std::max(first, other)] = std::min(first, other);
    }

  std::map<Index, double> enclosed;  // the signed cones from a shell's root over its facets
  for (Index facet = 0; facet < boundary.size(); ++facet) {
    auto x = corners_of<Dim, Dim + 1>(mesh.points(), mesh.cells(), boundary.cell[facet]);
    const double sign = std::copysign(1.0, determinant(x));
    const Index shell = root(boundary.vertices(facet, 0));
    x[boundary.side[facet]] = point_at<Dim>(mesh.points(), shell);
    enclosed[shell] += sign * determinant(x);
  }
  return std::count_if(enclosed.begin(), enclosed.end(), [](const auto& shell) { return shell.second > 0; });
}

/// Where separate parts overlap, a point just outside the boundary of one lies in the other.
template <int Dim>
void check_overlaps_of(const Mesh& mesh) {
  if (count_outer_shells<Dim>(mesh) < 2) return;
  const Boundary& boundary = mesh.boundary();
  Table outside(boundary.size(), Dim);
  for (Index facet = 0; facet < boundary.size(); ++facet) {
    std::array<double, Dim + 1> weights;
    weights.fill((1 + touching) / Dim);
    weights[boundary.side[facet]] = -touching;
    const Point<Dim> point =
        combine(corners_of<Dim, Dim + 1>(mesh.points(), mesh.cells(), boundary.cell[facet]), weights);
    std::copy(point.begin(), point.end(), &outside(facet, 0));
  }
  const Location location = mesh.locate(outside);
  for (Index facet = 0; facet < boundary.size(); ++facet)
    if (location.distance[facet] == 0 && location.cell[facet] != boundary.cell[facet])
      throw MeshError(
          text("cells ", boundary.cell[facet], " and ", location.cell[facet], " overlap at ",
               point_text(outside.row(facet)),
               ": parts of the mesh were meshed apart. Join them first, as gmsh's BooleanFragments does"));
}

}  // namespace

IndexTable find_duplicate_points(const Mesh& mesh) {
  return mesh.dim() == 2 ? duplicates_of<2>(mesh) : duplicates_of<3>(mesh);
}

void check_no_seams(const Mesh& mesh) {
  (mesh.dim() == 2 ? check_seams_of<2> : check_seams_of<3>)(mesh);
  (mesh.dim() == 2 ? check_overlaps_of<2> : check_overlaps_of<3>)(mesh);
}

}  // namespace ocfem
