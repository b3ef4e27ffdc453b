#include "ocfem/base/buffer.hpp"

#include "ocfem/base/large_arrays.hpp"

#if defined(__linux__) && !defined(__SANITIZE_ADDRESS__)
#define OCFEM_MAPS_BUFFERS
#include <sys/mman.h>
#endif

namespace ocfem {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;
constexpr std::align_val_t pair_alignment{16};

#ifdef OCFEM_MAPS_BUFFERS

std::size_t whole_pages(std::size_t bytes) { return (bytes + huge_page - 1) / huge_page * huge_page; }

/// Straight from the system: the heap would keep the holes that such arrays leave, a tenth of a solve's peak.
void* allocate_large(std::size_t bytes) {
  const std::size_t length = whole_pages(bytes);
  void* mapped =
      mmap(nullptr, length + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const auto address = reinterpret_cast<std::uintptr_t>(mapped);
  const std::size_t lead = whole_pages(address) - address;
  char* const start = static_cast<char*>(mapped) + lead;
  if (lead > 0) munmap(mapped, lead);
  munmap(start + length, huge_page - lead);
  prefer_huge_pages(start, length);
  return start;
}

void free_large(void* memory, std::size_t bytes) { munmap(memory, whole_pages(bytes)); }

#else

void* allocate_large(std::size_t bytes) { return ::operator new(bytes, pair_alignment); }
void free_large(void* memory, std::size_t) { ::operator delete(memory, pair_alignment); }

#endif

}  // namespace

void* allocate_buffer(std::size_t bytes) {
  return bytes >= huge_page ? allocate_large(bytes) : ::operator new(bytes, pair_alignment);
}

void free_buffer(void* memory, std::size_t bytes) {
  bytes >= huge_page ? free_large(memory, bytes) : ::operator delete(memory, pair_alignment);
}

}  // namespace ocfem
