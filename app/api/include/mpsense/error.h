#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace mpsense::v1 {

/// Any failure. Its message says what is wrong, and what to do.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// An argument or a setting is at fault.
class UsageError : public Error {
 public:
  using Error::Error;
};

enum class Severity { note, warning, error };

/// Sends the messages of every scan and question in this process to `handler`. With none, they go to standard
/// error.
///
/// Any thread may call this, and it throws nothing. The handler is called from the library's threads, one call
/// at a time. It should return quickly, and what it throws is ignored.
void on_message(std::function<void(Severity severity, const std::string& text)> handler);

/// Such as "0.3.0". Any thread may call it, and it throws nothing.
[[nodiscard]] const char* version();

}  // namespace mpsense::v1
