#include "core/base/log.h"

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <array>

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

spdlog::level::level_enum spdlog_level(LogLevel level) {
  constexpr std::array levels{spdlog::level::debug, spdlog::level::info, spdlog::level::warn,
                              spdlog::level::err};
  return levels.at(static_cast<size_t>(level));
}

}  // namespace

void log_line(LogLevel level, std::string_view text) {
  logger().log(spdlog_level(level), printable(text));
}

void set_log_level(LogLevel lowest_shown) {
  logger().set_level(spdlog_level(lowest_shown));
}

}  // namespace mpsense
