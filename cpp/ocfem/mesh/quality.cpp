#include "ocfem/mesh/quality.hpp"

#include "ocfem/base/parallel.hpp"
#include "ocfem/mesh/geometry.hpp"

namespace ocfem {
namespace {

using namespace geometry;

template <int Dim>
double largest_angle(const std::array<Point<Dim>, Dim + 1>& x) {
  const auto normals = facet_normals(x);
  std::array<double, Dim + 1> scales;
  double cosine = 1;  // of the angle between facets i and j: -n_i . n_j for unit normals
  for (int i = 0; i <= Dim; ++i) {
    scales[i] = 1 / std::sqrt(dot(normals[i], normals[i]));
    for (int j = 0; j < i; ++j)
      cosine = std::min(cosine, -dot(normals[i], normals[j]) * scales[i] * scales[j]);
  }
  return std::acos(std::max(cosine, -1.0));
}

template <int Dim>
Slivers slivers_of(const Mesh& mesh, double angle) {
  const double sine = std::sin(angle);
  const auto judge = [&](Size cell) {
    // The sine of each angle is at least |determinant| / diameter^Dim, which clears nearly all cells.
    const auto x = corners_of<Dim, Dim + 1>(mesh.points(), mesh.cells(), cell);
    double square = 0;
    for (int a = 1; a <= Dim; ++a)
      for (int b = 0; b < a; ++b) square = std::max(square, squared_distance(x[a], x[b]));
    const double size = mesh.cell_measures()[cell] * (Dim == 2 ? 2 : 6);
    if (size * size > sine * sine * square * square * (Dim == 2 ? 1 : square)) return Slivers{};
    const double largest = largest_angle<Dim>(x);
    return largest > angle ? Slivers{1, static_cast<Index>(cell), largest} : Slivers{};
  };
  return parallel_reduce(mesh.cell_count(), Slivers{}, judge, [](const Slivers& a, const Slivers& b) {
    const Slivers& worse = b.largest_angle > a.largest_angle ? b : a;
    return Slivers{a.count + b.count, worse.worst, worse.largest_angle};
  });
}

}  // namespace

Slivers find_slivers(const Mesh& mesh, double angle) {
  return mesh.dim() == 2 ? slivers_of<2>(mesh, angle) : slivers_of<3>(mesh, angle);
}

}  // namespace ocfem
