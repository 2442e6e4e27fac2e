#include "core/scan/mode_chooser.h"

#include "core/base/numbers.h"

namespace mpsense {

void ModeChooser::learn(const Report& report) {
  if (report.effort.compressive) {
    allowed_ = std::ranges::count(report.unknown, State::dense, &Unknown::reason) == 0;
    // Each failure in a row is followed by twice as many sweeps.
    sweeps_owed_ = allowed_ ? 0 : penalty_;
    penalty_ = allowed_ ? 1 : std::min(2 * penalty_, 64);
    return;
  }
  // Recovery sees nothing weaker than the whole band's noise, and must not turn a known signal into a hole.
  const double noise_dbfs = report.noise_dbfs.value_or(0) + to_db(report.span.width_hz() / report.bin_hz / 2);
  double bins = 0;
  bool all_strong = true;
  for (const Signal& signal : report.occupied) {
    bins += signal.bandwidth_hz / report.bin_hz;
    all_strong = all_strong && signal.power_dbfs > noise_dbfs + 3;
  }
  sweeps_owed_ = std::max(0, sweeps_owed_ - 1);
  allowed_ = sweeps_owed_ == 0 && all_strong && 3 * bins < double(measurements_);
}

}  // namespace mpsense
