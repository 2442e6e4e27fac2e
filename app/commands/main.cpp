#include "app/commands/commands.h"
#include "app/interrupt.h"

std::vector<mpsense::Command> mpsense::all_commands() {
  std::vector<Command> commands = history_commands();
  commands.insert(commands.begin(), {scan_command(), devices_command()});
  commands.insert(commands.end(), {sync_command(), despread_command(), correlate_command(),
                                   characterize_command(), calibrate_command(), calibrate_bearing_command(),
                                   ic_command(), simulate_bench_command(), manual_command()});
  return commands;
}

int main(int argc, char** argv) {
  using namespace mpsense;
  return exit_status_of("mpsense", [&] {
    const std::stop_token stop = stop_on_interrupt();
    const std::vector<Command> commands = all_commands();
    if (const Command* command = parse_command_line("mpsense", commands, {argv + 1, argv + argc}))
      command->run(stop);
  });
}
