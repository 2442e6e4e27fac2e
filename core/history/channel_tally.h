#pragma once

#include "core/history/channel_view.h"
#include "core/history/occupancy.h"

namespace mpsense {

inline constexpr double occupancy_hour_s = 3600;

/// Adds up what moments show of an occupancy's channels, minute by minute.
class ChannelTally {
 public:
  /// Lays out the steps. Throws UsageError if they are too many, or not whole minutes.
  ChannelTally(Occupancy& occupancy, const SurveyRules& rules);

  /// Moments must come in order.
  void add(const Moment& moment);
  void finish();

 private:
  /// What is gathered of one channel.
  struct Account {
    Band band;
    ChannelViews minute;
    ChannelViews next_minute;  ///< A merged report mostly reaches a little into it.
    ChannelViews step;
    ChannelViews all;
    std::array<std::optional<bool>, 2> was_busy;  ///< In the last poor view, and the last good one.
    std::array<Share, 24> poor_by_hour;
    std::array<Share, 24> poor_by_local_hour;
    BusyHourSearch busy_hour;

    void take(const ChannelView& view, bool outage, double observed_s, double count, ChannelViews& into);
  };
  /// The share of a fold's part that lies in a minute.
  struct PartShare {
    size_t part = 0;
    double observed_s = 0;
    double count = 0;
    bool in_next_minute = false;
  };

  void add_tiles(const Moment& moment, const MomentSlice& minute);
  void add_fold(const Moment& moment);
  /// Adds `shares_` to the present minute and the next, and empties it.
  void add_shares(const Fold& fold);
  void enter(int64_t minute);
  void close_minute(int64_t minute);
  void close_step();

  Occupancy& occupancy_;
  std::vector<Account> accounts_;
  BusyHourSearch busy_hour_;  ///< Of all the channels together.
  std::optional<int64_t> minute_;
  size_t step_ = 0;
  std::vector<PartShare> shares_;
  std::vector<ChannelView> views_;
};

}  // namespace mpsense
