#pragma once

#include <memory>

namespace mpsense {

/// Lets go of a driver's object on a thread of its own, and waits a few seconds for that. Drivers are known to
/// hang, or to call std::terminate, when a device that was unplugged is destroyed; then only that thread is
/// lost.
void tear_down(std::shared_ptr<void> object);

/// The same object, which its last owner passes to tear_down().
template <class T>
std::shared_ptr<T> with_teardown(std::shared_ptr<T> object) {
  T* const pointer = object.get();
  return {pointer, [owner = std::move(object)](T* /*unused*/) mutable { tear_down(std::move(owner)); }};
}

}  // namespace mpsense
