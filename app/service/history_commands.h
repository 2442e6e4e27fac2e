#pragma once

#include <functional>
#include <string_view>

#include "app/options/command_line.h"

namespace mpsense {

/// The commands that question a history. They give their answers to `print`.
[[nodiscard]] std::vector<Command> history_commands(const std::function<void(std::string_view)>& print);

}  // namespace mpsense
