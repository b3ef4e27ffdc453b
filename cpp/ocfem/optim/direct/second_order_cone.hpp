// The algebra of the second-order cone  v_0 >= |v_1|,  and Nesterov and Todd's scaling for it.
#pragma once

#include <cmath>

namespace ocfem::cone {

/// v_1, padded by zeros to three entries. Eigen would stall on moving these between its vector registers.
struct Arrow {
  double x, y, z;

  double dot(const Arrow& other) const { return x * other.x + y * other.y + z * other.z; }
  double norm() const { return std::sqrt(dot(*this)); }
  Arrow operator+(const Arrow& other) const { return {x + other.x, y + other.y, z + other.z}; }
  Arrow operator-(const Arrow& other) const { return {x - other.x, y - other.y, z - other.z}; }
  friend Arrow operator*(double factor, const Arrow& a) { return {factor * a.x, factor * a.y, factor * a.z}; }

  static Arrow read(const double* entries, int size) {
    return {entries[0], size > 1 ? entries[1] : 0, size > 2 ? entries[2] : 0};
  }
  void write(double* entries, int size) const {
    entries[0] = x;
    if (size > 1) entries[1] = y;
    if (size > 2) entries[2] = z;
  }
};

/// (v_0, v_1).
struct Element {
  double axis;
  Arrow across;

  double dot(const Element& other) const { return axis * other.axis + across.dot(other.across); }
  double determinant() const { return axis * axis - across.dot(across); }
  Element operator+(const Element& other) const { return {axis + other.axis, across + other.across}; }
  Element operator-(const Element& other) const { return {axis - other.axis, across - other.across}; }
  friend Element operator*(double factor, const Element& v) { return {factor * v.axis, factor * v.across}; }
};

/// u o v = (u'v, u_0 v_1 + v_0 u_1).
inline Element multiply(const Element& u, const Element& v) {
  return {u.dot(v), u.axis * v.across + v.axis * u.across};
}

/// The v with u o v = w.
inline Element divide(const Element& w, const Element& u) {
  const double first = (u.axis * w.axis - u.across.dot(w.across)) / u.determinant();
  return {first, 1 / u.axis * (w.across - first * u.across)};
}

/// The inverse of the length at which v + length * step leaves the cone; at most zero if it never does.
inline double descent(const Element& v, const Element& step) {
  // The Lorentz transformation that takes v to the cone's axis makes this a difference of two numbers.
  const double inverse = 1 / std::sqrt(v.determinant());
  const double along = inverse * (v.axis * step.axis - v.across.dot(step.across));
  const double factor = inverse * (along + step.axis) / (inverse * v.axis + 1);
  return inverse * ((step.across - factor * v.across).norm() - along);
}

/// A symmetric matrix with the eigenvectors (1, n), (1, -n), and (0, t) for every t across n.
struct Scaling {
  Arrow normal;
  double outer, inner, side;  ///< their eigenvalues

  /// The W with W z = W^-1 s.
  static Scaling nesterov_todd(const Element& s, const Element& z) {
    const double s_root = std::sqrt(s.determinant()), z_root = std::sqrt(z.determinant());
    const double twice_gamma = std::sqrt(2 + 2 * s.dot(z) / (s_root * z_root));
    const Arrow w = 1 / twice_gamma * (1 / s_root * s.across - 1 / z_root * z.across);
    const double length = w.norm(), stretch = std::sqrt(1 + length * length) + length;
    const double size = std::sqrt(s_root / z_root);
    return {length > 0 ? 1 / length * w : Arrow{1, 0, 0}, size * stretch, size / stretch, size};
  }

  Scaling inverse() const { return {normal, 1 / outer, 1 / inner, 1 / side}; }

  /// (W^2 + shift)^-1.
  Scaling weight(double shift) const {
    return {normal, 1 / (outer * outer + shift), 1 / (inner * inner + shift), 1 / (side * side + shift)};
  }

  Element operator*(const Element& v) const {
    const double along = normal.dot(v.across);
    const double plus = outer * (v.axis + along) / 2, minus = inner * (v.axis - along) / 2;
    return {plus + minus, (plus - minus) * normal + side * (v.across - along * normal)};
  }
};

}  // namespace ocfem::cone
