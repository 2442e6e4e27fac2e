#pragma once

#include <memory>

namespace mpsense {

template <auto Destroy>
struct Destroyer {
  template <class T>
  void operator()(T* handle) const {
    Destroy(handle);
  }
};

/// Owns a C library's handle, as in `Handle<sqlite3, sqlite3_close>`.
template <class T, auto Destroy>
using Handle = std::unique_ptr<T, Destroyer<Destroy>>;

}  // namespace mpsense
