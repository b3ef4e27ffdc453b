// Sequential quadratic programming, for a nonlinear state equation F(y, u) = 0.
//
// Each step solves the programme of the tangent equation. The merit function  cost + sum of penalty_i |F_i|
// judges it, with the watchdog technique of Chamberlain, Powell, Lemarechal and Pedersen. The optimality
// conditions of the tangent at a point are those of the nonlinear problem there, so the usual check applies.
#pragma once

#include "ocfem/methods/p1/p1_method.hpp"
#include "ocfem/methods/p1/p1_start.hpp"

namespace ocfem::p1 {

/// `start` may be null. Throws InputError if the state equation has no solution that it can reach.
Result solve_by_sqp(const Problem& problem, const Options& options, const Settings& settings, Cache& cache,
                    const Start* start);

/// The controls of a simulation.
std::vector<Vector> given_controls(const Problem& problem);

}  // namespace ocfem::p1
