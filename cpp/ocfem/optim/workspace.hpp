// What the engines build from A. It is kept, so that the next programme with the same A need not build it
// again, and one with a similar A only in part.
#pragma once

#include <optional>

#include "ocfem/optim/responses/stored_responses.hpp"

namespace ocfem {

class Workspace {
 public:
  explicit Workspace(Monitor& monitor) : monitor_(monitor) {}

  /// Each is for this programme's A, and is built on first use.
  const Hierarchy& hierarchy(const Programme& programme);
  LinearSolver& solver(const Programme& programme);

  /// Frees the solver's memory for other work.
  void drop_solver() { solver_.reset(), earlier_solver_.reset(); }

  responses::StoredResponses responses;

 private:
  void switch_to(const Programme& programme);

  Monitor& monitor_;
  SplitMatrixPtr matrix_;
  std::optional<Hierarchy> hierarchy_;
  std::unique_ptr<LinearSolver> solver_, earlier_solver_;  ///< the second is for another A
};

}  // namespace ocfem
