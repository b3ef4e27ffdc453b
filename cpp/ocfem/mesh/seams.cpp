#include "ocfem/mesh/seams.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/mesh/bodies.hpp"
#include "ocfem/mesh/box_tree.hpp"

namespace ocfem {
namespace {

using namespace geometry;

/// Two things touch if their distance is below this part of the least height of the cells concerned.
constexpr double touching = 1e-3;

/// The barycentric margin that keeps a point on the edge between two facets from missing both.
constexpr double edge_margin = 1e-9;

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

constexpr const char* cure =
    "Join the bodies and mesh them together, as after gmsh's BooleanFragments or a merge of instances in "
    "Abaqus";

template <std::size_t Dim>
[[noreturn]] void throw_overlap(Index cell, Index other, const Point<Dim>& point, bool surely = true) {
  throw MeshError(text("cells ", cell, " and ", other, surely ? " overlap at " : " touch or overlap at ",
                       point_text(Eigen::Map<const Vector>(point.data(), Dim)),
                       ": parts of the mesh were meshed apart. ", cure));
}

template <std::size_t Dim>
[[noreturn]] void throw_seam(Index cell, Index other, const Point<Dim>& point) {
  throw MeshError(text("the mesh is not conforming: cells ", cell, " and ", other, " touch at ",
                       point_text(Eigen::Map<const Vector>(point.data(), Dim)),
                       " without sharing a whole facet, as at a hanging node or between parts meshed apart. ",
                       cure, ", or pass slits=True if the domain is cut there"));
}

/// Coordinates that suit a facet: the barycentric ones of a point's projection on its plane, and then the
/// height.
template <std::size_t Dim>
struct FacetFrame {
  using Place = std::array<double, Dim + 1>;

  FacetFrame() = default;
  /// They are the barycentric coordinates of a cell over the facet, whose apex stands upright on its first
  /// corner.
  explicit FacetFrame(const std::array<Point<Dim>, Dim>& facet) : origin(facet[0]) {
    std::array<Point<Dim>, Dim + 1> cell{};
    for (std::size_t k = 1; k < Dim; ++k) cell[k] = minus(facet[k], origin);
    const Point<Dim> normal = facet_normals(cell)[Dim];
    const double size = std::sqrt(dot(normal, normal));
    for (std::size_t axis = 0; axis < Dim; ++axis) cell[Dim][axis] = normal[axis] / size;
    const auto normals = facet_normals(cell);
    for (std::size_t k = 0; k < Dim; ++k)
      for (std::size_t axis = 0; axis < Dim; ++axis) gradients[k][axis] = normals[k + 1][axis] / size;
  }

  Place operator()(const Point<Dim>& point) const {
    Place place{1};
    for (std::size_t k = 0; k < Dim; ++k) place[k + 1] = dot(gradients[k], minus(point, origin));
    for (std::size_t k = 1; k < Dim; ++k) place[0] -= place[k];
    return place;
  }

  static bool lies_over(const Place& place, double margin) {
    return std::min(std::min(place[0], place[1]), place[Dim - 1]) >= -margin;
  }

  Point<Dim> origin;
  std::array<Point<Dim>, Dim> gradients;
};

/// Throws if the centre or a corner of the boundary facet x lies on another, or if one of its edges pierces
/// it.
template <int Dim>
void check_facet_pair(const Mesh& mesh, Index facet, const std::array<Point<Dim>, Dim>& x, Index other,
                      const FacetFrame<Dim>& frame, const Vector& reach) {
  const Boundary& boundary = mesh.boundary();
  std::array<typename FacetFrame<Dim>::Place, Dim> places;
  for (int k = 0; k < Dim; ++k) places[k] = frame(x[k]);
  const auto centre = centre_of(places);
  if (frame.lies_over(centre, touching) && std::abs(centre[Dim]) <= reach[facet])
    throw_seam(boundary.cell[facet], boundary.cell[other], centre_of(x));
  const double near = std::min(reach[facet], reach[other]);
  const Index* corners = &boundary.vertices(other, 0);
  for (int k = 0; k < Dim; ++k) {
    const double height = places[k][Dim];
    const Index vertex = boundary.vertices.data()[Size{facet} * Dim + k];
    const bool is_own = (vertex != corners[0]) & (vertex != corners[1]) & (vertex != corners[Dim - 1]);
    if (is_own & (std::abs(height) <= near) & frame.lies_over(places[k], edge_margin))
      throw_seam(boundary.cell[facet], boundary.cell[other], x[k]);
    for (int end = 0; (is_own & (height > near)) && end < Dim; ++end) {
      if (places[end][Dim] >= -near) continue;
      const double t = height / (height - places[end][Dim]);
      const auto crossing = combine(std::array{places[k], places[end]}, {1 - t, t});
      if (frame.lies_over(crossing, edge_margin))
        throw_overlap(boundary.cell[facet], boundary.cell[other],
                      combine(std::array{x[k], x[end]}, {1 - t, t}), frame.lies_over(crossing, -touching));
    }
  }
}

template <int Dim>
void check_seams_of(const Mesh& mesh) {
  const Boundary& boundary = mesh.boundary();
  const BoxTree<Dim> tree(mesh.points(), boundary.vertices);
  const auto corners = [&](Size facet) {
    return corners_of<Dim, Dim>(mesh.points(), boundary.vertices, facet);
  };
  Vector reach(boundary.size());
  std::vector<FacetFrame<Dim>> frames(boundary.size());
  std::vector<std::array<Point<Dim>, 2>> boxes(boundary.size());
  parallel_for(reach.size(), [&](Size facet) {
    reach[facet] = touching_distance<Dim>(mesh, boundary.cell[facet]);
    frames[facet] = FacetFrame<Dim>(corners(facet));
    auto& [lower, upper] = boxes[facet];
    lower.fill(infinity), upper.fill(-infinity);
    for (const Point<Dim>& corner : corners(facet))
      for (int axis = 0; axis < Dim; ++axis) {
        lower[axis] = std::min(lower[axis], corner[axis] - reach[facet]);
        upper[axis] = std::max(upper[axis], corner[axis] + reach[facet]);
      }
  });
  const auto check = [&](Size facet) {
    const auto x = corners(facet);
    const Point<Dim> lower = boxes[facet][0], upper = boxes[facet][1];
    tree.search_box(lower, upper, [&](Index other) {
      bool meets = boundary.cell[other] != boundary.cell[facet];
      for (int axis = 0; axis < Dim; ++axis)
        meets &= (boxes[other][0][axis] <= upper[axis]) & (lower[axis] <= boxes[other][1][axis]);
      if (meets) check_facet_pair<Dim>(mesh, facet, x, other, frames[other], reach);
    });
  };
  parallel_for(boundary.size(), check, 512);
}

/// Where one body lies inside another, so does a point just outside its boundary.
template <int Dim>
void check_overlaps_of(const Mesh& mesh) {
  if (!may_have_several_bodies(mesh)) return;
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
      throw_overlap(boundary.cell[facet], location.cell[facet], point_at<Dim>(outside, facet));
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
