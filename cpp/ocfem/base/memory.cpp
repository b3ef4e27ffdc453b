#include "ocfem/base/memory.hpp"

#include <cmath>
#include <cstdlib>

#include "ocfem/base/errors.hpp"
#include "ocfem/base/types.hpp"

#if __has_include(<unistd.h>)
#include <unistd.h>
#endif

namespace ocfem {
namespace {

double memory_limit() {
  if (const char* given = std::getenv("OCFEM_MEMORY_GB"); given && std::atof(given) > 0)
    return 1e9 * std::atof(given);
#ifdef _SC_PHYS_PAGES
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGE_SIZE);
#else
  return infinity;
#endif
}

}  // namespace

void require_memory(double bytes, const std::string& what) {
  if (bytes <= memory_limit()) return;
  throw InputError(text(what, " needs about ", std::ceil(bytes / 1e7) / 100, " GB, more than the limit of ",
                        std::round(memory_limit() / 1e7) / 100,
                        " GB; use a coarser mesh, or set OCFEM_MEMORY_GB"));
}

}  // namespace ocfem
