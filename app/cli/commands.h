#pragma once

#include "app/options/command_line.h"

namespace mpsense {

[[nodiscard]] Command scan_command();
[[nodiscard]] Command devices_command();
[[nodiscard]] Command correlate_command();
[[nodiscard]] Command calibrate_command();
[[nodiscard]] Command calibrate_bearing_command();
[[nodiscard]] Command calibrate_levels_command();
[[nodiscard]] Command ic_command();
[[nodiscard]] Command simulate_bench_command();
[[nodiscard]] Command characterize_command();
[[nodiscard]] Command demodulate_command();
[[nodiscard]] Command sync_command();
[[nodiscard]] Command despread_command();
[[nodiscard]] Command collect_command();
[[nodiscard]] Command manual_command();

[[nodiscard]] std::vector<Command> all_commands();

}  // namespace mpsense
