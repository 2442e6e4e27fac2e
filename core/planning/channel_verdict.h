#pragma once

#include "core/model/channel_plan.h"

namespace mpsense {

enum class Verdict : uint8_t {
  free,     ///< All of it lay in a hole.
  busy,     ///< Signals fill half of what was seen of it, or one of them is of a known standard, as a
            ///< broadcaster's is.
  partly,   ///< It holds only narrower signals, such as microphones.
  skirt,    ///< Only the skirt of a signal next door reaches into it.
  unknown,  ///< No signal was found, but not all of it was seen.
};

[[nodiscard]] std::string_view verdict_name(Verdict verdict);

/// What one report says of one channel.
struct ChannelVerdict {
  Channel channel;
  Verdict verdict = Verdict::unknown;
  double free_share = 0;        ///< Of its width, in holes.
  double busy_share = 0;        ///< The same, in signals.
  std::vector<Signal> signals;  ///< Those that lie in it with more than their skirts, the strongest first.
  std::optional<double> sensitivity_dbfs;  ///< The worst of its holes.
  State reason = State::no_samples;        ///< Why the largest unknown part is unknown.
};

/// A verdict for each channel that reaches into the report's span.
[[nodiscard]] std::vector<ChannelVerdict> judge_channels(const ChannelPlan& plan, const Report& report);

/// Whether a signal this wide fills a channel, as the channel's own kind of transmitter does.
[[nodiscard]] bool fills_channel(double width_hz, Band channel);
/// Whether a signal could be a wireless microphone in a far wider channel.
[[nodiscard]] bool is_microphone_sized(double width_hz, Band channel);

}  // namespace mpsense
