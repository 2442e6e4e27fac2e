#include "app/cli/progress_bar.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr double between_progress_lines_s = 10;

}  // namespace

ProgressBar::ProgressBar(bool logs)
    : terminal_(isatty(STDERR_FILENO) != 0),
      began_s_(steady_seconds()),
      next_s_(began_s_ + (terminal_ ? 0.5
                          : logs    ? between_progress_lines_s
                                    : HUGE_VAL)) {}

void ProgressBar::show(double share, const std::string& what) {
  constexpr size_t width = 24;
  const double now = steady_seconds();
  if (now < next_s_) return;
  next_s_ = now + (terminal_ ? 0.1 : between_progress_lines_s);
  share = std::clamp(share, 1e-6, 1.0);
  if (!terminal_) return log_info("{}: {:.0f}% done", what, 100 * share);
  const std::string line = fmt::format(
      "\r[{:.<{}}] {:3.0f}%  {} left  {:.24}\x1b[K\r", std::string(size_t(share * width), '#'), width,
      100 * share, format_seconds(std::ceil((now - began_s_) * (1 - share) / share)), printable(what));
  write_err(line);
  shown_ = true;
}

void ProgressBar::clear() {
  if (std::exchange(shown_, false)) write_err("\x1b[K");
}

}  // namespace mpsense
