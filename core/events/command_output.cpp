#include "core/events/command_output.h"

#include <fcntl.h>
#include <unistd.h>
#include <algorithm>
#include <array>

#include "core/base/log.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr double most_printed_at_once = 32e3;
/// Twice what echoing five events a second takes.
constexpr double most_printed_a_second = 4e3;

}  // namespace

CommandOutput::CommandOutput() : allowed_bytes_(most_printed_at_once), allowed_at_s_(steady_seconds()) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw Error("--on-event: cannot make a pipe: {}", last_system_error());
  outlet_ = Descriptor(ends[0]);
  inlet_ = Descriptor(ends[1]);
  fcntl(outlet_.get(), F_SETFL, O_NONBLOCK);
}

void CommandOutput::pass_on() {
  std::array<char, 1U << 16U> bytes{};
  const ssize_t count = read(outlet_.get(), bytes.data(), bytes.size());
  if (count <= 0) return;
  const double now_s = steady_seconds();
  allowed_bytes_ =
      std::min(most_printed_at_once,
               allowed_bytes_ + most_printed_a_second * (now_s - std::exchange(allowed_at_s_, now_s)));
  std::string_view text(bytes.data(), size_t(count));
  const bool floods = double(count) > allowed_bytes_;
  if (floods) text = warned_ ? "" : text.substr(0, text.rfind('\n', size_t(allowed_bytes_)) + 1);
  write_err(text);
  allowed_bytes_ = floods ? 0 : allowed_bytes_ - double(count);
  if (floods && !std::exchange(warned_, true))
    log_warning("--on-event: the command prints too much, so some of that is left out; send it to a file");
}

}  // namespace mpsense
