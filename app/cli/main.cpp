#include "app/cli/commands.h"
#include "app/sensor/interrupt.h"
#include "app/service/history_commands.h"
#include "app/service/locate_command.h"
#include "core/base/file.h"
#include "core/history/history_place.h"
#include "hw/radio/uhd_radio.h"

namespace {

/// Returns the words, and wipes any database's password from where the process list reads them.
std::vector<std::string> take_words(std::span<char*> arguments) {
  std::vector<std::string> words(arguments.begin(), arguments.end());
  for (char* const argument : arguments) {
    const std::string_view word = argument;
    const size_t start = word.starts_with("--") ? word.find('=') + 1 : 0;
    std::string shown = mpsense::without_password(word.substr(start));
    shown.resize(word.size() - start, '\0');
    std::ranges::copy(shown, argument + start);
  }
  return words;
}

}  // namespace

std::vector<mpsense::Command> mpsense::all_commands() {
  std::vector<Command> commands = history_commands(write_out);
  commands.insert(commands.begin(), {scan_command(), devices_command(), collect_command()});
  commands.insert(commands.end(), {demodulate_command(), locate_command(write_out), sync_command(),
                                   despread_command(), correlate_command(), characterize_command(),
                                   calibrate_command(), calibrate_bearing_command(), calibrate_levels_command(),
                                   ic_command(), simulate_bench_command(), manual_command()});
  return commands;
}

int main(int argc, char** argv) {
  mpsense::silence_uhd_console();
  using namespace mpsense;
  return exit_status_of("mpsense", [&] {
    const std::stop_token stop = stop_on_interrupt();
    const std::vector<Command> commands = all_commands();
    if (const Command* command = parse_command_line("mpsense", commands, take_words({argv + 1, argv + argc})))
      command->run(stop);
  });
}
