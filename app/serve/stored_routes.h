#pragma once

#include "app/options/command_line.h"
#include "app/options/settings.h"
#include "app/serve/errand_desk.h"
#include "app/serve/routes.h"

namespace mpsense {

/// Makes the commands that question a history, which give their answers to `print`.
using HistoryCommands = std::function<std::vector<Command>(const std::function<void(std::string_view)>& print)>;

// The settings and the desk must outlive the routes.

/// The commands' own options are the parameters, except for any that names a file.
[[nodiscard]] Routes history_routes(const Settings& settings, const HistoryCommands& commands,
                                    ErrandDesk& desk);
[[nodiscard]] Routes capture_routes(const std::string& folder, ErrandDesk& desk);

}  // namespace mpsense
