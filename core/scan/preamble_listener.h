#pragma once

#include "core/scan/listener.h"

namespace mpsense {

/// Searches for the preambles of the plan's standards, within a budget. Null when there are none.
[[nodiscard]] std::unique_ptr<Listener> make_preamble_listener(const ListenerContext& context);

}  // namespace mpsense
