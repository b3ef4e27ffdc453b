#include "bindings.hpp"

namespace ocfem::bindings {

void bind_plate(py::module_&) {}

}  // namespace ocfem::bindings
