#pragma once

#include <fmt/format.h>

#include <string_view>
#include <utility>

namespace mpsense {

enum class LogLevel { debug, info, warning, error };

/// Sends one line to standard error through spdlog, whose heavy headers stay out of every other file.
/// Safe from any thread.
void log_line(LogLevel level, std::string_view text);
void set_log_level(LogLevel lowest_shown);

template <class... Args>
void log_info(fmt::format_string<Args...> format, Args&&... args) {
  log_line(LogLevel::info, fmt::format(format, std::forward<Args>(args)...));
}

template <class... Args>
void log_warning(fmt::format_string<Args...> format, Args&&... args) {
  log_line(LogLevel::warning, fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace mpsense
