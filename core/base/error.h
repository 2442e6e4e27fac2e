#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <utility>

namespace mpsense {

/// A failure whose message tells the user what is wrong and what to do. Exit status 1.
class Error : public std::runtime_error {
 public:
  template <class... Args>
  explicit Error(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// The command line or the configuration is at fault. Exit status 2.
class UsageError : public Error {
 public:
  using Error::Error;
};

/// The reader of our output has gone, as `head` does. That ends a run, and is no failure.
class ClosedPipe : public Error {
 public:
  using Error::Error;
};

}  // namespace mpsense
