#include "bindings.hpp"

namespace ocfem::bindings {

void bind_control(py::module_&) {}

}  // namespace ocfem::bindings
