#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <stop_token>
#include <string>
#include <string_view>
#include <utility>

#include "core/base/error.h"

namespace mpsense {

/// A stop was requested while an input was still being opened. That is no failure.
class Stopped : public Error {
 public:
  Stopped() : Error("stopped") {}
};

/// The system's words for the current errno.
[[nodiscard]] std::string last_system_error();

/// Owns a file descriptor.
class Descriptor {
 public:
  explicit Descriptor(int number = -1) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();
  [[nodiscard]] int get() const { return number_; }

 private:
  int number_;
};

/// A file, a pipe, or standard input for the path "-". Every failure throws an Error that names it.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);
  InputFile(Descriptor descriptor, std::string name);
  /// A nameless file that holds these bytes.
  [[nodiscard]] static InputFile in_memory(std::string_view bytes, std::string name);

  /// Waits up to `seconds` for bytes, or for the end. Returns whether a read would now return at once.
  [[nodiscard]] bool wait(double seconds) const;
  /// Reads on from the current place. Returns 0 only at the end, or once `stop` is requested; from a pipe
  /// it returns what has arrived.
  size_t read(std::span<char> bytes, const std::stop_token& stop = {});
  /// Reads a regular file at `offset`; the count is short only at its end.
  size_t read_at(uint64_t offset, std::span<char> bytes) const;
  [[nodiscard]] std::string text_at(uint64_t offset, size_t count) const;

  [[nodiscard]] bool seekable() const { return seekable_; }
  [[nodiscard]] uint64_t size() const { return size_; }
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  Descriptor descriptor_;
  std::string name_;
  bool seekable_ = false;
  uint64_t size_ = 0;
};

/// An unbuffered output file, or standard output for "-". Every failure throws an Error that names it.
class OutputFile {
 public:
  explicit OutputFile(const std::filesystem::path& path);
  OutputFile(Descriptor descriptor, std::string name)
      : descriptor_(std::move(descriptor)), name_(std::move(name)) {}
  void write(std::string_view bytes);
  /// Replaces bytes that were written before.
  void overwrite(uint64_t offset, std::string_view bytes);
  /// Nothing for a pipe, a terminal or a device.
  [[nodiscard]] std::optional<uint64_t> size() const;
  /// Takes back what was written after so many bytes, if it can.
  void cut_to(uint64_t bytes);

 private:
  Descriptor descriptor_;
  std::string name_;
};

/// From now on, a write to a reader that takes nothing for a second throws ClosedPipe. It is for a process that
/// has been asked to end.
void stop_waiting_for_readers();

/// Whether standard error takes a line now. It waits half a second when its reader stalls, and then not again
/// until that reader has moved.
[[nodiscard]] bool error_stream_ready();
/// Writes to standard error as much as that allows.
void write_err(std::string_view text);

/// Writes to standard output at once. Throws ClosedPipe, or Error for a full disk.
void write_out(std::string_view text);

/// Writes a whole file through a temporary beside it, so that a failure leaves the old content.
void replace_file(const std::filesystem::path& path, std::string_view content);

/// When a regular file was last written, in seconds since 1970.
[[nodiscard]] std::optional<double> modified_utc(const std::filesystem::path& path);

/// Whether two paths name one file, through links too, whether or not it exists yet.
[[nodiscard]] bool same_file(const std::filesystem::path& a, const std::filesystem::path& b);

}  // namespace mpsense
