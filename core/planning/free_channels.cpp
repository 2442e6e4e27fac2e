#include "core/planning/free_channels.h"

#include <cmath>
#include <set>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/planning/free_places.h"
#include "core/planning/restricted_bands.h"

namespace mpsense {
namespace {

/// Names each fixed carrier that breaks a margin together with those before it.
std::vector<std::string> fixed_cautions(std::span<const Carrier> fixed, Band band) {
  std::vector<std::string> cautions;
  for (size_t i = 0; i < fixed.size(); ++i) {
    const double hz = fixed[i].band.center_hz();
    if (const double meant_hz = hz * 1e6; !band.contains(hz) && band.contains(meant_hz))
      throw UsageError("--fixed {} lies outside the band; did you mean {}?", typed_hz(hz), typed_hz(meant_hz));
    const Band place{hz, hz};
    if (!CarrierSet({&place, 1}, fixed[i].margins, fixed.first(i)).is_open(0))
      cautions.push_back(
          fmt::format("The fixed carrier at {} breaks a margin with other fixed ones.", format_hz(hz)));
  }
  return cautions;
}

std::string shortfall_text(const ChannelRequest& request, const FreePlaces& places, size_t found, Band band) {
  const auto [usable, busy, unseen, brief, stale] = places.counts;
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
  const Band band = history.extent(request.selection).band;
  Candidates candidates{possible_channels(request, band), request.guard_hz};
  const Margins margins = margins_of(request, candidates.channels);
  std::vector<Carrier> fixed;
  for (const double hz : std::set(request.fixed_hz.begin(), request.fixed_hz.end()))
    fixed.push_back({{hz, hz}, margins});
  ChannelAnswer answer{.cautions = fixed_cautions(fixed, band), .rules = rules_text(margins)};

  std::erase_if(candidates.channels,
                [&](const FreeChannel& each) { return !request.selection.band.covers(each.band); });
  const FreePlaces places = find_free_places(history, request, {&candidates, 1}, presentation)[0];
  if (!places.grazed.empty() && !request.width_hz) {
    answer.cautions.push_back(fmt::format(
        "Left out because the skirt of a neighbour touches them: {}. A slightly smaller --width may fit there.",
        join(places.grazed, ", ")));
  }
  answer.channels = places.choose(request.count > 0 ? request.count : most_free_channels, margins, fixed);
  std::vector<Band> chosen(answer.channels.size());
  std::ranges::transform(answer.channels, chosen.begin(), &FreeChannel::band);
  std::ranges::move(restriction_cautions(chosen), std::back_inserter(answer.cautions));
  if (std::string caution = hidden_caution(answer.channels); !caution.empty())
    answer.cautions.push_back(std::move(caution));
  if (chosen.size() < std::max<size_t>(request.count, 1))
    answer.shortfall = shortfall_text(request, places, chosen.size(), band);
  return answer;
}

}  // namespace mpsense
