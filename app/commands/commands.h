#pragma once

#include "app/command_line.h"

namespace mpsense {

[[nodiscard]] Command scan_command();
[[nodiscard]] Command correlate_command();

}  // namespace mpsense
