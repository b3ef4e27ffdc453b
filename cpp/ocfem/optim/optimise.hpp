// Chooses and runs the optimisers that factorise.
#pragma once

#include "ocfem/base/monitor.hpp"
#include "ocfem/optim/programme.hpp"

namespace ocfem {

enum class Solver { automatic, multigrid, cholesky, interior_point, uzawa };

struct Settings {
  Solver solver = Solver::automatic;
  double tolerance = 1e-9;
};

/// Solves the programme and checks the answer, filling `monitor.report`.
///
/// `cholesky` runs active sets and falls back on the interior point method; `automatic` picks whichever
/// should need fewer factorisations. Of `start`, only x and sides are read, and either may be empty.
/// Throws InfeasibleError, naming the constraints that contradict each other, and NotPositiveDefinite.
Iterate optimise(const Programme& programme, const Settings& settings, Monitor& monitor,
                 const Iterate* start = nullptr);

}  // namespace ocfem
