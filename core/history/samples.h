#pragma once

#include <optional>

namespace mpsense {

/// Two shares, between which the true one lies 19 times in 20.
struct ShareInterval {
  double low = 0;
  double high = 1;
};

/// What some reports show of one channel. Times are observed seconds.
struct ChannelSamples {
  double observed_s = 0;
  double busy_s = 0;
  double airtime_s = 0;
  double seen_s = 0;   ///< Weighed by the share of the channel's width that was seen.
  double count = 0;    ///< Of reports. One that reaches beyond the time in question counts in part.
  double changes = 0;  ///< From free to busy, or back.

  void add(const ChannelSamples& other) {
    observed_s += other.observed_s;
    busy_s += other.busy_s;
    airtime_s += other.airtime_s;
    seen_s += other.seen_s;
    count += other.count;
    changes += other.changes;
  }
  /// Nothing when nothing was observed.
  [[nodiscard]] std::optional<double> fco() const {
    return observed_s > 0 ? std::optional(busy_s / observed_s) : std::nullopt;
  }
  /// How many independent samples would tell as much. A long transmission fills many reports, but is one event.
  [[nodiscard]] double independent() const;
  /// For the FCO of the traffic from which these samples were drawn.
  [[nodiscard]] ShareInterval interval() const;
};

/// A poor view of a channel cannot show that it is free, but to count only those poor views that show a signal
/// would make it always busy. So they count if one shows a signal, but never make the channel look less busy
/// than the good views do.
struct ChannelViews {
  ChannelSamples good;
  ChannelSamples poor;

  void add(const ChannelViews& other) {
    good.add(other.good);
    poor.add(other.poor);
  }
  /// The share of the poor views' idle time that counts.
  [[nodiscard]] double poor_idle_share() const;
  [[nodiscard]] ChannelSamples counted() const;
};

}  // namespace mpsense
