#pragma once

#include "core/base/numbers.h"

namespace mpsense {

/// Asks for a large buffer to be mapped in huge pages, which are several times as quick to touch for the first
/// time.
void prefer_huge_pages(void* memory, size_t bytes);

/// Leaves new elements unset, so that memory is first touched when it is used.
template <class T>
struct Unset : CacheAligned<T> {
  using CacheAligned<T>::CacheAligned;
  T* allocate(size_t count) {
    T* const memory = CacheAligned<T>::allocate(count);
    prefer_huge_pages(memory, count * sizeof(T));
    return memory;
  }
  void construct(T* /*place*/) {}
};

/// A buffer that is filled before it is read.
template <class T>
using Scratch = std::vector<T, Unset<T>>;

}  // namespace mpsense
