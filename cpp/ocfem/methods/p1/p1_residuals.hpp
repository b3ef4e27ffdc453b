// The data and the discrete solution at quadrature points, as the P1 estimator reads them.
#pragma once

#include <array>

#include "ocfem/fem/facet_quadrature.hpp"
#include "ocfem/methods/p1/p1_result.hpp"

namespace ocfem::p1 {

/// A problem with its solution. The adjoint has the boundary values that limits on fluxes give it.
struct Solved {
  Solved(const Problem& problem, const Result& result, Monitor& monitor);

  /// Of a constraint with one entry; 0 if there is none.
  double multiplier(const std::string& name) const;

  const Problem& problem;
  const Result& result;
  const Equation& equation;
  const Mesh& mesh;
  Vector state, adjoint;
  Vector contacts;          ///< by vertex: the sum of the multipliers of the bounds on the state
  Vector flux_multipliers;  ///< by boundary facet
  Vector amplitudes;        ///< by control: the factor on an actuator's shape
};

/// (cells, points) each, for a batch of consecutive cells.
struct CellSamples {
  CellSamples(const Solved& solved, const IndexVector& cells, const Table& points);

  Table state, adjoint;
  std::vector<Table> diffusion, velocity;
  std::vector<Table> diffusion_slope;  ///< its derivative by the state; empty if it has none
  Table reaction;                      ///< with the derivative of a source in the state
  /// The residuals of the two equations, without their terms in the gradients.
  Table state_residual, adjoint_residual;
  Table fields;               ///< the sum of the controls that are fields
  Table control_residual;     ///< the sum of the squares of u - its projection formula
  Table lower, upper;         ///< on the state
  Mask is_observed, is_free;  ///< by cell: whether a target covers it, and a field that is off its bounds
};

/// (facets, points) each, for the whole boundary.
struct FacetSamples {
  FacetSamples(const Solved& solved, Monitor& monitor);

  FacetQuadrature quadrature;
  Mask is_dirichlet;
  Table state_inflow, adjoint_inflow;  ///< on a Dirichlet facet, the first is the error of the boundary value
  Table transfer;                      ///< minus the derivative of the inflow by the state
};

/// 1 if the lower bound is active at all vertices of a cell, -1 if the upper one is, else 0.
int active_side(const Vector& multipliers, const Mesh& mesh, Index cell);

}  // namespace ocfem::p1
