#pragma once

#include <filesystem>

#include "core/model/report.h"

namespace mpsense {

struct Channel {
  std::string name;
  Band band;
  /// Who may send there. It is empty if nobody may, and missing if the plan does not say.
  std::optional<std::string> licensee;
};

/// In rising frequency. Channels may overlap.
using ChannelPlan = std::vector<Channel>;

/// Reads a CSV file with a name and either two edges, or a centre and a width; docs/history.md gives the
/// format. The limit is 20,000 channels. Throws an Error with the line.
[[nodiscard]] ChannelPlan read_channel_plan(const std::filesystem::path& path);
/// The same from a file's text, which may hold no channel. `name` is for messages.
[[nodiscard]] ChannelPlan parse_channel_plan(std::string_view text, const std::string& name);

/// Channels of one width, from the band's lower edge on. Throws UsageError for more than 20,000.
[[nodiscard]] ChannelPlan make_raster(Band band, double width_hz);

/// The first and the last of the channels that lie wholly in a band.
[[nodiscard]] std::string channels_within(const ChannelPlan& plan, Band band);

/// Names each signal after the channel that fits it best, and each hole after the channels that it holds.
void label_report(const ChannelPlan& plan, Report& report);

/// A channel plan by its path or name; empty for an empty name.
[[nodiscard]] ChannelPlan load_plan(const std::string& name);

}  // namespace mpsense
