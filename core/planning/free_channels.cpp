#include "core/planning/free_channels.h"

#include <cmath>
#include <numeric>
#include <tuple>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/planning/carrier_search.h"

namespace mpsense {
namespace {

constexpr size_t most_places = 400'000;
/// Wireless microphones are 200 kHz wide, tune in steps of 25 kHz, and are usually kept 350 kHz apart.
constexpr double microphone_step_hz = 25e3;
constexpr double steps_in_a_width = 8;
constexpr double spacing_in_widths = 1.75;
/// Smaller differences than these are chance, and must not outweigh the next thing in the ranking.
constexpr double rank_time_share = 0.05;
constexpr double rank_level_db = 3;
/// A signal that lies this many channel widths away is as good as none.
constexpr double ample_room_widths = 2;

double raster_of(const ChannelRequest& request) {
  if (request.raster_hz) return *request.raster_hz;
  const double width_hz = *request.width_hz;
  return width_hz >= 2 * microphone_step_hz ? microphone_step_hz : width_hz / steps_in_a_width;
}

/// Every channel that could be chosen, by rising centre.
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

Margins margins_of(const ChannelRequest& request, const std::vector<FreeChannel>& channels) {
  double widest_hz = request.width_hz.value_or(0);
  for (const FreeChannel& channel : channels) widest_hz = std::max(widest_hz, channel.band.width_hz());
  const double clearance_hz = request.clearance_hz.value_or(widest_hz / 2);
  return {request.spacing_hz.value_or(spacing_in_widths * request.width_hz.value_or(0)), clearance_hz,
          request.three_tone_clearance_hz.value_or(clearance_hz), request.fifth_clearance_hz};
}

enum class Unfitness : uint8_t { none, busy, unseen, brief, stale };
using UnfitCounts = std::array<size_t, size_t(Unfitness::stale) + 1>;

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

/// The numbers of the free channels, the best first. `taken_hz` holds the centres of the others, and the
/// ends of the band.
std::vector<size_t> rank_channels(const std::vector<FreeChannel>& channels, const std::vector<double>& taken_hz,
                                  const Presentation& presentation) {
  double longest_s = 0;
  double keenest_db = HUGE_VAL;
  const auto level_db = [&](const FreeChannel& channel) {
    return channel.record.sensitivity_dbfs + presentation.offset_db(channel.band);
  };
  for (const FreeChannel& channel : channels) {
    longest_s = std::max(longest_s, channel.record.examined_s);
    keenest_db = std::min(keenest_db, level_db(channel));
  }
  std::vector<std::tuple<double, double, double, double>> keys;
  for (const FreeChannel& channel : channels) {
    const double center_hz = channel.band.center_hz();
    const auto above = std::ranges::lower_bound(taken_hz, center_hz);
    double room_hz = ample_room_widths * channel.band.width_hz();
    if (above != taken_hz.end()) room_hz = std::min(room_hz, *above - center_hz);
    if (above != taken_hz.begin()) room_hz = std::min(room_hz, center_hz - *std::prev(above));
    keys.emplace_back(channel.record.busy_s,
                      std::floor((1 - channel.record.examined_s / longest_s) / rank_time_share),
                      std::floor((level_db(channel) - keenest_db) / rank_level_db),
                      -std::round(1e3 * room_hz / channel.band.width_hz()));
  }
  std::vector<size_t> ranking(channels.size());
  std::iota(ranking.begin(), ranking.end(), 0);
  std::ranges::stable_sort(ranking, {}, [&](size_t i) { return keys[i]; });
  return ranking;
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

/// Names each fixed carrier that breaks a margin together with those before it.
std::vector<std::string> fixed_cautions(const std::vector<double>& fixed_hz, const Margins& margins,
                                        Band band) {
  std::vector<std::string> cautions;
  for (size_t i = 0; i < fixed_hz.size(); ++i) {
    const double hz = fixed_hz[i];
    if (const double meant_hz = hz * 1e6; !band.contains(hz) && band.contains(meant_hz))
      throw UsageError("--fixed {} lies outside the band; did you mean {}?", typed_hz(hz), typed_hz(meant_hz));
    const Band place{hz, hz};
    if (!CarrierSet({&place, 1}, margins, std::span(fixed_hz).first(i)).is_open(0))
      cautions.push_back(
          fmt::format("The fixed carrier at {} breaks a margin with other fixed ones.", format_hz(hz)));
  }
  return cautions;
}

std::string shortfall_text(const ChannelRequest& request, const UnfitCounts& counts, size_t found, Band band) {
  const auto [usable, busy, unseen, brief, stale] = counts;
  const size_t all = usable + busy + unseen + brief + stale;
  if (all == 0)
    return fmt::format("No such channel lies in {}, the band that was observed.", format_band(band));
  std::string text = found == 0 ? "No channel was found."
                                : fmt::format("Only {} of the {} channels were found.", found, request.count);
  std::vector<std::string> parts{fmt::format("{} free", usable)};
  if (busy > 0) parts.push_back(fmt::format("{} touched by a signal (see --max-busy and --last)", busy));
  if (unseen > 0)
    parts.push_back(
        fmt::format("{} not wholly seen for long enough, or hidden at the end (see --min-seen)", unseen));
  if (brief > 0) parts.push_back(fmt::format("{} free for less than --min-duration", brief));
  if (stale > 0) parts.push_back(fmt::format("{} not seen free within --max-age", stale));
  text += fmt::format(" Of {} possible places in {}: {}.", all, format_band(band), join(parts, ", "));
  if (usable > found) {
    text += fmt::format(
        " The other free places overlap a carrier{}, or break --spacing or --clearance; smaller margins may "
        "fit more.",
        request.fixed_hz.empty() ? "" : " (the fixed ones count)");
  }
  return text;
}

/// Empty if every channel was seen for all of the time that it was watched.
std::string hidden_caution(const std::vector<FreeChannel>& channels) {
  size_t hidden = 0;
  double least = 1;
  for (const FreeChannel& each : channels) {
    hidden += each.record.seen() < always_seen_time_share ? 1 : 0;
    least = std::min(least, each.record.seen());
  }
  if (hidden == 0) return "";
  return fmt::format(
      "{} of these channels could not be seen for up to {:.0f}% of the time, and may have been in use then; "
      "--min-seen 99 leaves them out.",
      hidden, std::ceil(100 * (1 - least) - 1e-6));
}

}  // namespace

ChannelAnswer find_free_channels(const HistoryReader& history, const ChannelRequest& request,
                                 const Presentation& presentation) {
  if (!request.width_hz && request.plan.empty())
    throw UsageError("say how wide a channel is, as in --width 200k, or give a --plan");
  if (!request.width_hz && request.raster_hz) throw UsageError("--raster needs --width");
  if (request.fixed_hz.size() > most_free_channels)
    throw UsageError("--fixed: the most is {} carriers", most_free_channels);
  std::optional<Selection> fresh;
  if (request.max_age_s) fresh = history.fresh_part(request.selection, *request.max_age_s);
  const Band band = history.extent(request.selection).band;
  std::vector<FreeChannel> channels = possible_channels(request, band);
  const Margins margins = margins_of(request, channels);
  std::vector<double> fixed_hz = request.fixed_hz;
  std::ranges::sort(fixed_hz);
  fixed_hz.erase(std::unique(fixed_hz.begin(), fixed_hz.end()), fixed_hz.end());
  ChannelAnswer answer{.cautions = fixed_cautions(fixed_hz, margins, band), .rules = rules_text(margins)};

  std::erase_if(channels, [&](const FreeChannel& each) { return !request.selection.band.covers(each.band); });
  std::vector<Band> bands(channels.size());
  std::ranges::transform(channels, bands.begin(), [&](const FreeChannel& channel) {
    return Band{channel.band.lo_hz - request.guard_hz, channel.band.hi_hz + request.guard_hz};
  });
  const std::vector<BandRecord> records = record_bands(history, request.selection, bands);
  UnfitCounts counts{};
  std::vector<FreeChannel> usable;
  std::vector<Band> places;
  std::vector<double> taken_hz{band.lo_hz, band.hi_hz};
  std::vector<std::string> grazed;
  for (size_t i = 0; i < channels.size(); ++i) {
    const Unfitness unfitness = unfitness_of(records[i], request, fresh);
    ++counts.at(size_t(unfitness));
    if (unfitness != Unfitness::none) taken_hz.push_back(channels[i].band.center_hz());
    if (unfitness == Unfitness::busy && records[i].held_s == 0 && !request.width_hz)
      grazed.push_back(channels[i].label);
    if (unfitness != Unfitness::none) continue;
    usable.push_back({channels[i].band, channels[i].label, records[i]});
    places.push_back(channels[i].band);
  }

  if (!grazed.empty()) {
    answer.cautions.push_back(fmt::format(
        "Left out because the skirt of a neighbour touches them: {}. A slightly smaller --width may fit there.",
        join(grazed, ", ")));
  }
  std::ranges::sort(taken_hz);
  const std::vector<size_t> ranking = rank_channels(usable, taken_hz, presentation);
  std::vector<size_t> chosen = search_carriers(
      places, ranking, request.count > 0 ? request.count : most_free_channels, margins, fixed_hz);
  std::ranges::sort(chosen);
  for (const size_t i : ranking) {
    if (std::ranges::binary_search(chosen, i)) answer.channels.push_back(usable[i]);
  }
  if (std::string caution = hidden_caution(answer.channels); !caution.empty())
    answer.cautions.push_back(std::move(caution));
  if (chosen.size() < std::max<size_t>(request.count, 1))
    answer.shortfall = shortfall_text(request, counts, chosen.size(), band);
  return answer;
}

}  // namespace mpsense
