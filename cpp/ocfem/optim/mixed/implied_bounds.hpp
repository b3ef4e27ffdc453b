// Control bounds that a state bound implies, as y <= c implies u >= 0 wherever y = c.
//
// On such a plateau the multipliers are far from unique, and an interior point method crawls.
#pragma once

#include <optional>

#include "ocfem/optim/mixed/programme.hpp"

namespace ocfem::mixed {

/// The control bounds, less those that are tight and implied while the iterate's state bounds stay active.
/// Nothing if that would not help. The caller must check its answer against all bounds.
std::optional<Box> without_implied_bounds(const Programme& programme, const Iterate& iterate);

}  // namespace ocfem::mixed
