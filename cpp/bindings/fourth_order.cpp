#include "bindings.hpp"

namespace ocfem::bindings {

void bind_fourth_order(py::module_&) {}

}  // namespace ocfem::bindings
