#include "app/commands/commands.h"
#include "app/interrupt.h"

int main(int argc, char** argv) {
  using namespace mpsense;
  return exit_status_of("mpsense", [&] {
    const std::stop_token stop = stop_on_interrupt();
    const std::vector<Command> commands{scan_command(), devices_command(), correlate_command(),
                                        calibrate_command(), ic_command()};
    if (const Command* command = parse_command_line("mpsense", commands, {argv + 1, argv + argc}))
      command->run(stop);
  });
}
