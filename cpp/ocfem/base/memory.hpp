// Refuses work that cannot fit, before the system ends the process for it.
#pragma once

#include <string>

namespace ocfem {

/// In bytes: OCFEM_MEMORY_GB if that is set, else the memory of the machine or its container.
double memory_limit();

/// Throws InputError if `what`, a noun phrase, needs more than that.
void require_memory(double bytes, const std::string& what);

}  // namespace ocfem
