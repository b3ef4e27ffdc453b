#include "ocfem/base/buffer.hpp"

#include "ocfem/base/large_arrays.hpp"

namespace ocfem {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20;

std::align_val_t alignment(std::size_t bytes) {
  return std::align_val_t{bytes >= huge_page ? huge_page : 16};
}

}  // namespace

void* allocate_buffer(std::size_t bytes) {
  void* memory = ::operator new(bytes, alignment(bytes));
  prefer_huge_pages(memory, bytes);
  return memory;
}

void free_buffer(void* memory, std::size_t bytes) { ::operator delete(memory, alignment(bytes)); }

}  // namespace ocfem
