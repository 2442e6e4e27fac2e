#pragma once

#include <stop_token>

namespace mpsense {

/// Returns a token that Ctrl-C, SIGTERM or SIGHUP sets. A second one, over a second later, ends the process at
/// once. A closed pipe and a file-size limit become errors from write(). Call it once, before any thread
/// starts.
[[nodiscard]] std::stop_token stop_on_interrupt();

/// The same token, for code that a command's own does not reach. Until stop_on_interrupt(), nothing stops it.
[[nodiscard]] std::stop_token interruption();

}  // namespace mpsense
