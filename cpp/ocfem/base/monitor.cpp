#include "ocfem/base/monitor.hpp"

#include <utility>

namespace ocfem {

void Monitor::poll() {
  if (!listener || Clock::now() - polled_ < std::chrono::milliseconds(50)) return;
  listener(activity_.empty() ? phase_ : activity_);
  polled_ = Clock::now();
}

void Monitor::progress(std::string activity) {
  activity_ = std::move(activity);
  poll();
}

std::string Monitor::switch_phase(std::string phase) {
  const auto now = Clock::now();
  if (!phase_.empty()) report.seconds[phase_] += std::chrono::duration<double>(now - switched_).count();
  switched_ = now;
  return std::exchange(phase_, std::move(phase));
}

Phase::Phase(Monitor& monitor, const std::string& name) : monitor_(monitor) {
  monitor.poll();
  outer_ = monitor.switch_phase(name);
}

Phase::~Phase() { monitor_.switch_phase(outer_); }

}  // namespace ocfem
