#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "core/sources/power_log/log_hints.h"

namespace mpsense {

/// The bytes of a log of spectra, and what is known of where they come from.
struct LogInput {
  std::string name;
  /// Reads on, from the first byte. Returns what has arrived, and 0 only at the end.
  std::function<size_t(std::span<char>)> read;
  bool live = false;                ///< Whether the writer may still be running, as on a pipe.
  std::optional<double> named_utc;  ///< The time in the file's name. These date a log that has no stamps.
  std::optional<double> modified_utc;
  std::optional<uint64_t> size;
};

/// Reads from memory, which must outlive the result.
[[nodiscard]] inline LogInput log_input_of(std::string_view bytes) {
  const auto read = [bytes](std::span<char> into) mutable {
    const size_t count = bytes.copy(into.data(), into.size());
    bytes.remove_prefix(count);
    return count;
  };
  return {.name = "log", .read = read, .size = bytes.size()};
}

}  // namespace mpsense
