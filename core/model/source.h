#pragma once

#include <algorithm>
#include <cstdint>
#include <stop_token>
#include <vector>

#include "core/base/band.h"
#include "core/model/instant.h"
#include "core/model/position.h"
#include "core/model/presentation.h"
#include "core/model/receiver.h"
#include "core/model/sample_format.h"

namespace mpsense {

/// The gain that a radio read back, and what it can be set to.
struct RadioGain {
  double db = 0;
  double lowest_db = 0;
  double highest_db = 0;
  bool automatic = false;  ///< The user has switched on a gain control, so levels may move by themselves.
};

struct StreamInfo {
  std::string name;
  SampleFormat format;
  double rate_hz = 1;
  std::vector<double> centers_hz;  ///< Every tuning that the stream visits.
  double start_utc = 0;
  std::optional<double> duration_s;
  bool live = false;  ///< Time passes whether or not the engine keeps up.
  Receiver receiver;
  std::vector<Band> bands;        ///< For a radio that was tuned to cover these, by its passband.
  std::optional<RadioGain> gain;  ///< For a radio, or a recording that mpsense made with one.
  Presentation levels;            ///< The calibration and the antenna, as far as the source itself knows them.
  std::optional<Position> position;
  std::string time_doubt;  ///< Why its pieces have no stamps, although a time source was asked for.

  /// All that one tuning samples.
  [[nodiscard]] Band band_at(double center_hz) const {
    return format.real ? Band{center_hz, center_hz + rate_hz / 2}
                       : Band{center_hz - rate_hz / 2, center_hz + rate_hz / 2};
  }

  /// What of that is to be trusted. Where the receiver is not known, a usual one is assumed.
  [[nodiscard]] Band usable_at(double center_hz) const {
    if (const auto passband = receiver.passband)
      return {center_hz + passband->lo_hz, center_hz + passband->hi_hz};
    const Band all = band_at(center_hz);
    return {all.center_hz() - usable_share * all.width_hz(), all.center_hz() + usable_share * all.width_hz()};
  }

  /// What a tuning is reported on: all of it, unless other tunings were planned to cover its edges.
  [[nodiscard]] Band heard_at(double center_hz) const {
    return bands.empty() ? band_at(center_hz) : usable_at(center_hz);
  }

  /// The band of each tuning.
  [[nodiscard]] std::vector<Band> sampled() const {
    std::vector<Band> all(centers_hz.size());
    std::ranges::transform(centers_hz, all.begin(), [this](double hz) { return band_at(hz); });
    return all;
  }
};

/// What one read returned. Time counts in samples from the stream's start, and never goes back. A piece that
/// does not begin where the last one ended follows a gap; an empty piece just lets time pass.
struct Piece {
  int64_t index = 0;
  size_t samples = 0;
  double center_hz = 0;
  bool lost = false;   ///< The gap before it was a loss, and not a planned retune.
  bool late = false;   ///< The engine is too far behind to use it.
  std::string fault;   ///< The source is out of action: why, and the remedy.
  float clipped = 0;   ///< The share of its samples that clipped, where a filter has since hidden that.
  bool brief = false;  ///< It is of a hop that only looks for bursts. Its tuning gets long looks too.
  std::optional<TimeStamp> stamp;  ///< Of its first sample.
};

/// A stream of samples. One thread at a time reads; the const functions are safe from any.
class Source {
 public:
  virtual ~Source() = default;

  [[nodiscard]] virtual const StreamInfo& info() const = 0;
  /// Fills the start of `bytes`, which holds whole samples. Returns nothing at the end. It returns soon after
  /// `stop` is requested, and throws Error when it cannot go on.
  virtual std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) = 0;
  /// For a source that passes on a narrow part of what it hears, the noise power in one hertz of the whole.
  [[nodiscard]] virtual std::optional<double> outer_noise() const { return {}; }

  [[nodiscard]] virtual double utc_at(int64_t index) const {
    return info().start_utc + double(index) / info().rate_hz;
  }
};

}  // namespace mpsense
