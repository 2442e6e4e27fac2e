#include "core/base/log.h"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <array>
#include <mutex>

#include "core/base/errand.h"
#include "core/base/file.h"
#include "core/base/log_handler.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

spdlog::logger& logger() {
  // Never destroyed: UHD's own threads may still log while the process exits.
  static auto* const instance = [] {
    auto* made = new spdlog::logger("mpsense", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
    made->set_pattern("%Y-%m-%dT%H:%M:%SZ %^%l%$: %v", spdlog::pattern_time_type::utc);
    return made;
  }();
  return *instance;
}

struct Diversion {
  std::recursive_mutex mutex;  ///< A handler may itself call something that logs.
  LogHandler handler;
  LogHandler echo;
};

Diversion& diversion() {
  static auto* const instance = new Diversion;
  return *instance;
}

spdlog::level::level_enum spdlog_level(LogLevel level) {
  constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                              spdlog::level::err};
  return levels.at(static_cast<size_t>(level));
}

}  // namespace

void log_line(LogLevel level, std::string_view text) {
  if (level != LogLevel::debug && Errand::keep_note(text)) return;
  if (!logger().should_log(spdlog_level(level))) return;
  std::unique_lock lock(diversion().mutex);
  if (diversion().echo) diversion().echo(level, printable(text));
  if (const LogHandler handler = diversion().handler) {
    handler(level, printable(text));
    return;
  }
  lock.unlock();
  if (error_stream_ready()) logger().log(spdlog_level(level), printable(text));
}

void set_log_handler(LogHandler handler) {
  const std::lock_guard lock(diversion().mutex);
  diversion().handler = std::move(handler);
}

void set_log_echo(LogHandler echo) {
  const std::lock_guard lock(diversion().mutex);
  diversion().echo = std::move(echo);
}

void set_log_level(LogLevel lowest_shown) {
  logger().set_level(spdlog_level(lowest_shown));
}

}  // namespace mpsense
