#pragma once

#include <optional>
#include <span>

namespace mpsense {

/// When an emission was on, and how strongly.
struct Hearing {
  double start_s = 0;
  double end_s = 0;
  double uncertainty_s = 0;
  double power_dbfs = 0;

  [[nodiscard]] bool overlaps(const Hearing& other) const;
};

/// The regular time from one start to the next.
struct Rhythm {
  double period_s = 0;
  bool of_messages =
      false;  ///< Each is sent several times in quick succession, so most starts are off the beat.
};

// These take hearings in order of their start.

[[nodiscard]] std::optional<Rhythm> rhythm_of(std::span<const Hearing> hearings);
/// Whether a start lies a whole number of periods from that of an earlier hearing.
[[nodiscard]] bool is_on_beat(const Hearing& earlier, double start_s, double period_s);
/// Whether bursts on so many channels follow each other as those of one hopping transmitter do, and those of
/// separate ones would not.
[[nodiscard]] bool take_turns(std::span<const Hearing> hearings, size_t channels);

}  // namespace mpsense
