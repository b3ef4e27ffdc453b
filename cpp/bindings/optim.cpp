#include "bindings.hpp"
#include "ocfem/optim/optimise.hpp"
namespace ocfem {
__attribute__((weak)) Iterate optimise(const Programme&, const Settings&, Monitor&, const Iterate*) {
  throw std::runtime_error("no optimiser");
}
}  // namespace ocfem
namespace ocfem::bindings {
void bind_optim(py::module_& m) {
  py::enum_<Solver>(m, "Solver")
      .value("automatic", Solver::automatic)
      .value("multigrid", Solver::multigrid)
      .value("cholesky", Solver::cholesky)
      .value("interior_point", Solver::interior_point)
      .value("uzawa", Solver::uzawa);
  py::class_<Settings>(m, "Settings")
      .def(py::init<>())
      .def_readwrite("solver", &Settings::solver)
      .def_readwrite("tolerance", &Settings::tolerance);
}
}  // namespace ocfem::bindings
