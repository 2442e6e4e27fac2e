#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>

#include "core/sources/power_log/log_input.h"

namespace mpsense {

/// The bytes of a log that have been read and not yet used.
class LogBytes {
 public:
  explicit LogBytes(LogInput input) : input_(std::move(input)) {}

  /// Waits for at least `count` bytes, or the end, and returns all that have arrived.
  std::string_view peek(size_t count);
  void drop(size_t count) { used_ += count; }
  [[nodiscard]] const LogInput& input() const { return input_; }

 private:
  LogInput input_;
  std::string held_;
  size_t used_ = 0;
  bool ended_ = false;
};

/// The lines of a log in any encoding that decode_text knows, as they arrive. A line of over 16 MB throws
/// Error.
class LogLines {
 public:
  explicit LogLines(LogBytes& bytes);

  /// The line `index` places after the next one, or null past the end. It lasts until that line is taken.
  const std::string* ahead(size_t index);
  std::optional<std::string> next();
  /// Of the line that was taken last, from 1.
  [[nodiscard]] size_t number() const { return number_; }
  /// Whether the input ended in the middle of that line.
  [[nodiscard]] bool cut_off() const { return unfinished_ && lines_.empty(); }
  [[nodiscard]] const LogInput& input() const { return bytes_.input(); }

 private:
  bool read_more();

  LogBytes& bytes_;
  std::string mark_;  ///< The byte-order mark of a wide encoding; empty for a narrow one.
  bool after_return_ = false;
  bool unfinished_ = false;  ///< The last line that was read has no line end.
  std::deque<std::string> lines_;
  size_t number_ = 0;
};

}  // namespace mpsense
