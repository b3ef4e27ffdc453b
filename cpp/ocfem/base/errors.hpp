// Exceptions, each of which reaches Python under the same name. None may leave an OpenMP region.
#pragma once

#include <sstream>
#include <stdexcept>
#include <string>

namespace ocfem {

struct InputError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct MeshError : InputError {
  using InputError::InputError;
};

struct InfeasibleError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Joins text and numbers into a message.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  (stream << ... << parts);
  return stream.str();
}

/// "(x, y)" or "(x, y, z)".
template <class Point>
std::string point_text(const Point& point) {
  std::string result = "(";
  for (int axis = 0; axis < point.size(); ++axis) result += text(axis ? ", " : "", point(axis));
  return result + ")";
}

}  // namespace ocfem
