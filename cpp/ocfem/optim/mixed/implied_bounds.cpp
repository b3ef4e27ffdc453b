#include "ocfem/optim/mixed/implied_bounds.hpp"

namespace ocfem::mixed {
namespace {

/// Whether y = bound at this vertex and around it puts u = (A y - F) / D on the opposite control bound.
bool is_tight(const Programme& programme, Index i, int state_side) {
  const Box &states = programme.state_bounds, &controls = programme.control_bounds;
  const double control_bound = state_side > 0 ? controls.low(i) : controls.high(i);
  if (std::isinf(control_bound) || controls.low(i) == controls.high(i)) return false;
  const double flux = programme.stiffness->times(i, [&](Index j) { return states.bound(j, state_side); });
  const double terms = std::abs(programme.stiffness->diagonal[i] * states.bound(i, state_side)) +
                       std::abs(programme.source[i]);
  return std::abs(flux - programme.source[i] - programme.control_mass[i] * control_bound) <= 1e-10 * terms;
}

/// Then neighbours that leave their bound can only move u away from its own.
bool has_no_positive_coupling(const SplitMatrix& matrix, Index i) {
  bool none = true;
  matrix.off.each(i, [&](Index, double a) { none &= a <= 0; });
  return none;
}

}  // namespace

std::optional<Box> without_implied_bounds(const Programme& programme, const Iterate& iterate) {
  Box box = programme.control_bounds;
  Size tight = 0, implied = 0;
  for (Index i = 0; i < programme.size(); ++i) {
    const int side = iterate.state_sides[i];
    if (side == 0 || programme.control_mass[i] == 0 || !is_tight(programme, i, side)) continue;
    ++tight;
    if (!has_no_positive_coupling(*programme.stiffness, i)) continue;
    ++implied;
    (side > 0 ? box.lower : box.upper)[i] = -side * infinity;
  }
  // Where many must stay, as on unstructured tetrahedra, they pull the state off its bound at the others.
  if (implied <= 0.9 * tight) return {};
  return box;
}

}  // namespace ocfem::mixed
