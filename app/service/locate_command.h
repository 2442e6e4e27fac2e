#pragma once

#include "app/options/command_line.h"

namespace mpsense {

/// `mpsense locate`, which Python calls too. It prints its answer, and then throws Error unless that is one
/// place.
[[nodiscard]] Command locate_command(const std::function<void(std::string_view)>& print);

}  // namespace mpsense
