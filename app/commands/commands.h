#pragma once

#include "app/command_line.h"

namespace mpsense {

[[nodiscard]] Command scan_command();
[[nodiscard]] Command devices_command();
[[nodiscard]] Command correlate_command();
[[nodiscard]] Command calibrate_command();
[[nodiscard]] Command ic_command();

}  // namespace mpsense
