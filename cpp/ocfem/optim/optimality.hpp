// The optimality check, and the proof of infeasibility. Both look at a point alone, not at how it was found.
#pragma once

#include "ocfem/base/monitor.hpp"
#include "ocfem/optim/stack.hpp"

namespace ocfem {

/// Relative residuals, less what round-off in their own terms explains.
Residuals check_optimality(const Stack& stack, const Point& point);

/// The largest of the three; infinite for NaN.
double largest(const Residuals& residuals);

/// For each row, the round-off in its value.
Vector value_noise(const Stack& stack, const Point& point);

/// Throws InfeasibleError if the multipliers and adjoint of `ray` prove that no x meets the constraints whose
/// entries are within a million times `sizes`.
void test_feasibility(const Stack& stack, Point ray, const Vector& sizes);

/// The error that names these constraints.
[[noreturn]] void throw_infeasible(const std::vector<std::string>& names);

}  // namespace ocfem
