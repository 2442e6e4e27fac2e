#include "core/events/event_command.h"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>

#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// Starts a shell in a process group of its own, with default signals and none of our files. Returns 0 when
/// it cannot.
pid_t start_shell(std::string command, int input, int output) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&files, output, STDERR_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  std::string shell = "/bin/sh";
  std::string flag = "-c";
  const std::array<char*, 4> words{shell.data(), flag.data(), command.data(), nullptr};
  pid_t child = 0;
  std::vector<char*> environment;
  for (char** each = environ; *each != nullptr; ++each) {
    if (!std::string_view(*each).starts_with("MPSENSE_MQTT_PASSWORD=")) environment.push_back(*each);
  }
  environment.push_back(nullptr);
  errno = posix_spawn(&child, shell.c_str(), &files, &attributes, words.data(), environment.data());
  if (errno != 0) child = 0;
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return child;
}

}  // namespace

EventCommand::EventCommand(std::string command, const CommandLimits& limits)
    : command_(std::move(command)),
      limits_(limits),
      thread_([this](const std::stop_token& stop) { serve(stop); }) {}

void EventCommand::send(std::string event) {
  const std::lock_guard lock(mutex_);
  if (waiting_.size() < limits_.most_waiting) {
    waiting_.push_back(std::move(event));
    changed_.notify_all();
  } else if (dropped_++ == 0) {
    log_warning("--on-event: events come faster than the command is run, so some are dropped");
  }
}

size_t EventCommand::finish() {
  if (!thread_.joinable()) return dropped_;
  {
    std::unique_lock lock(mutex_);
    changed_.wait_for(lock, std::chrono::duration<double>(limits_.last_wait_s),
                      [&] { return waiting_.empty(); });
  }
  thread_.request_stop();
  thread_.join();
  dropped_ += waiting_.size();
  if (dropped_ > 0) log_warning("--on-event: the command was not run for {} events", dropped_);
  return dropped_;
}

void EventCommand::serve(const std::stop_token& stop) {
  std::string last_trouble;
  std::unique_lock lock(mutex_);
  while (!stop.stop_requested()) {
    // What a command has left running in the background may still print.
    constexpr std::chrono::milliseconds idle_poll{200};
    const bool any = changed_.wait_for(lock, stop, idle_poll, [&] { return !waiting_.empty(); });
    const std::string event = any ? waiting_.front() : "";
    lock.unlock();
    output_.pass_on();
    if (!any || stop.stop_requested()) {
      lock.lock();
      continue;
    }
    const double next_s = steady_seconds() + limits_.spacing_s;
    const std::string trouble = run(event, stop);
    output_.pass_on();
    if (trouble != std::exchange(last_trouble, trouble) && !trouble.empty())
      log_warning("--on-event: the command {}", trouble);
    lock.lock();
    waiting_.pop_front();
    changed_.notify_all();
    changed_.wait_for(lock, stop, std::chrono::duration<double>(next_s - steady_seconds()),
                      [] { return false; });
  }
}

std::string EventCommand::run(const std::string& event, const std::stop_token& stop) {
  // A file in memory, unlike a pipe, takes the whole event whether or not the command reads it.
  const Descriptor input(memfd_create("event", MFD_CLOEXEC));
  const bool written = pwrite(input.get(), event.data(), event.size(), 0) == std::ssize(event);
  const pid_t child = written ? start_shell(command_, input.get(), output_.inlet()) : 0;
  if (child == 0) return "could not be started: " + last_system_error();
  const double deadline_s = steady_seconds() + limits_.timeout_s;
  int status = 0;
  while (waitpid(child, &status, WNOHANG) == 0) {
    if (stop.stop_requested() || steady_seconds() > deadline_s) {
      kill(-child, SIGKILL);
      waitpid(child, &status, 0);
      return stop.stop_requested() ? "was killed, since the scan has ended"
                                   : "was killed after " + format_seconds(limits_.timeout_s);
    }
    output_.pass_on();
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  if (WIFSIGNALED(status)) return fmt::format("died of signal {}", WTERMSIG(status));
  return status == 0 ? "" : fmt::format("ended with status {}", WEXITSTATUS(status));
}

}  // namespace mpsense
