#pragma once

#include <span>
#include <stop_token>

#include "app/options/option.h"

namespace mpsense {

struct Command {
  std::string name;
  std::string summary;
  std::string examples;  ///< One a line.
  Options arguments;  ///< The last may repeat. Since paths may hold semicolons, it is then set once for each.
  size_t required_arguments = 0;
  Options options;
  std::function<void(const std::stop_token&)> run;  ///< Owns the variables that the options refer to.
};

/// Sets the options of the command that the words name, from its config file and then from the words. Returns
/// that command, or null after printing the help or the version. Throws UsageError. A lone command with the
/// program's name takes no subcommand word.
[[nodiscard]] const Command* parse_command_line(const std::string& program, std::span<const Command> commands,
                                                std::vector<std::string> words);

/// Runs `body`, prints any failure as `program: message`, and returns the exit status.
[[nodiscard]] int exit_status_of(const std::string& program, const std::function<void()>& body);

}  // namespace mpsense
