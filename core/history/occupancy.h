#pragma once

#include <array>
#include <map>

#include "core/history/busy_hour.h"
#include "core/history/history_reader.h"
#include "core/model/channel_plan.h"
#include "core/model/presentation.h"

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

/// Shares are weighed in observed seconds.
struct ChannelOccupancy {
  Channel channel;
  Share visits;                         ///< FCO: a report with any signal in the channel counts as busy.
  Share airtime;                        ///< The same, by the signals' duty.
  Share seen;                           ///< How much of the channel's width was known to be free or in use.
  std::array<Share, 24> by_hour;        ///< Of the day, in UTC.
  std::array<Share, 24> by_local_hour;  ///< The same by this machine's clock, with its summer time.
  ChannelSamples samples;
  std::optional<BusyHour> busy_hour;
  std::vector<ChannelSamples> steps;  ///< One for each of the occupancy's, observed or not.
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
  std::optional<BusyHour> busy_hour;  ///< Of all the channels together.
  double step_s = 0;                  ///< 0 when there are no steps.
  double first_step_utc = 0;
  std::optional<Level> threshold;
  std::vector<std::string> cautions;  ///< On what the history cannot tell at that threshold.

  /// SRO: the mean FCO of the channels that were observed.
  [[nodiscard]] std::optional<double> resource() const;
  /// The start of the clock hour with the busiest channels, of those observed at least half as long as any.
  [[nodiscard]] std::optional<double> busy_hour_utc() const;
};

/// The step that ITU-R SM.1880 takes for usual.
inline constexpr double usual_survey_step_s = 900;

/// How a survey counts.
struct SurveyRules {
  std::optional<Level> threshold;  ///< A signal counts only if its whole power reaches this while it is on.
  Presentation presentation;       ///< For a level in dBm or dBµV/m.
  std::optional<double> step_s;    ///< Whole minutes. Steps start on round times of the local clock.
  bool charted = false;            ///< With no `step_s`, take steps that suit a chart.
};

/// Each instant counts once, however many runs saw it. Channels outside the history's band are left out.
/// Throws Error when the history holds nothing of the selection, or cannot answer at the threshold.
[[nodiscard]] Occupancy measure_occupancy(const HistoryReader& history, const Selection& selection,
                                          const ChannelPlan& plan, const SurveyRules& rules = {});

}  // namespace mpsense
