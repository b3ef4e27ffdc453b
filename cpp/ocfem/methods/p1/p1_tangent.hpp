// The tangent to a nonlinear state equation. Sources, inflows and radiation are integrated by the vertex
// rule, which keeps a monotone term monotone, and diffusion by the midpoint rule.
#pragma once

#include "ocfem/methods/p1/p1_state_equation.hpp"

namespace ocfem::p1 {

inline constexpr double stefan_boltzmann = 5.670374419e-8;

/// Throws InputError where a formula has no value at this setting, or the diffusion is not positive.
std::shared_ptr<const Terms> tangent(const StateEquation& base, const std::vector<Control>& controls,
                                     const Setting& at);

/// By vertex: the row sums of the Lagrangian's second derivative through a diffusion k(y). In the limit that
/// is the multiplication by k' div grad p, so the row sums lose nothing on smooth steps.
Vector diffusion_curvature(const Equation& equation, const Vector& state, const Vector& adjoint);

/// By control and node: the diagonal of that derivative through the ambient^4 of radiation.
std::vector<Vector> ambient_curvature(const Problem& problem, const Setting& at, const Vector& adjoint);

/// The tangent takes the diffusion at the cells' centres, and a vertex may lie beyond the state at which that
/// changes sign. Throws InputError then.
void require_diffusion_at_vertices(const Equation& equation, const Vector& state);

/// Throws InputError if a radiating boundary or its ambient lies below absolute zero.
void require_above_absolute_zero(const Problem& problem, const Setting& at);

}  // namespace ocfem::p1
