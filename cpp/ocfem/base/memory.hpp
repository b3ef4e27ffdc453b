// Refuses work that cannot fit, before the system ends the process for it.
#pragma once

#include <string>

namespace ocfem {

/// Throws InputError if `bytes` exceed the machine's memory, or OCFEM_MEMORY_GB where that is set.
void require_memory(double bytes, const std::string& what);

}  // namespace ocfem
