#include "core/planning/free_places.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/planning/carrier_search.h"
#include "core/planning/place_ranking.h"
#include "core/planning/report_sample.h"

namespace mpsense {
namespace {

constexpr size_t most_places = 400'000;
/// Wireless microphones are 200 kHz wide, tune in steps of 25 kHz, and are usually kept 350 kHz apart.
constexpr double microphone_step_hz = 25e3;
constexpr double steps_in_a_width = 8;
constexpr double spacing_in_widths = 1.75;

double raster_of(const ChannelRequest& request) {
  if (request.raster_hz) return *request.raster_hz;
  const double width_hz = *request.width_hz;
  return width_hz >= 2 * microphone_step_hz ? microphone_step_hz : width_hz / steps_in_a_width;
}

Unfitness unfitness_of(const BandRecord& record, const ChannelRequest& request,
                       const std::optional<Selection>& fresh) {
  if (record.busy_s > request.max_busy_percent / 100 * record.watched_s || !record.free_since_busy)
    return Unfitness::busy;
  if (record.free_s == 0 || !record.seen_for(request.min_seen_percent)) return Unfitness::unseen;
  if (fresh &&
      (record.last_free_utc <= fresh->from_utc || record.last_free_utc > fresh->to_utc + clock_tolerance_s))
    return Unfitness::stale;
  return record.free_s < request.min_free_s * (1 - 1e-6) ? Unfitness::brief : Unfitness::none;
}

}  // namespace

std::vector<FreeChannel> possible_channels(const ChannelRequest& request, Band band) {
  std::vector<FreeChannel> all;
  for (const Channel& channel : request.plan.empty() ? ChannelPlan{{"", band}} : request.plan) {
    const double width_hz = request.width_hz.value_or(channel.band.width_hz());
    const double half_hz = width_hz / 2;
    if (!request.plan.empty() && width_hz > channel.band.width_hz() * (1 - 1e-6)) {
      const double center_hz = channel.band.center_hz();
      const Band whole = request.width_hz ? Band{center_hz - half_hz, center_hz + half_hz} : channel.band;
      if (whole.overlaps(band)) all.push_back({whole, channel.name});
      continue;
    }
    const double raster_hz = raster_of(request);
    const Band within = channel.band.intersect(band);
    const double first = std::ceil((within.lo_hz + half_hz) / raster_hz);
    const double count = std::floor((within.hi_hz - half_hz) / raster_hz) - first + 1;
    if (double(all.size()) + count > most_places) {
      throw UsageError("a raster of {} has over {} places in {}; give a coarser --raster or a narrower --band",
                       format_hz(raster_hz), most_places, format_band(band));
    }
    for (int i = 0; i < int(std::max(0.0, count)); ++i)
      all.push_back({{(first + i) * raster_hz - half_hz, (first + i) * raster_hz + half_hz}, channel.name});
  }
  std::ranges::stable_sort(all, {}, [](const FreeChannel& channel) { return channel.band.center_hz(); });
  const auto twins = std::ranges::unique(all, {}, &FreeChannel::band);
  all.erase(twins.begin(), twins.end());
  return all;
}

Margins margins_of(const ChannelRequest& request, std::span<const FreeChannel> channels) {
  double widest_hz = request.width_hz.value_or(0);
  for (const FreeChannel& channel : channels) widest_hz = std::max(widest_hz, channel.band.width_hz());
  const double clearance_hz = request.clearance_hz.value_or(widest_hz / 2);
  return {request.spacing_hz.value_or(spacing_in_widths * request.width_hz.value_or(0)), clearance_hz,
          request.three_tone_clearance_hz.value_or(clearance_hz), request.fifth_clearance_hz};
}

std::string rules_text(const Margins& margins) {
  std::vector<std::string> clear;
  const auto add = [&](double hz, std::string_view what) {
    if (hz > 0) clear.push_back(fmt::format("{} from {} products", format_hz(hz), what));
  };
  if (margins.two_tone_hz == margins.three_tone_hz) {
    add(margins.two_tone_hz, "third-order");
  } else {
    add(margins.two_tone_hz, "two-tone third-order");
    add(margins.three_tone_hz, "three-tone third-order");
  }
  add(margins.fifth_hz, "fifth-order");
  const bool unchecked = clear.empty();
  if (margins.spacing_hz > 0) clear.insert(clear.begin(), format_hz(margins.spacing_hz) + " from each other");
  return (clear.empty() ? "The channels do not overlap"
                        : "Centres are at least " + join(clear, clear.size() > 2 ? ", " : " and ")) +
         (unchecked ? ". Intermodulation was not checked." : ".");
}

std::vector<FreePlaces> find_free_places(const HistoryReader& history, const ChannelRequest& request,
                                         std::span<const Candidates> lists, const Presentation& presentation) {
  std::optional<Selection> fresh;
  if (request.max_age_s) fresh = history.fresh_part(request.selection, *request.max_age_s);
  const Selection extent = history.extent(request.selection);
  std::vector<Band> bands;
  for (const auto& [channels, guard_hz] : lists) {
    for (const FreeChannel& each : channels)
      bands.push_back({each.band.lo_hz - guard_hz, each.band.hi_hz + guard_hz});
  }
  const std::vector<BandRecord> records = record_bands(history, request.selection, bands);
  std::vector<Signal> signals;
  for (Report& report : sample_reports(history, extent))
    std::ranges::move(report.occupied, std::back_inserter(signals));

  std::vector<FreePlaces> all;
  auto record = records.begin();
  for (const Candidates& list : lists) {
    FreePlaces& places = all.emplace_back();
    Surroundings around{{extent.band.lo_hz, extent.band.hi_hz}, signals};
    for (FreeChannel channel : list.channels) {
      channel.record = *record++;
      const Unfitness unfitness = unfitness_of(channel.record, request, fresh);
      ++places.counts.at(size_t(unfitness));
      if (unfitness == Unfitness::busy && channel.record.held_s == 0) places.grazed.push_back(channel.label);
      if (unfitness == Unfitness::none) {
        places.channels.push_back(std::move(channel));
      } else {
        around.taken_hz.push_back(channel.band.center_hz());
      }
    }
    std::ranges::sort(around.taken_hz);
    places.ranking = rank_channels(places.channels, around, presentation);
  }
  return all;
}

std::vector<FreeChannel> FreePlaces::choose(size_t count, const Margins& margins,
                                            std::span<const Carrier> fixed) const {
  std::vector<Band> bands(channels.size());
  std::ranges::transform(channels, bands.begin(), &FreeChannel::band);
  std::vector<size_t> chosen = search_carriers(bands, ranking, count, margins, fixed);
  std::ranges::sort(chosen);
  std::vector<FreeChannel> best_first;
  for (const size_t i : ranking) {
    if (std::ranges::binary_search(chosen, i)) best_first.push_back(channels[i]);
  }
  return best_first;
}

}  // namespace mpsense
