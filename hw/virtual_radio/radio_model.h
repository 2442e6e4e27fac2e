#pragma once

#include <string>

namespace mpsense {

/// What sets one kind of radio apart. The default is a plain one, whose converter runs at the sample rate.
struct RadioModel {
  bool has_converter = false;  ///< Its converter has a clock of its own, ahead of a digital shift.
  double fixed_clock_hz = 0;   ///< 0 when the clock follows the rate.
  double top_clock_hz = 61.44e6;
  double widest_filter_hz = 56e6;
  /// Two channels halve its top clock, and a tuning that does not lock throws and leaves it deaf.
  bool has_ad9361 = false;
  /// It can send 8-bit samples, and the mark of an overflow waits behind the samples in its queue.
  bool is_b2xx = false;
};

/// `b200`, which is the default, `e320`, `mpm` or `x300`. Throws UsageError for any other.
[[nodiscard]] RadioModel usrp_model(const std::string& like);

/// The clock that UHD gives a B2xx: the rate times the highest power of two that fits, but never just two.
[[nodiscard]] double automatic_clock_hz(double rate_hz, double top_clock_hz);

/// The amplitude that passes a converter's own filter, at this share of its clock from the oscillator.
[[nodiscard]] double converter_gain(double share);

}  // namespace mpsense
