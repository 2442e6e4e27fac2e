#include "core/output/history/occupancy.h"

#include <cmath>

namespace mpsense {
namespace {

/// A signal's band less the guard bins and the window's skirts, which spill into the channels beside it.
Band core_of(const Signal& signal, double bin_hz) {
  const double spill = std::clamp((signal.band.width_hz() - signal.bandwidth_hz) / 2, 0.0, 5 * bin_hz) + bin_hz;
  const double inset = std::min(spill, 0.49 * signal.band.width_hz());
  return {signal.band.lo_hz + inset, signal.band.hi_hz - inset};
}

template <class List>
auto overlapping(const List& list, Band band) {
  const auto first =
      std::ranges::partition_point(list, [&](const auto& item) { return item.band.hi_hz <= band.lo_hz; });
  return std::span(
      first, std::find_if(first, list.end(), [&](const auto& item) { return item.band.lo_hz >= band.hi_hz; }));
}

/// The highest duty in a channel: 0 when it was free, and nothing when too little of it was seen to say.
std::optional<double> duty_in(const Report& report, Band channel) {
  double duty = 0;
  double seen_hz = 0;
  for (const Signal& signal : overlapping(report.occupied, channel)) {
    if (core_of(signal, report.bin_hz).overlaps(channel)) duty = std::max({duty, signal.duty, 1e-9});
    seen_hz += signal.band.shared_hz(channel);
  }
  for (const Hole& hole : overlapping(report.holes, channel)) seen_hz += hole.band.shared_hz(channel);
  return duty > 0 || seen_hz >= 0.8 * channel.width_hz() ? std::optional(duty) : std::nullopt;
}

void add_report(const Report& report, Occupancy& occupancy) {
  occupancy.gaps += report.gaps;
  // An outage leaves signals but no holes, and would count as busy.
  if (report.gaps > 0 && report.holes.empty()) return;
  const double observed_s = report.coverage * report.duration_s;
  const auto hour_number = int64_t(std::floor((report.utc + report.duration_s / 2) / 3600));
  HourOccupancy& hour = occupancy.hours[hour_number];
  occupancy.observed_s += observed_s;
  hour.observed_s += observed_s;
  for (Share* share : {&occupancy.band, &hour.band}) {
    for (const Signal& signal : report.occupied) share->add(observed_s * signal.band.shared_hz(report.span), 1);
    for (const Hole& hole : report.holes) share->add(observed_s * hole.band.width_hz(), 0);
  }
  for (ChannelOccupancy& each : occupancy.channels) {
    const auto duty = duty_in(report, each.channel.band);
    if (!duty) continue;
    each.airtime.add(observed_s, *duty);
    for (Share* share : {&each.visits, &each.by_hour.at(size_t(hour_number) % 24), &hour.channels})
      share->add(observed_s, *duty > 0 ? 1 : 0);
  }
}

}  // namespace

std::optional<double> Occupancy::resource() const {
  Share mean;
  for (const ChannelOccupancy& each : channels) {
    if (const auto value = each.visits.value()) mean.add(1, *value);
  }
  return mean.value();
}

std::optional<double> Occupancy::busy_hour_utc() const {
  double longest_s = 0;
  for (const auto& [number, hour] : hours) longest_s = std::max(longest_s, hour.observed_s);
  std::optional<double> start;
  double busiest = -1;
  for (const auto& [number, hour] : hours) {
    const double busy = hour.channels.value().value_or(hour.band.value().value_or(-1));
    if (2 * hour.observed_s < longest_s || busy <= busiest) continue;
    busiest = busy;
    start = 3600 * double(number);
  }
  return start;
}

Occupancy measure_occupancy(const HistoryReader& history, const Selection& selection, const ChannelPlan& plan) {
  Occupancy occupancy{history.extent(selection)};
  for (const Channel& channel : plan) {
    if (channel.band.overlaps(occupancy.extent.band)) occupancy.channels.push_back({channel});
  }
  history.each_report(selection, true,
                      [&](int64_t /*run*/, const Report& report) { add_report(report, occupancy); });
  return occupancy;
}

}  // namespace mpsense
