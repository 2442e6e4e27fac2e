#include "core/base/file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <climits>
#include <cmath>
#include <system_error>

#include "core/base/error.h"

namespace mpsense {
namespace {

namespace fs = std::filesystem;

Descriptor open_path(const fs::path& path, int flags, int standard_stream) {
  Descriptor descriptor(path == "-" ? dup(standard_stream) : open(path.c_str(), flags | O_CLOEXEC, 0666));
  if (descriptor.get() < 0) throw Error("{}: cannot open: {}", path.string(), last_system_error());
  return descriptor;
}

std::atomic<bool> process_is_ending = false;

bool takes_bytes(int descriptor, int wait_ms) {
  pollfd waiting{descriptor, POLLOUT, 0};
  return poll(&waiting, 1, wait_ms) > 0;
}

/// Returns false once the process is ending, and the reader has had a second.
bool wait_for_reader(int descriptor) {
  constexpr int step_ms = 100;
  constexpr int last_wait_ms = 1000;
  for (int waited_ms = 0; !takes_bytes(descriptor, step_ms);) {
    waited_ms += process_is_ending ? step_ms : 0;
    if (waited_ms >= last_wait_ms) return false;
  }
  return true;
}

}  // namespace

void stop_waiting_for_readers() {
  process_is_ending = true;
}

bool error_stream_ready() {
  constexpr int patience_ms = 500;
  static std::atomic<bool> stalled = false;
  const bool ready = takes_bytes(STDERR_FILENO, stalled ? 0 : patience_ms);
  stalled = !ready;
  return ready;
}

void write_err(std::string_view text) {
  while (!text.empty() && error_stream_ready()) {
    const ssize_t count = ::write(STDERR_FILENO, text.data(), std::min<size_t>(text.size(), PIPE_BUF));
    if (count <= 0) return;
    text.remove_prefix(count);
  }
}

std::string last_system_error() {
  return std::generic_category().message(errno);
}

Descriptor::~Descriptor() {
  if (number_ >= 0) close(number_);
}

// O_NONBLOCK keeps a named pipe with no writer from blocking open(), where Ctrl-C could not reach it.
InputFile::InputFile(const fs::path& path)
    : InputFile(open_path(path, O_RDONLY | O_NONBLOCK, STDIN_FILENO),
                path == "-" ? "standard input" : path.string()) {}

InputFile::InputFile(Descriptor descriptor, std::string name)
    : descriptor_(std::move(descriptor)), name_(std::move(name)) {
  struct stat status{};
  if (fstat(descriptor_.get(), &status) != 0) throw Error("{}: cannot read: {}", name_, last_system_error());
  if (S_ISDIR(status.st_mode)) throw Error("{}: is a folder; give a file", name_);
  seekable_ = S_ISREG(status.st_mode);
  size_ = seekable_ ? status.st_size : 0;
}

InputFile InputFile::in_memory(std::string_view bytes, std::string name) {
  Descriptor memory(memfd_create("mpsense", MFD_CLOEXEC));
  if (memory.get() < 0) throw Error("{}: cannot hold it in memory: {}", name, last_system_error());
  OutputFile(Descriptor(dup(memory.get())), name).write(bytes);
  lseek(memory.get(), 0, SEEK_SET);
  return {std::move(memory), std::move(name)};
}

bool InputFile::wait(double seconds) const {
  pollfd waiting{descriptor_.get(), POLLIN, 0};
  return poll(&waiting, 1, seconds > 0 ? int(std::ceil(1000 * seconds)) : 0) > 0;
}

size_t InputFile::read(std::span<char> bytes, const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    if (!wait(0.05)) continue;
    const ssize_t count = ::read(descriptor_.get(), bytes.data(), bytes.size());
    if (count >= 0) return count;
    if (errno != EINTR && errno != EAGAIN) throw Error("{}: cannot read: {}", name_, last_system_error());
  }
  return 0;
}

size_t InputFile::read_at(uint64_t offset, std::span<char> bytes) const {
  size_t done = 0;
  while (done < bytes.size() && offset + done < size_) {
    const ssize_t count =
        pread(descriptor_.get(), &bytes[done], bytes.size() - done, static_cast<off_t>(offset + done));
    if (count == 0) break;
    if (count < 0 && errno != EINTR) throw Error("{}: cannot read: {}", name_, last_system_error());
    if (count > 0) done += count;
  }
  return done;
}

std::string InputFile::text_at(uint64_t offset, size_t count) const {
  std::string bytes(count, '\0');
  bytes.resize(read_at(offset, bytes));
  return bytes;
}

OutputFile::OutputFile(const fs::path& path)
    : descriptor_(open_path(path, O_WRONLY | O_CREAT | O_TRUNC, STDOUT_FILENO)),
      name_(path == "-" ? "standard output" : path.string()) {}

void write_out(std::string_view text) {
  OutputFile("-").write(text);
}

void OutputFile::write(std::string_view bytes) {
  const bool has_reader = !size();
  while (!bytes.empty()) {
    if (has_reader && !wait_for_reader(descriptor_.get()))
      throw ClosedPipe("{}: the reader has stalled", name_);
    // A pipe that has any room takes this much without blocking.
    const size_t piece = has_reader ? std::min<size_t>(bytes.size(), PIPE_BUF) : bytes.size();
    const ssize_t count = ::write(descriptor_.get(), bytes.data(), piece);
    if (count < 0 && errno == EPIPE) throw ClosedPipe("{}: the reader has closed the pipe", name_);
    if (count < 0 && errno != EINTR && errno != EAGAIN)
      throw Error("{}: cannot write: {}", name_, last_system_error());
    if (count > 0) bytes.remove_prefix(count);
  }
}

std::optional<uint64_t> OutputFile::size() const {
  struct stat status{};
  if (fstat(descriptor_.get(), &status) != 0 || !S_ISREG(status.st_mode)) return {};
  return status.st_size;
}

void OutputFile::cut_to(uint64_t bytes) {
  if (ftruncate(descriptor_.get(), off_t(bytes)) == 0) lseek(descriptor_.get(), 0, SEEK_END);
}

void OutputFile::overwrite(uint64_t offset, std::string_view bytes) {
  if (pwrite(descriptor_.get(), bytes.data(), bytes.size(), off_t(offset)) != std::ssize(bytes))
    throw Error("{}: cannot write: {}", name_, last_system_error());
}

void replace_file(const fs::path& path, std::string_view content) {
  std::error_code error;
  if (path == "-" || fs::is_other(path, error) || fs::is_symlink(path, error)) {
    OutputFile(path).write(content);
    return;
  }
  const fs::path temporary = fmt::format("{}.{}.part", path.string(), getpid());
  try {
    OutputFile(temporary).write(content);
  } catch (const Error&) {
    const std::string cause = last_system_error();
    fs::remove(temporary, error);
    throw Error("{}: cannot write: {}", path.string(), cause);
  }
  fs::rename(temporary, path, error);
  if (error) {
    const std::string cause = error.message();
    fs::remove(temporary, error);
    throw Error("{}: cannot write: {}", path.string(), cause);
  }
}

std::optional<double> modified_utc(const fs::path& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0 || !S_ISREG(status.st_mode)) return {};
  return double(status.st_mtime);
}

bool same_file(const fs::path& a, const fs::path& b) {
  std::error_code error;
  if (fs::equivalent(a, b, error)) return true;
  const auto resolved = fs::weakly_canonical(fs::absolute(a, error), error);
  return !error && resolved == fs::weakly_canonical(fs::absolute(b, error), error);
}

}  // namespace mpsense
