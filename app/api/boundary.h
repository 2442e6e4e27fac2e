#pragma once

#include <mpsense/error.h>
#include <string_view>
#include <vector>

#include "core/base/error.h"

namespace mpsense {

// What every function of the public interface does on the way in and out.

/// A message, with its settings named as the public structs name them.
[[nodiscard]] std::string in_public_words(std::string_view message);

/// Runs `body`, and turns what it throws into the public errors.
template <class Body>
auto with_public_errors(Body body) {
  try {
    return body();
  } catch (const UsageError& error) {
    throw v1::UsageError(in_public_words(error.what()));
  } catch (const std::runtime_error& error) {
    throw v1::Error(in_public_words(error.what()));
  }
}

/// Returns `value`, or throws UsageError unless it lies from `lo` to `hi`. `option` is its name on the command
/// line.
double within(std::string_view option, double value, double lo, double hi);
/// The place of `value` among `choices`. Throws UsageError.
[[nodiscard]] size_t one_of(std::string_view option, std::string_view value,
                            const std::vector<std::string>& choices);

}  // namespace mpsense
