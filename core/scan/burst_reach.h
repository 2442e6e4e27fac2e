#pragma once

#include <memory>

#include "core/scan/listener.h"

namespace mpsense {

/// Keeps the times at which each tuning was heard, and so gives each hole its `shortest_burst_s`.
[[nodiscard]] std::unique_ptr<Listener> make_burst_reach(const ListenerContext& context);

}  // namespace mpsense
