#pragma once

#include "core/base/numbers.h"

namespace mpsense {

/// Leaves new elements unset, so that memory is first touched when it is used.
template <class T>
struct Unset : CacheAligned<T> {
  using CacheAligned<T>::CacheAligned;
  void construct(T* /*place*/) {}
};

/// A buffer that is filled before it is read.
template <class T>
using Scratch = std::vector<T, Unset<T>>;

}  // namespace mpsense
