// The outflow through each boundary facet: -diffusion dy/dn + y velocity . n.
//
// A natural condition gives the first term itself. At a Dirichlet vertex it is the residual of the vertex's
// equation. Its facets take what the gradient in their cells gives, and share the rest by size. So the
// outflows sum to the loads, and are exact where the state is linear.
#pragma once

#include "ocfem/methods/p1/p1_actions.hpp"
#include "ocfem/methods/p1/p1_assembly.hpp"

namespace ocfem::p1 {

/// The terms of the equation, each integrated over the part.
struct Balance {
  Vector outflows;  ///< by boundary facet
  double source = 0, reaction = 0;
  double divergence = 0;         ///< the integral of y div(velocity)
  std::vector<double> controls;  ///< each one's load within the volume
};

/// constant + state . y + the sum of controls[k] . u_k.
struct AffineForm : Setting {
  double constant = 0;
};

class Fluxes {
 public:
  Fluxes(const StateEquation& base, const Terms& terms, const Matrices& matrices,
         const std::vector<Action>& actions, Monitor& monitor);

  Balance balance(const Setting& at) const;

  /// The total outflow through these facets.
  AffineForm form(const IndexVector& facets) const;

 private:
  void warn_of_open_inlets(Monitor& monitor) const;

  /// Each calls visit(vertex, coefficient) for its terms in y, and returns its constant.
  template <class Visit>
  double direct_outflow(Index facet, const Visit& visit) const;
  template <class Visit>
  double gradient_density(Index facet, const Visit& visit) const;

  /// visit(vertex, the integral of its basis function) for the corners of a facet, if it is a Dirichlet one.
  template <class Visit>
  void for_dirichlet_corners(Index facet, const Visit& visit) const;

  const Mesh& mesh_;
  const StateEquation& base_;
  const Terms& terms_;
  const Matrices& matrices_;
  const std::vector<Action>& actions_;
  Table corner_areas_,
      carried_;             ///< (facets, corners): the moments of 1 on Dirichlet facets, and of velocity . n
  Vector dirichlet_areas_;  ///< by vertex
};

}  // namespace ocfem::p1
