#include "bindings.hpp"

namespace ocfem::bindings {

void bind_fem(py::module_&) {}

}  // namespace ocfem::bindings
