// Large arrays for the solvers that are limited by memory traffic.
#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace ocfem {

/// On huge pages where the system has them: first touching small pages costs more than a sweep.
void* allocate_buffer(std::size_t bytes);
void free_buffer(void* memory, std::size_t bytes);

template <class T>
struct BufferAllocator {
  using value_type = T;

  BufferAllocator() = default;
  template <class U>
  BufferAllocator(const BufferAllocator<U>&) {}

  T* allocate(std::size_t count) { return static_cast<T*>(allocate_buffer(count * sizeof(T))); }
  void deallocate(T* memory, std::size_t count) { free_buffer(memory, count * sizeof(T)); }

  template <class U>
  void construct(U* place) {
    ::new (place) U;
  }

  bool operator==(const BufferAllocator&) const { return true; }
  bool operator!=(const BufferAllocator&) const { return false; }
};

/// A vector whose new entries start undefined, so that the threads which fill it touch it first.
template <class T>
using Buffer = std::vector<T, BufferAllocator<T>>;

}  // namespace ocfem
