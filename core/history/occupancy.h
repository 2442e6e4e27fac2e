#pragma once

#include <array>
#include <map>

#include "core/history/history_reader.h"
#include "core/model/channel_plan.h"

namespace mpsense {

/// Sums over observed time only.
struct Share {
  double busy = 0;
  double observed = 0;

  void add(double weight, double busy_share) {
    busy += weight * busy_share;
    observed += weight;
  }
  void add(const Share& other) {
    busy += other.busy;
    observed += other.observed;
  }
  /// Nothing when nothing was observed.
  [[nodiscard]] std::optional<double> value() const {
    return observed > 0 ? std::optional(busy / observed) : std::nullopt;
  }
};

/// Weighed in observed seconds.
struct ChannelShares {
  Share visits;                   ///< FCO: a report with any signal in the channel counts as busy.
  Share airtime;                  ///< The same, by the signals' duty.
  Share seen;                     ///< How much of the channel's width was known to be free or in use.
  std::array<Share, 24> by_hour;  ///< Of the day, in UTC.
};

struct ChannelOccupancy : ChannelShares {
  Channel channel;
};

struct HourOccupancy {
  Share band;
  Share channels;
  double observed_s = 0;

  /// That of the channels, or of the band where no channel was seen.
  [[nodiscard]] std::optional<double> busy() const {
    return channels.observed > 0 ? channels.value() : band.value();
  }
};

struct Occupancy {
  Selection extent;
  std::vector<ChannelOccupancy> channels;
  Share band;                              ///< FBO: over all time and frequency.
  std::map<int64_t, HourOccupancy> hours;  ///< By hours since 1970.
  double observed_s = 0;
  int64_t gaps = 0;

  /// SRO: the mean FCO of the channels that were observed.
  [[nodiscard]] std::optional<double> resource() const;
  /// The start of the clock hour with the busiest channels, of those observed at least half as long as any.
  [[nodiscard]] std::optional<double> busy_hour_utc() const;
};

/// Each instant counts once, however many runs saw it. Channels outside the history's band are left out.
/// Throws Error when the history holds nothing of the selection.
[[nodiscard]] Occupancy measure_occupancy(const HistoryReader& history, const Selection& selection,
                                          const ChannelPlan& plan);

}  // namespace mpsense
