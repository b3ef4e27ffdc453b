#include "bindings.hpp"

namespace ocfem::bindings {

void bind_optim(py::module_&) {}

}  // namespace ocfem::bindings
