#include "bindings.hpp"

namespace ocfem::bindings {

void bind_mesh(py::module_&) {}

}  // namespace ocfem::bindings
