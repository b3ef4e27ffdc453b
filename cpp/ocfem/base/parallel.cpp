#include "ocfem/base/parallel.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

namespace ocfem {

#ifdef _OPENMP

int thread_count() { return omp_in_parallel() ? 1 : omp_get_max_threads(); }

void set_thread_count(int count) { omp_set_num_threads(count); }

void release_threads() {
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 9  // LLVM's runtime survives a fork by itself
  omp_pause_resource_all(omp_pause_hard);
#endif
}

#else

int thread_count() { return 1; }
void set_thread_count(int) {}
void release_threads() {}

#endif

}  // namespace ocfem
