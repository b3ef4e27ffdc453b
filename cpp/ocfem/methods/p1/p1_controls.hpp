// The controls as numbers of the programme, with their bounds and costs.
#pragma once

#include "ocfem/methods/p1/p1_actions.hpp"
#include "ocfem/methods/p1/p1_assembly.hpp"
#include "ocfem/methods/solution.hpp"
#include "ocfem/optim/programme.hpp"

namespace ocfem::p1 {

/// One control. With an L1 cost and either sign allowed, u = max(u, 0) + min(u, 0) takes two copies.
struct ControlBlock {
  explicit ControlBlock(const Vector& own_weights) : weights(own_weights) {}

  const Vector& weights;  ///< by node: the measure that each stands for
  Index first = 0;        ///< among the programme's controls
  int copies = 1;
  IndexVector node;     ///< of each number of a copy; a field's are in the order of their states
  Vector target, cost;  ///< by node; empty where zero
  SparseMatrix mass;    ///< by node; empty if it is lumped

  Size size() const { return node.size(); }

  /// In `node`, of the k-th of its numbers.
  Size place_of(Size k) const { return k < size() ? k : k - size(); }

  /// visit(number, node) for all its numbers in the programme.
  template <class Visit>
  void for_numbers(const Visit& visit) const {
    for (Size k = 0; k < copies * size(); ++k) visit(static_cast<Index>(first + k), node[place_of(k)]);
  }

  /// Between the programme's controls and this one's values by node.
  Vector read(const Vector& numbers) const;
  void write(const Vector& values, Vector& numbers) const;

  double cost_of(const Control& control, const Vector& values) const;

  /// The multipliers of its bounds, as densities by node.
  Multipliers bound_multipliers(const Programme& programme, const Iterate& optimum) const;
};

/// Sets the programme's controls: the problem's, and then the excess of each limit with a penalty.
std::vector<ControlBlock> add_controls(const Problem& problem, const StateEquation& base,
                                       const Matrices& matrices, const std::vector<Action>& actions,
                                       Mass mass, Controls& controls);

/// The bounds at the nodes of a part. Where bounds given by region meet, the tighter one holds.
Box sample_bounds(const std::string& name, const Part& part, const Datum& lower, const Datum& upper);

}  // namespace ocfem::p1
