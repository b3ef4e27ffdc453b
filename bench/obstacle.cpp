#include "obstacle.hpp"

#include <array>
#include <cmath>

namespace ocfem::bench {
namespace {

/// A polynomial in s = (r - 1) / 2, with its derivatives by r and its Laplacians in m + 1 dimensions.
struct Radial {
  Radial(const std::array<double, 8>& coefficients, double r, int m) {
    const double s = (r - 1) / 2;
    for (int power = 7; power >= 0; --power) {  // Horner's rule, differentiated
      for (int k = 4; k > 0; --k) d[k] = d[k] * s + k * d[k - 1] / 2;
      d[0] = d[0] * s + coefficients[power];
    }
    laplacian = d[2] + m * d[1] / r;
    bilaplacian = d[4] + 2 * m * d[3] / r + m * (m - 2) * (d[2] - d[1] / r) / (r * r);
  }

  double d[5] = {}, laplacian, bilaplacian;
};

/// In [0, 3 pi / 2] on the L, with the cut in the middle of the missing quadrant.
double corner_angle(const Eigen::Array3d& x) {
  const double angle = std::atan2(x[1], x[0]);
  return angle < -pi / 4 ? angle + 2 * pi : angle;
}

}  // namespace

ObstacleValues obstacle(const Eigen::Array3d& x, int dim) {
  const double r = std::sqrt(x.square().sum());
  if (r <= 1) return {r * r - 1, -2.0 * dim, r * r + 1, 2 * x};

  constexpr double frequency = pi / 8;
  const Eigen::Array3d cosines = (frequency * x).cos(), sines = (frequency * x).sin();
  const Eigen::Array3d others(cosines[1] * cosines[2], cosines[0] * cosines[2], cosines[0] * cosines[1]);
  const Eigen::Array3d wave_gradient = -2 * frequency * sines * others;
  const double w = 2 * cosines.prod(), k = dim * frequency * frequency;
  if (r >= 3) return {w, k * w, (1 + k * k) * w, wave_gradient};

  const int m = dim - 1;
  const Radial v({0, 4, 4, -56, 104, -76, 20, 0}, r, m), g({0, 0, 0, 0, 35, -84, 70, -20}, r, m);
  const Eigen::Array3d slopes = x * wave_gradient / w;
  const double s = slopes.sum(), radial_s = s + s * s - slopes.square().sum() - std::pow(frequency * r, 2);
  const double a = g.laplacian - k * g.d[0], a1 = g.d[3] + m * (g.d[2] - g.d[1] / r) / r - k * g.d[1];
  const double b = 2 * g.d[1] / r, b1 = 2 * (g.d[2] - g.d[1] / r) / r, b2 = 2 * (g.d[3] - b1) / r;
  const double factor = g.bilaplacian - k * (g.laplacian + a) + (2 * a1 / r + b2 + m * b1 / r) * s +
                        2 * b1 / r * radial_s - k * b * (s + 2);
  const double state = v.d[0] + g.d[0] * w;
  return {state, -(v.laplacian + (a + b * s) * w), state + v.bilaplacian + factor * w,
          g.d[0] * wave_gradient + (v.d[1] + g.d[1] * w) / r * x};
}

double corner_singularity(const Eigen::Array3d& x) {
  return 4 * std::cbrt(x[0] * x[0] + x[1] * x[1]) * std::sin(2 * corner_angle(x) / 3);
}

ObstacleValues obstacle_on_l_shape(const Eigen::Array3d& x, int dim) {
  ObstacleValues values = obstacle(x - l_shape_centre, dim);
  const double singular = corner_singularity(x), third = corner_angle(x) / 3;
  values.state += singular;
  values.target += singular;
  values.gradient +=
      8 / (3 * std::cbrt(std::hypot(x[0], x[1]))) * Eigen::Array3d(-std::sin(third), std::cos(third), 0);
  return values;
}

}  // namespace ocfem::bench
