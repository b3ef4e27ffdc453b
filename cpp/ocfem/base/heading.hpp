// Progress messages of an inner loop, named by the step of the outer one.
#pragma once

#include "ocfem/base/monitor.hpp"

namespace ocfem {

/// For its lifetime, the monitor's listener hears the engines' activities under this heading. The listener is
/// moved and never copied, since it may hold a Python object.
class Heading {
 public:
  Heading(Monitor& monitor, std::string heading) : monitor_(monitor), outer_(std::move(monitor.listener)) {
    if (outer_)
      monitor.listener = [this, heading](const std::string& activity) {
        outer_(activity.empty() ? heading : heading + ": " + activity);
      };
  }
  ~Heading() { monitor_.listener = std::move(outer_); }
  Heading(const Heading&) = delete;
  Heading& operator=(const Heading&) = delete;

 private:
  Monitor& monitor_;
  std::function<void(const std::string&)> outer_;
};

}  // namespace ocfem
