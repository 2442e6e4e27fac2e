#pragma once

#include "core/model/channel_plan.h"
#include "core/model/presentation.h"
#include "core/planning/band_record.h"

namespace mpsense {

inline constexpr size_t most_free_channels = 200;

/// "Give me six free 200 kHz channels." docs/channels.md explains each rule and its default.
struct ChannelRequest {
  Selection selection;
  size_t count = 0;                ///< 0 asks for as many as fit.
  std::optional<double> width_hz;  ///< Without it, the channels are those of the plan.
  ChannelPlan plan;                ///< With a width, the channels lie inside those of the plan.
  std::optional<double> raster_hz;
  std::vector<double> fixed_hz;  ///< The centres of carriers that are in use already.
  std::optional<double> spacing_hz;
  std::optional<double> clearance_hz;
  std::optional<double> three_tone_clearance_hz;
  double fifth_clearance_hz = 0;
  double guard_hz = 0;  ///< On each side of a channel, this much must be free too.
  double min_free_s = 0;
  double min_seen_percent = 100 * well_seen_time_share;
  double max_busy_percent = 0;
  std::optional<double> max_age_s;  ///< A channel must have been seen free this recently.
};

struct FreeChannel {
  Band band;
  std::string label;  ///< The channel of the plan.
  BandRecord record;  ///< Of the band with its guard.
};

struct ChannelAnswer {
  std::vector<FreeChannel> channels;  ///< The best first.
  std::string shortfall;              ///< Why there are fewer than were asked for; empty if there are not.
  std::vector<std::string> cautions;  ///< Sentences on fixed carriers that clash, and on near misses.
  std::string rules;                  ///< A sentence that states the margins that were kept.
};

/// Reads the selection once, and then searches for about a second at most. Throws UsageError for a request
/// that makes no sense, and Error if the history holds nothing of the selection, or nothing within `max_age_s`.
[[nodiscard]] ChannelAnswer find_free_channels(const HistoryReader& history, const ChannelRequest& request,
                                               const Presentation& presentation = {});

}  // namespace mpsense
