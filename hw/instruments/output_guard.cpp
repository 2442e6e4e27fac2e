#include "hw/instruments/output_guard.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>
#include <algorithm>
#include <array>
#include <csignal>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// An instrument takes a moment to notice that its one connection has gone, and refuses another until then.
constexpr int switch_off_rounds = 4;
constexpr int between_rounds_ms = 100;

/// Returns the reply, which lies in `buffer`; empty after a failure.
std::string_view ask_without_allocating(int socket, std::string_view line, std::span<char> buffer,
                                        double timeout_s) {
  const Patience patience{steady_seconds() + timeout_s};
  if (!send_all(socket, line, patience)) return {};
  for (size_t filled = 0; filled < buffer.size();) {
    const size_t count = receive_some(socket, buffer.subspan(filled), patience);
    if (count == 0) break;
    filled += count;
    if (buffer[filled - 1] == '\n') return trim({buffer.data(), filled});
  }
  return {};
}

}  // namespace

OutputGuard::OutputGuard(const std::vector<OffSwitch>& switches, double timeout_s) : timeout_s_(timeout_s) {
  for (const OffSwitch& each : switches) {
    Target& target = targets_.emplace_back(Target{each.link, each.lines});
    for (std::string& line : target.lines) line += '\n';
    target.warning = each.link->name() + ": ITS OUTPUTS MAY STILL BE ON; switch them off by hand\n";
  }
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) throw Error("cannot guard the outputs: {}", last_system_error());
  const Descriptor watched(ends[0]);
  lifeline_ = Descriptor(ends[1]);
  standby_ = fork();
  if (standby_ < 0) throw Error("cannot start the process that guards the outputs: {}", last_system_error());
  if (standby_ == 0) stand_by(watched.get());
}

void OutputGuard::stand_by(int lifeline) {
  // Whatever ends the program, by its group, its terminal or its name, must leave this process alive.
  sigset_t all;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, nullptr);
  setsid();
  prctl(PR_SET_NAME, "bench-guard");
  // Copies of the program's sockets would keep the instruments from taking a new connection.
  dup2(lifeline, STDIN_FILENO);
  close(STDOUT_FILENO);
  closefrom(STDERR_FILENO + 1);
  for (char none = 0; read(STDIN_FILENO, &none, 1) != 0;) {
  }
  switch_all();
  for (const Target& target : targets_) {
    if (!target.off && write(STDERR_FILENO, target.warning.data(), target.warning.size()) < 0) break;
  }
  _exit(0);
}

bool OutputGuard::try_switch(Target& target) const {
  std::array<char, 512> buffer{};
  Descriptor socket = std::move(target.socket);
  const auto ask = [&](std::string_view line) {
    return ask_without_allocating(socket.get(), line, buffer, timeout_s_);
  };
  if (socket.get() < 0) {
    socket = connect_socket(target.link->peer(), {steady_seconds() + timeout_s_});
    // The address may have passed to another instrument.
    if (socket.get() < 0 || ask("*IDN?\n") != target.link->identity()) return false;
  }
  bool all_off = true;
  for (const std::string& line : target.lines) {
    const std::string_view state = ask(line);
    if (state.empty()) return false;
    all_off = all_off && (state == "OFF" || state == "0");
  }
  return all_off;
}

void OutputGuard::switch_all() {
  for (int round = 0; round < switch_off_rounds && !std::ranges::all_of(targets_, &Target::off); ++round) {
    poll(nullptr, 0, round > 1 ? between_rounds_ms * round : 0);
    for (Target& target : targets_) target.off = target.off || try_switch(target);
  }
}

OutputGuard::~OutputGuard() {
  for (Target& target : targets_) target.socket = target.link->release();
  switch_all();
  for (const Target& target : targets_) {
    if (!target.off) log_line(LogLevel::error, trim(target.warning));
  }
  kill(standby_, SIGKILL);
  waitpid(standby_, nullptr, 0);
}

}  // namespace mpsense
