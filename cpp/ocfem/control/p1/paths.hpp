// The two ways from a P1 discretisation to its optimum. Of a start, both read state, adjoint, control and
// sides.
#pragma once

#include "ocfem/control/p1/discretisation.hpp"

namespace ocfem::p1 {

/// Needs a diagonal mass matrix for the control, and no gradient bound.
Optimum solve_by_multigrid(const Discretisation& discrete, double tolerance, Monitor& monitor,
                           const Optimum* start);

Optimum solve_by_factorising(const Discretisation& discrete, const Settings& settings, Monitor& monitor,
                             const Optimum* start);

/// The multigrid path's unknowns for a start.
mixed::Iterate to_mixed(const mixed::Programme& programme, const Optimum& start);

}  // namespace ocfem::p1
