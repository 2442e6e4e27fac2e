#pragma once

#include "core/scan/listener.h"

namespace mpsense {

/// Seeks the plan's templates in every sample. Null when there are none. Throws Error for a file that cannot be
/// used.
[[nodiscard]] std::unique_ptr<Listener> make_template_listener(const ListenerContext& context);

}  // namespace mpsense
