// What a computation tells its caller: counts, timings, warnings and progress.
#pragma once

#include <chrono>
#include <functional>
#include <map>
#include <string>
#include <vector>

namespace ocfem {

/// Optimality residuals. Each is relative, so none depends on units.
struct Residuals {
  double stationarity = 0;
  double feasibility = 0;      ///< state equation and constraints
  double complementarity = 0;  ///< includes multipliers of the wrong sign

  bool within(double tolerance) const {
    return stationarity <= tolerance && feasibility <= tolerance && complementarity <= tolerance;
  }
};

/// Counts refer to the mesh that was asked for, not to coarser levels.
struct Report {
  std::string solver;
  int iterations = 0;
  int factorisations = 0;
  int linear_solves = 0;
  int multigrid_cycles = 0;
  Residuals residuals;
  std::map<std::string, double> seconds;  ///< by phase; phases do not overlap
};

/// Call its members from the thread that started the computation, outside parallel regions.
class Monitor {
 public:
  Report report;
  std::vector<std::string> warnings;

  /// Hears the current activity, and may throw to stop the computation.
  std::function<void(const std::string&)> listener;

  /// Lets the listener run, if it has not run in the last 50 ms. Cheap enough for any outer loop.
  void poll();
  void progress(std::string activity);
  void warn(std::string message) { warnings.push_back(std::move(message)); }

 private:
  friend class Phase;
  using Clock = std::chrono::steady_clock;

  /// Books the time since the last switch, and returns the phase that it went to.
  std::string switch_phase(std::string phase);

  std::string activity_, phase_;
  Clock::time_point polled_ = Clock::now(), switched_ = Clock::now();
};

/// Books its lifetime under `name`. An inner phase pauses the outer one.
class Phase {
 public:
  Phase(Monitor& monitor, const std::string& name);
  ~Phase();
  Phase(const Phase&) = delete;
  Phase& operator=(const Phase&) = delete;

 private:
  Monitor& monitor_;
  std::string outer_;
};

}  // namespace ocfem
