#include "ocfem/control/fourth_order/scheme.hpp"

#include "ocfem/control/fourth_order/scope.hpp"
#include "ocfem/control/hermite.hpp"
#include "ocfem/control/morley.hpp"

namespace ocfem::fourth_order {

Vector Scheme::laplacian_load(const Table& moments) const {
  return space.assemble([&](Index cell, const CellMetric& metric) {
    return space.element().laplacian_load(metric, &moments(cell, 0));
  });
}

std::unique_ptr<Scheme> make_scheme(const MeshPtr& mesh, const FourthOrderOptions& options) {
  require_supported_domain(*mesh, options);
  if (options.method == FourthOrderMethod::hermite) return hermite_scheme(mesh, options);
  return morley_scheme(mesh, options.method == FourthOrderMethod::ntw ? ntw_element() : morley_element(),
                       options);
}

}  // namespace ocfem::fourth_order
