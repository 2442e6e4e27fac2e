#include "core/planning/channel_verdict.h"

#include <array>

#include "core/history/tiles.h"
#include "core/planning/items_in.h"

namespace mpsense {
namespace {

ChannelVerdict judge_channel(const Channel& channel, const Report& report) {
  const Band band = channel.band;
  ChannelVerdict result{channel};
  double free_up_to_hz = band.lo_hz;
  for (const Hole& hole : items_in(report.holes, band)) {
    result.free_share += hole.band.shared_hz(band) / band.width_hz();
    result.sensitivity_dbfs = std::max(hole.sensitivity_dbfs, result.sensitivity_dbfs.value_or(-HUGE_VAL));
    if (hole.band.lo_hz <= free_up_to_hz) free_up_to_hz = hole.band.hi_hz;
  }
  bool recognised = false;
  for (const Signal& signal : items_in(report.occupied, band)) {
    result.busy_share += signal.band.shared_hz(band) / band.width_hz();
    if (!signal_tile(report, signal).core.overlaps(band)) continue;
    result.signals.push_back(signal);
    recognised = recognised || (!signal.standard.empty() && band.contains(signal.band.center_hz()));
  }
  std::ranges::stable_sort(result.signals, std::greater(), &Signal::power_dbfs);
  double largest_hz = band.width_hz() - band.shared_hz(report.span);
  for (const Unknown& unknown : items_in(report.unknown, band)) {
    if (unknown.band.shared_hz(band) <= largest_hz) continue;
    largest_hz = unknown.band.shared_hz(band);
    result.reason = unknown.reason;
  }
  // A signal that fills what was seen of a channel may go on through the rest.
  const double busy_hz = result.busy_share * band.width_hz();
  const bool fills_seen_part =
      !result.signals.empty() && result.busy_share > result.free_share && !is_microphone_sized(busy_hz, band);
  if (recognised || fills_channel(busy_hz, band) || fills_seen_part) {
    result.verdict = Verdict::busy;
  } else if (!result.signals.empty()) {
    result.verdict = Verdict::partly;
  } else if (free_up_to_hz >= band.hi_hz) {
    result.verdict = Verdict::free;
  } else if (result.busy_share > 0 && largest_hz <= 0) {
    result.verdict = Verdict::skirt;
  }
  return result;
}

}  // namespace

std::string_view verdict_name(Verdict verdict) {
  constexpr std::array names{"free", "busy", "partly", "skirt", "unknown"};
  return names.at(size_t(verdict));
}

bool fills_channel(double width_hz, Band channel) {
  return width_hz >= channel.width_hz() / 2;
}

bool is_microphone_sized(double width_hz, Band channel) {
  // Microphones are licensed for 200 kHz, and coarse bins make them look up to twice as wide.
  constexpr double widest_microphone_hz = 400e3;
  // Television has channels of 6 to 8 MHz, and is where microphones are allowed.
  constexpr Band television_widths{5.9e6, 8.1e6};
  return width_hz <= widest_microphone_hz && television_widths.contains(channel.width_hz());
}

std::vector<ChannelVerdict> judge_channels(const ChannelPlan& plan, const Report& report) {
  std::vector<ChannelVerdict> verdicts;
  for (const Channel& channel : plan) {
    if (channel.band.overlaps(report.span)) verdicts.push_back(judge_channel(channel, report));
  }
  return verdicts;
}

}  // namespace mpsense
