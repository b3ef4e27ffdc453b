// Points and simplices as plain arrays, for the loops that visit every cell of a large mesh.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "ocfem/base/types.hpp"

namespace ocfem::geometry {

template <std::size_t Dim>
using Point = std::array<double, Dim>;

template <std::size_t Dim>
inline Point<Dim> point_at(const Table& points, Size row) {
  Point<Dim> point;
  for (std::size_t axis = 0; axis < Dim; ++axis) point[axis] = points.data()[row * Dim + axis];
  return point;
}

/// The corners of the simplex in one row of `simplices`.
template <std::size_t Dim, std::size_t Count>
inline std::array<Point<Dim>, Count> corners_of(const Table& points, const IndexTable& simplices, Size row) {
  std::array<Point<Dim>, Count> corners;
  for (std::size_t k = 0; k < Count; ++k)
    corners[k] = point_at<Dim>(points, simplices.data()[row * Count + k]);
  return corners;
}

template <std::size_t Dim>
inline Point<Dim> minus(Point<Dim> a, const Point<Dim>& b) {
  for (std::size_t axis = 0; axis < Dim; ++axis) a[axis] -= b[axis];
  return a;
}

template <std::size_t Dim>
inline double dot(const Point<Dim>& a, const Point<Dim>& b) {
  double sum = a[0] * b[0];
  for (std::size_t axis = 1; axis < Dim; ++axis) sum += a[axis] * b[axis];
  return sum;
}

template <std::size_t Dim>
inline double squared_distance(const Point<Dim>& a, const Point<Dim>& b) {
  return dot(minus(a, b), minus(a, b));
}

inline double cross(const Point<2>& a, const Point<2>& b) { return a[0] * b[1] - a[1] * b[0]; }

inline Point<3> cross(const Point<3>& a, const Point<3>& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// dim! times the signed measure of a cell.
inline double determinant(const std::array<Point<2>, 3>& x) {
  return cross(minus(x[1], x[0]), minus(x[2], x[0]));
}

inline double determinant(const std::array<Point<3>, 4>& x) {
  return dot(cross(minus(x[1], x[0]), minus(x[2], x[0])), minus(x[3], x[0]));
}

/// (dim - 1)! times the measure of a facet.
inline double facet_size(const std::array<Point<2>, 2>& x) { return std::sqrt(squared_distance(x[0], x[1])); }

inline double facet_size(const std::array<Point<3>, 3>& x) {
  const Point<3> normal = cross(minus(x[1], x[0]), minus(x[2], x[0]));
  return std::sqrt(dot(normal, normal));
}

/// The gradients of the barycentric coordinates, times the determinant: normal to the facets.
inline std::array<Point<2>, 3> facet_normals(const std::array<Point<2>, 3>& x) {
  const Point<2> a = minus(x[1], x[0]), b = minus(x[2], x[0]);
  return {{{a[1] - b[1], b[0] - a[0]}, {b[1], -b[0]}, {-a[1], a[0]}}};
}

inline std::array<Point<3>, 4> facet_normals(const std::array<Point<3>, 4>& x) {
  const Point<3> a = minus(x[1], x[0]), b = minus(x[2], x[0]), c = minus(x[3], x[0]);
  return {cross(minus(c, a), minus(b, a)), cross(b, c), cross(c, a), cross(a, b)};
}

/// The facet opposite corner `side`.
template <class Corner, std::size_t Count>
inline std::array<Corner, Count - 1> without(const std::array<Corner, Count>& x, std::size_t side) {
  std::array<Corner, Count - 1> facet;
  for (std::size_t k = 0; k + 1 < Count; ++k) facet[k] = x[k + (k >= side)];
  return facet;
}

template <std::size_t Dim, std::size_t Count>
inline Point<Dim> combine(const std::array<Point<Dim>, Count>& x, const std::array<double, Count>& weights) {
  Point<Dim> point = x[0];
  for (std::size_t k = 1; k < Count; ++k)
    for (std::size_t axis = 0; axis < Dim; ++axis) point[axis] += weights[k] * (x[k][axis] - x[0][axis]);
  return point;
}

template <std::size_t Dim, std::size_t Count>
inline Point<Dim> centre_of(const std::array<Point<Dim>, Count>& x) {
  std::array<double, Count> weights;
  weights.fill(1.0 / Count);
  return combine(x, weights);
}

/// The barycentric coordinates of p's projection on the line, plane or space that the corners span.
template <std::size_t Dim, std::size_t Count>
inline std::array<double, Count> barycentric(const std::array<Point<Dim>, Count>& x, const Point<Dim>& p) {
  const Point<Dim> r = minus(p, x[0]), a = minus(x[1], x[0]);
  if constexpr (Count == 2) {
    const double t = dot(r, a) / dot(a, a);
    return {1 - t, t};
  } else if constexpr (Dim == 2) {
    const Point<2> b = minus(x[2], x[0]);
    const double scale = 1 / cross(a, b), s = cross(r, b) * scale, t = cross(a, r) * scale;
    return {1 - s - t, s, t};
  } else if constexpr (Count == 3) {
    const Point<3> b = minus(x[2], x[0]), n = cross(a, b);
    const double scale = 1 / dot(n, n), s = dot(cross(r, b), n) * scale, t = dot(cross(a, r), n) * scale;
    return {1 - s - t, s, t};
  } else {
    const Point<3> b = minus(x[2], x[0]), c = minus(x[3], x[0]), bc = cross(b, c), ar = cross(a, r);
    const double scale = 1 / dot(a, bc), s = dot(r, bc) * scale, t = dot(ar, c) * scale,
                 u = -dot(ar, b) * scale;
    return {1 - s - t - u, s, t, u};
  }
}

/// The barycentric coordinates of the point of a simplex that is nearest to p.
template <std::size_t Dim, std::size_t Count>
inline std::array<double, Count> nearest_point(const std::array<Point<Dim>, Count>& x, const Point<Dim>& p) {
  if constexpr (Count == 1) {
    return {1.0};
  } else {
    const std::array<double, Count> projected = barycentric(x, p);
    std::array<double, Count> best = projected;
    double least = infinity;
    for (std::size_t side = 0; side < Count; ++side) {
      if (projected[side] >= 0) continue;  // the nearest point lies on a facet that faces p
      const auto facet = without(x, side);
      const auto weights = nearest_point(facet, p);
      const double distance = squared_distance(combine(facet, weights), p);
      if (distance > least) continue;
      least = distance;
      best[side] = 0;
      for (std::size_t k = 0; k + 1 < Count; ++k) best[k + (k >= side)] = weights[k];
    }
    return best;
  }
}

}  // namespace ocfem::geometry
