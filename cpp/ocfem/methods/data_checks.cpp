#include "ocfem/methods/data_checks.hpp"

#include "ocfem/base/errors.hpp"
#include "ocfem/base/parallel.hpp"
#include "ocfem/fem/field.hpp"

namespace ocfem {

void require_positive(const std::string& name, const Table& samples, bool or_zero, const Mesh& mesh,
                      const IndexVector& cells, const Table& points) {
  for (Size k = 0; k < samples.size(); ++k) {
    const double value = samples.data()[k];
    if (value > 0 || (or_zero && value == 0)) continue;
    throw InputError(text(name, " must be ", or_zero ? ">= 0" : "> 0", ", but is ", value, " at the point ",
                          point_text(physical_points(mesh, cells, points).row(k))));
  }
}

// Each datum answers only for its own round-off, and huge values, which people write for "no bound", for
// none.
DataComparison::DataComparison(const Vector& first, const Vector& second) : zeros_{} {
  constexpr double huge = 1e9;
  for (int k : {0, 1}) {
    const Vector& values = k == 0 ? first : second;
    const auto size = [&](Size i) { return std::abs(values[i]) < huge ? std::abs(values[i]) : 0; };
    zeros_[k] =
        1e-14 * parallel_reduce(values.size(), 0.0, size, [](double a, double b) { return std::max(a, b); });
  }
}

bool DataComparison::exceeds(double first, double second) const {
  if (first <= second) return false;
  if (std::abs(first) <= zeros_[0]) first = 0;
  if (std::abs(second) <= zeros_[1]) second = 0;
  return !(first - second <= 1e-12 * std::min(std::abs(first), std::abs(second)));
}

void BoundaryValueCheck::require(Size i, double value, const std::function<std::string(int)>& name,
                                 const std::function<std::string()>& point) const {
  const int side = below_.exceeds(bounds_.low(i), value) ? -1 : above_.exceeds(value, bounds_.high(i));
  if (side != 0)
    throw InputError(text(name(side), " exclude the boundary value ", value, " at the point ", point(),
                          ", where the ", side < 0 ? "lower" : "upper", " bound is ", bounds_.bound(i, side),
                          "; change the bound or the values in boundary"));
}

void require_uncrossed(const std::string& name, Vector& lower, const Vector& upper,
                       const std::function<std::string(Size)>& place) {
  const DataComparison comparison(lower, upper);
  for (Size i = 0; i < std::max(lower.size(), upper.size()); ++i) {
    const double low = lower.size() > 0 ? lower[i] : -infinity, high = upper.size() > 0 ? upper[i] : infinity;
    if (comparison.exceeds(low, high) || low == infinity || high == -infinity)
      throw InputError(text(name, " are crossed ", place(i), ": no value lies between lower = ", low,
                            " and upper = ", high));
    if (low > high) lower[i] = high;
  }
}

}  // namespace ocfem
