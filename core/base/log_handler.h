#pragma once

#include <functional>

#include "core/base/log.h"

namespace mpsense {

using LogHandler = std::function<void(LogLevel level, std::string_view text)>;

/// Sends every line to `handler` in place of standard error; an empty one goes back to that. It is called from
/// any thread, one call at a time, and never after this function has replaced it.
void set_log_handler(LogHandler handler);
/// Shows every line to `echo` too, wherever else it goes. It is called like a handler; an empty one ends that.
void set_log_echo(LogHandler echo);

}  // namespace mpsense
