#pragma once

#include <array>
#include <map>

#include "core/output/history/channel_plan.h"
#include "core/output/history/history_reader.h"

namespace mpsense {

/// Sums over observed time only.
struct Share {
  double busy = 0;
  double observed = 0;

  void add(double weight, double busy_share) {
    busy += weight * busy_share;
    observed += weight;
  }
  /// Nothing when nothing was observed.
  [[nodiscard]] std::optional<double> value() const {
    return observed > 0 ? std::optional(busy / observed) : std::nullopt;
  }
};

struct ChannelOccupancy {
  Channel channel;
  Share visits;                   ///< FCO: a report with any signal in the channel counts as busy. In seconds.
  Share airtime;                  ///< The same, by the signals' duty.
  std::array<Share, 24> by_hour;  ///< Of the day, in UTC.
};

struct HourOccupancy {
  Share band;
  Share channels;
  double observed_s = 0;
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

/// Channels outside the history's band are left out.
[[nodiscard]] Occupancy measure_occupancy(const HistoryReader& history, const Selection& selection,
                                          const ChannelPlan& plan);

}  // namespace mpsense
