#include <algorithm>
#include "app/cli/commands.h"
#include "core/base/file.h"

namespace mpsense {
namespace {

enum class ManualKind { man, bash };

std::string roff(std::string_view text) {
  std::string escaped = "\\&";
  for (const char& letter : text) {
    if (letter == '-' || letter == '\\') escaped += '\\';
    escaped += letter == '\n' ? std::string_view("\n\\&") : std::string_view(&letter, 1);
  }
  return escaped;
}

std::string man_page(const std::vector<Command>& commands) {
  std::string page = ".TH MPSENSE 1 \"\" \"mpsense " MPSENSE_VERSION
                     "\"\n.SH NAME\nmpsense \\- find which frequencies are in use and which are free\n"
                     ".SH SYNOPSIS\n.B mpsense\n.I COMMAND\n[ARGUMENTS] [OPTIONS]\n.br\n.B "
                     "mpsense\\-gui\n[SOURCE] [the options of scan] [\\-\\-screenshot FILE.png]\n"
                     ".SH DESCRIPTION\nResults go to standard output, and logs to standard error.\nThe exit "
                     "status is 0 for success, 1 for a failure and 2 for wrong usage.\n"
                     "An option is described under the first command that has it.\n";
  std::vector<std::string> described;
  for (const Command& command : commands) {
    page += fmt::format(".SH \"mpsense {}\"\n{}.\n", command.name, roff(command.summary));
    for (const Option& argument : command.arguments)
      page += fmt::format(".TP\n.I \"{}\"\n{}\n", roff(argument.value_name), roff(argument.help));
    std::vector<std::string> repeated;
    for (const Option& option : command.options) {
      const std::string entry = fmt::format(".TP\n.BI \"{} \" \"{}\"\n{}\n", roff("--" + option.name),
                                            roff(option.value_name), roff(option.help));
      if (std::ranges::count(described, entry) > 0) {
        repeated.push_back("--" + option.name);
      } else {
        page += described.emplace_back(entry);
      }
    }
    if (!repeated.empty())
      page += fmt::format(".PP\n.na\n.nh\nAlso {}.\n.ad\n.hy\n", roff(join(repeated, ", ")));
    page += fmt::format(".PP\n.EX\n{}\n.EE\n", roff(command.examples));
  }
  return page + ".SH SEE ALSO\nThe manual in /usr/share/doc/mpsense.\n";
}

std::string bash_completion(const std::vector<Command>& commands) {
  std::vector<std::string> names;
  std::string values;
  std::string words;
  for (const Command& command : commands) {
    names.push_back(command.name);
    std::vector<std::string> own =
        command.arguments.empty() ? std::vector<std::string>() : command.arguments[0].choices;
    for (const Option& option : command.options) {
      own.push_back("--" + option.name);
      if (!option.choices.empty())
        values +=
            fmt::format("    {}:--{}) words='{}' ;;\n", command.name, option.name, join(option.choices, " "));
    }
    words += fmt::format("    {}:*) words='--help {}' ;;\n", command.name, join(own, " "));
  }
  return fmt::format(R"(_mpsense() {{
  local command=${{COMP_WORDS[1]}} words
  [[ $1 != *-gui ]] || command=scan
  case $command:$3 in
    *:mpsense | */mpsense) words='--help --version {}' ;;
{}{}  esac
  # An empty word is completed from the files, unless only some values are allowed.
  [[ -n $2 || $words != --help\ --* || $3 == *mpsense ]] || return 0
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}}
complete -o default -F _mpsense mpsense mpsense-gui
)",
                     join(names, " "), values, words);
}

}  // namespace

Command manual_command() {
  const auto kind = std::make_shared<ManualKind>();
  return {.name = "manual",
          .summary = "Print the man page, or the script for bash completion",
          .examples = "mpsense manual man | man -l -\nsource <(mpsense manual bash)",
          .arguments = {choice_option("kind", "What to print", {"man", "bash"}, *kind)},
          .run = [kind](const std::stop_token& /*stop*/) {
            write_out((*kind == ManualKind::man ? man_page : bash_completion)(all_commands()));
          }};
}

}  // namespace mpsense
