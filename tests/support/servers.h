#pragma once

#include <functional>

#include "tests/support/files.h"

// Debian's own Mosquitto and PostgreSQL, on loopback, for as long as a test needs them.
namespace mpsense {

/// Polls for up to a minute, and returns whether the condition came true.
[[nodiscard]] bool eventually(const std::function<bool()>& condition, double patience_s = 60);

/// A program in the background, which dies with this process. It runs in a folder, and logs to NAME.log there.
class Daemon {
 public:
  Daemon(const TempFolder& folder, std::string name, std::string command);
  Daemon(const Daemon&) = delete;
  Daemon& operator=(const Daemon&) = delete;
  ~Daemon();

  /// Starts it again, unless it is running.
  void revive();
  /// Kills it and its children, with no warning.
  void kill();
  /// Asks it to stop as Ctrl-C does, and returns its exit status.
  int stop();

  [[nodiscard]] std::string log() const;
  [[nodiscard]] int pid() const { return pid_; }
  /// Of it and its living children.
  [[nodiscard]] double processor_seconds() const;
  [[nodiscard]] double resident_megabytes() const;

 private:
  [[nodiscard]] std::vector<int> family() const;

  std::string folder_;
  std::string name_;
  std::string command_;
  int pid_ = 0;
};

[[nodiscard]] int free_port();

class TestBroker {
 public:
  /// `@PORT@` in the configuration stands for its port.
  explicit TestBroker(const TempFolder& folder,
                      const std::string& configuration = "allow_anonymous true\nlistener @PORT@ 127.0.0.1\n");

  [[nodiscard]] std::string url() const { return "mqtt://127.0.0.1:" + std::to_string(port); }

  const int port = free_port();
  Daemon server;
};

class TestDatabase {
 public:
  /// Without `durable`, commits survive the server's death, but do not wait for the disk.
  explicit TestDatabase(bool durable = false);

  [[nodiscard]] std::string url(const std::string& database = "postgres") const;
  /// What psql prints, without the last line feed. It is empty for a statement that fails.
  [[nodiscard]] std::string ask(const std::string& sql, const std::string& database = "postgres") const;

  const TempFolder folder;
  const int port = free_port();
  Daemon server;
};

/// Replaces each `from` in a text.
[[nodiscard]] std::string replaced(std::string text, std::string_view from, std::string_view to);

/// Begins a command whose calendar is off by what a file says at the time, such as `-3d`.
[[nodiscard]] std::string with_clock_from(std::string_view file);

}  // namespace mpsense
