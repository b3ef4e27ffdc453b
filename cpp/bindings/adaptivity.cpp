#include "bindings.hpp"

namespace ocfem::bindings {

void bind_adaptivity(py::module_&) {}

}  // namespace ocfem::bindings
