#pragma once

#include "core/base/numbers.h"

namespace mpsense {

/// From this size on, a buffer is mapped by itself, in huge pages. They are several times as quick to touch for
/// the first time, and no thread's heap keeps room for it afterwards.
inline constexpr size_t least_mapped_bytes = 4U << 20U;
[[nodiscard]] void* map_buffer(size_t bytes);
void unmap_buffer(void* memory, size_t bytes);

/// Hands the heaps' free pages back to the system.
void release_free_memory();

/// Leaves new elements unset, so that memory is first touched when it is used.
template <class T>
struct Unset : CacheAligned<T> {
  using CacheAligned<T>::CacheAligned;
  T* allocate(size_t count) {
    if (count * sizeof(T) < least_mapped_bytes) return CacheAligned<T>::allocate(count);
    return static_cast<T*>(map_buffer(count * sizeof(T)));
  }
  void deallocate(T* memory, size_t count) {
    if (count * sizeof(T) < least_mapped_bytes) {
      CacheAligned<T>::deallocate(memory, count);
    } else {
      unmap_buffer(memory, count * sizeof(T));
    }
  }
  void construct(T* /*place*/) {}
};

/// A buffer that is filled before it is read.
template <class T>
using Scratch = std::vector<T, Unset<T>>;

}  // namespace mpsense
