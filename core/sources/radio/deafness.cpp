#include "core/sources/radio/deafness.h"

#include <cmath>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/radio/choices.h"

namespace mpsense {
namespace {

/// Why some of these offsets from the centre are not heard, and what to change.
std::string cause_and_cure(const RadioSetup& setup, Band wanted) {
  const SignalPath& path = setup.path;
  const double offset_hz = setup.lo_offset_hz;
  const double farthest_hz = std::max(offset_hz - wanted.lo_hz, wanted.hi_hz - offset_hz);
  const bool by_converter =
      !path.converted(offset_hz).covers(wanted) && path.converted(0).hi_hz <= path.filtered(0).hi_hz;
  if (!by_converter && !setup.facts.filters.empty() &&
      2 * farthest_hz <= extent_of(setup.facts.filters).hi_hz) {
    return fmt::format("Its filter is {} wide, around the oscillator; give --bandwidth {} or more",
                       format_hz(path.filter_hz.value_or(0)), typed_hz(std::ceil(2 * farthest_hz)));
  }
  const double reach_hz = by_converter ? path.converted(0).hi_hz : path.filtered(0).hi_hz;
  const double spare_hz = std::floor(std::abs(offset_hz) - (farthest_hz - reach_hz));
  return fmt::format("Its {} passes {} on either side of the oscillator; {}{}",
                     by_converter ? "converter" : "filter", format_hz(reach_hz),
                     spare_hz >= 0 ? "keep --lo-offset within " + typed_hz(spare_hz) : "lower --rate",
                     by_converter ? ", or raise the radio's master_clock_rate" : "");
}

}  // namespace

void require_passband(const RadioSetup& setup) {
  if (setup.path.passband(setup.lo_offset_hz).empty()) {
    throw UsageError("--lo-offset: {} would hear nothing of the band. {}", setup.facts.name,
                     cause_and_cure(setup, setup.path.decimated()));
  }
}

void require_one_tuning(const RadioSetup& setup, const RadioSettings& settings, const TuningRequest& request) {
  if (!setup.hopping()) return;
  const SignalPath& path = setup.path;
  const double width_hz = extent_of(request.bands).width_hz();
  const double rate_hz = std::ceil(width_hz / (2 * usable_share));
  const double reach_hz = width_hz / 2 + std::abs(setup.lo_offset_hz);
  std::vector<std::string> cures;
  if (path.clock_hz && (rate_hz > extent_of(setup.facts.rates).hi_hz || reach_hz > path.converted(0).hi_hz)) {
    const double clock_hz = std::max(rate_hz, std::ceil(*path.clock_hz * reach_hz / path.converted(0).hi_hz));
    cures.push_back(
        fmt::format("raise its master_clock_rate from {} to {} or more (if two channels can run so fast)",
                    format_hz(*path.clock_hz), format_hz(clock_hz)));
  }
  if (rate_hz > std::max(path.rate_hz, cures.empty() ? 0 : request.rate_hz.value_or(0)))
    cures.push_back(fmt::format("give --rate {} or more", typed_hz(rate_hz)));
  if (settings.bandwidth_hz && reach_hz > path.filtered(0).hi_hz)
    cures.push_back(fmt::format("give --bandwidth {} or more", typed_hz(std::ceil(2 * reach_hz))));
  throw UsageError(
      "bearings need one tuning, since a retune may move the phase, and {} hears {} in one; narrow --band{}{}",
      setup.facts.name, format_hz(path.passband(setup.lo_offset_hz).width_hz()), cures.empty() ? "" : ", or ",
      join(cures, " and "));
}

std::optional<std::string> deafness_of(const RadioSetup& setup, const RadioSettings& settings,
                                       const TuningRequest& request) {
  const Band passband = setup.path.passband(setup.lo_offset_hz);
  const Band whole = setup.path.decimated();
  const bool narrowed = settings.bandwidth_hz || (settings.lo_offset_hz && setup.lo_offset_hz != 0);
  if (passband.covers(whole) || !(narrowed || request.rate_hz)) return {};
  if (setup.plan.kind != BandPlan::Kind::as_asked) {
    if (!narrowed || !setup.hopping()) return {};
    return fmt::format("{} hears {} of each tuning's {}, so the band takes more tunings. {}", setup.facts.name,
                       format_hz(passband.width_hz()), format_hz(whole.width_hz()),
                       cause_and_cure(setup, whole));
  }
  const double center = setup.plan.centers_hz[0];
  const Band bands = extent_of(request.bands);
  const Band wanted = request.bands.empty() ? whole : Band{bands.lo_hz - center, bands.hi_hz - center};
  std::vector<std::string> parts;
  for (const Band outside : {Band{-HUGE_VAL, passband.lo_hz}, Band{passband.hi_hz, HUGE_VAL}}) {
    if (const Band deaf = wanted.intersect(outside); !deaf.empty())
      parts.push_back(format_band({center + deaf.lo_hz, center + deaf.hi_hz}));
  }
  if (parts.empty()) return {};
  return fmt::format("{} cannot hear {}, which will be unknown{}. {}", setup.facts.name, join(parts, " or "),
                     setup.path.converted(setup.lo_offset_hz).covers(wanted) ? "" : " or show aliases",
                     cause_and_cure(setup, wanted));
}

}  // namespace mpsense
