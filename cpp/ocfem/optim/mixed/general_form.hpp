// A mixed programme as a general one in x = (y, u where there is a control), for the optimisers that
// factorise.
#pragma once

#include "ocfem/optim/mixed/optimum.hpp"

namespace ocfem::mixed {

class GeneralForm {
 public:
  /// `control_mass` holds the entries of a matrix to use in place of D; none keeps D.
  explicit GeneralForm(const Programme& programme, std::vector<Triplet> control_mass = {});

  /// Reads the state, the control and all sides.
  ocfem::Iterate to_start(const Optimum& start) const;
  Optimum to_optimum(const ocfem::Iterate& iterate) const;

  ocfem::Programme general;

 private:
  void add_cost_and_equation(std::vector<Triplet> control_mass);
  void add_box(int kind, const Box& box, const Vector& volume);
  void add_integral(int kind, const Vector& volume);

  /// Where a state or control stands in x; -1 for a vertex without control.
  Index unknown(int kind, Index i) const { return kind == of_state ? i : unknown_of_control_[i]; }

  const Programme& mixed_;
  Index size_;
  IndexVector unknown_of_control_;
  std::vector<Index> bounded_[2];  ///< the vertex behind each row of the two boxes
};

}  // namespace ocfem::mixed
