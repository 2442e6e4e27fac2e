#include "app/options/command_line.h"

#include <CLI/CLI.hpp>

#include <map>

#include "app/options/config_file.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/history/history_place.h"

namespace mpsense {
namespace {

/// What was typed for each option, kept until the config file has been read.
using Typed = std::map<const Option*, CLI::Option*>;

void declare(CLI::App& parser, const Command& command, Typed& typed, bool& quiet) {
  parser.footer("Examples:\n  " + CLI::detail::find_and_replace(command.examples, "\n", "\n  "));
  parser.add_flag("-q,--quiet", quiet, "Log only warnings and errors");
  for (const Option& argument : command.arguments) {
    typed[&argument] = parser.add_option(argument.value_name)->description(argument.help)->expected(1);
    if (argument.repeats) typed[&argument]->expected(1, -1)->allow_extra_args();
  }
  for (const Option& option : command.options) {
    const std::string names = (option.name == "output" ? "-o,--" : "--") + option.name;
    const std::string fallback = option.get();
    CLI::Option* declared = option.value_name.empty()
                                ? parser.add_flag(names)
                                : parser.add_option(names)->expected(1)->type_name(option.value_name);
    declared->description(option.help +
                          (fallback.empty() || option.value_name.empty() ? "" : " [" + fallback + "]"));
    typed[&option] = declared->group(option.group)->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  }
}

void apply(const Option& option, const std::string& shown_name, const Typed& typed) {
  const std::vector<std::string>& values = typed.at(&option)->results();
  if (values.empty()) return;
  try {
    option.set(option.repeats ? join(values, ";") : values.back());
  } catch (const UsageError& error) {
    throw UsageError("{}: {}", shown_name, error.what());
  }
}

void apply_all(const std::string& usage, const Command& command, const Typed& typed) {
  if (const Option* config = find_option(command.options, "config")) {
    apply(*config, "--config", typed);
    Options all = command.options;
    all.insert(all.end(), command.arguments.begin(), command.arguments.end());
    if (!config->get().empty()) apply_config(config->get(), all);
  }
  for (const Option& option : command.options) apply(option, "--" + option.name, typed);
  for (size_t i = 0; i < command.arguments.size(); ++i) {
    const Option& argument = command.arguments[i];
    if (argument.repeats) {
      std::ranges::for_each(typed.at(&argument)->results(), argument.set);
    } else {
      apply(argument, argument.value_name, typed);
    }
    if (i < command.required_arguments && argument.get().empty()) {
      throw UsageError("{} is missing ({}); see {} --help", argument.value_name, argument.help, usage);
    }
  }
}

}  // namespace

const Command* parse_command_line(const std::string& program, std::span<const Command> commands,
                                  std::vector<std::string> words) {
  const bool lone = commands.size() == 1 && commands[0].name == program;
  CLI::App root(
      lone ? commands[0].summary
           : "Finds which frequencies are in use and which are free, with a margin-propagation correlator.",
      program);
  root.get_formatter()->column_width(30);
  root.set_version_flag("--version", program + " " MPSENSE_VERSION);
  root.require_subcommand(0, 1);
  Typed typed;
  bool quiet = false;
  for (const Command& command : commands)
    declare(lone ? root : *root.add_subcommand(command.name, command.summary), command, typed, quiet);
  if (!lone)
    root.footer(
        "Examples:\n  mpsense scan sim --duration 3\n  mpsense scan uhd --band 2400M:2483.5M\n  mpsense scan "
        "--help");
  std::ranges::reverse(words);
  try {
    root.parse(words);
  } catch (const CLI::Success& request) {
    std::ostringstream text;
    root.exit(request, text);
    write_out(text.str());
    return nullptr;
  } catch (const CLI::ParseError& error) {
    // CLI11's own message lists them backwards.
    const std::vector<std::string> extras = root.remaining(true);
    const std::string problem =
        dynamic_cast<const CLI::ExtrasError*>(&error) == nullptr || extras.empty()
            ? error.what()
            : fmt::format("The following {} not expected: {}",
                          extras.size() > 1 ? "arguments were" : "argument was", join(extras, " "));
    throw UsageError("{}; see {}{} --help", problem, program,
                     root.get_subcommands().empty() ? "" : " " + root.get_subcommands()[0]->get_name());
  }
  if (quiet) set_log_level(LogLevel::warning);
  for (const Command& command : commands) {
    if (!lone && !root.got_subcommand(command.name)) continue;
    apply_all(lone ? program : program + " " + command.name, command, typed);
    return &command;
  }
  throw UsageError("name a command, as in `{0} scan sim`; see {0} --help", program);
}

int exit_status_of(const std::string& program, const std::function<void()>& body) {
  try {
    body();
  } catch (const ClosedPipe&) {
    return 0;
  } catch (const Stopped&) {
    return 0;
  } catch (const std::exception& error) {
    write_err(fmt::format("{}: {}\n", program, printable(without_passwords_in(error.what()))));
    return dynamic_cast<const UsageError*>(&error) != nullptr ? 2 : 1;
  }
  return 0;
}

}  // namespace mpsense
