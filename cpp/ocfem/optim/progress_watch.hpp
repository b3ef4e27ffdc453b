// Notices active sets that cycle: neither the error nor the number of changes reaches new lows.
#pragma once

#include <algorithm>

#include "ocfem/base/types.hpp"

namespace ocfem {

class ProgressWatch {
 public:
  explicit ProgressWatch(int patience) : patience_(patience) {}

  bool is_stuck(double error, Size changes) {
    const bool fewer = changes > 0 && changes < fewest_changes_;
    idle_steps_ = error < least_error_ / 2 || fewer ? 0 : idle_steps_ + 1;
    least_error_ = std::min(least_error_, error);
    if (fewer) fewest_changes_ = changes;
    return idle_steps_ >= patience_;
  }

  double least_error() const { return least_error_; }

 private:
  int patience_, idle_steps_ = 0;
  double least_error_ = infinity;
  Size fewest_changes_ = std::numeric_limits<Size>::max();
};

}  // namespace ocfem
