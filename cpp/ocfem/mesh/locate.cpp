#include "ocfem/mesh/locate.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/base/parallel.hpp"

namespace ocfem {
namespace {

using namespace geometry;

/// A barycentric coordinate this close to zero may have either sign.
constexpr double round_off = 1e-13;

/// Beyond this, the squares and cubes of coordinates overflow.
constexpr double farthest = 1e100;

template <int Dim>
struct Hit {
  Index cell = -1;
  std::array<double, Dim + 1> weights{};
  double distance = 0;
};

template <int Dim>
inline Hit<Dim> hit_in(const Mesh& mesh, Index cell, const Point<Dim>& p) {
  return {cell, barycentric(corners_of<Dim, Dim + 1>(mesh.points(), mesh.cells(), cell), p)};
}

template <int Dim>
inline bool all_above(const Hit<Dim>& hit, double least) {
  bool above = true;
  for (const double weight : hit.weights) above &= weight >= least;
  return above;
}

template <int Dim>
Hit<Dim> containing_cell(const Mesh& mesh, const BoxTree<Dim>& tree, const Point<Dim>& p) {
  Hit<Dim> found;
  tree.find(p, [&](Index cell) {
    const Hit<Dim> hit = hit_in<Dim>(mesh, cell, p);
    if (all_above(hit, -round_off)) found = hit;
    return found.cell >= 0;
  });
  return found;
}

template <int Dim>
Hit<Dim> nearest_cell(const Mesh& mesh, const BoxTree<Dim>& tree, const Point<Dim>& p) {
  Hit<Dim> found{0, {1.0}, infinity};
  double reach = infinity;
  tree.search(p, reach, [&](Index cell) {
    const auto corners = corners_of<Dim, Dim + 1>(mesh.points(), mesh.cells(), cell);
    const auto weights = nearest_point(corners, p);
    const double squared = squared_distance(combine(corners, weights), p);
    if (!(squared < reach)) return;
    found = {cell, weights, std::sqrt(squared)};
    reach = squared;
  });
  return found;
}

}  // namespace

template <int Dim>
Location locate_points(const Mesh& mesh, const BoxTree<Dim>& tree, const Table& points) {
  const Size count = points.rows();
  Location location{IndexVector(count), Table(count, Dim + 1), Vector(count)};
  parallel_parts(count, part_count(count, 512), [&](int, Size begin, Size end) {
    Index last = 0;
    for (Size row = begin; row < end; ++row) {
      const Point<Dim> p = point_at<Dim>(points, row);
      for (const double coordinate : p)
        if (!(std::abs(coordinate) < farthest))
          throw InputError(
              text("the point ", point_text(points.row(row)), " is not finite, or too far away"));
      // Quadrature points come cell by cell. Well inside the last cell, no other cell can claim them.
      Hit<Dim> hit = hit_in<Dim>(mesh, last, p);
      if (!all_above(hit, 1e-6)) hit = containing_cell<Dim>(mesh, tree, p);
      if (hit.cell < 0) hit = nearest_cell<Dim>(mesh, tree, p);
      last = location.cell[row] = hit.cell;
      location.distance[row] = hit.distance;
      for (int k = 0; k <= Dim; ++k) location.barycentric(row, k) = std::max(hit.weights[k], 0.0);
    }
  });
  return location;
}

template Location locate_points(const Mesh&, const BoxTree<2>&, const Table&);
template Location locate_points(const Mesh&, const BoxTree<3>&, const Table&);

}  // namespace ocfem
