#include "core/sources/radio/radio_setup.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/sources/radio/choices.h"

namespace mpsense {
namespace {

/// As wide as the rate where any width can be had. From a list, the narrowest that holds the usable share; but
/// rather one that is too narrow than one that lets other frequencies alias into that share.
std::optional<double> choose_filter(const std::vector<Band>& filters, double rate_hz, double lo_offset_hz) {
  if (filters.empty()) return {};
  // The filter is centred on the oscillator, so an offset needs room in it.
  const double room_hz = 2 * std::abs(lo_offset_hz);
  const Band good{2 * usable_share * rate_hz + room_hz, 2 * (1 - usable_share) * rate_hz + room_hz};
  std::optional<double> narrowest_good;
  double widest_below = extent_of(filters).lo_hz;
  for (const Band range : filters) {
    const double width = nearest_in({range}, good.center_hz());
    if (width < good.lo_hz) widest_below = std::max(widest_below, width);
    if (good.contains(width)) narrowest_good = std::min(narrowest_good.value_or(width), width);
  }
  return narrowest_good.value_or(widest_below);
}

void set_rate(Radio& radio, const TuningRequest& request, RadioSetup& setup) {
  const RadioFacts& facts = radio.facts();
  const double wanted_hz = choose_rate(request, facts);
  // Some drivers accept a rate that they do not have, and report it back.
  setup.asked_rate_hz = nearest_in(facts.rates, std::max(wanted_hz, facts.receiver.least_rate_hz));
  setup.rate_hz = radio.set_rate(setup.asked_rate_hz);
  if (!request.rate_hz || std::abs(setup.rate_hz - wanted_hz) <= 1) return;
  if (wanted_hz < facts.receiver.least_rate_hz) {
    log_warning("--rate: below {}, other frequencies alias into {}, so it runs at {}",
                format_hz(facts.receiver.least_rate_hz), facts.name, format_hz(setup.rate_hz));
  } else {
    log_warning("--rate: {} cannot sample at {}, and runs at {}; its rates lie within {}", facts.name,
                format_hz(wanted_hz), format_hz(setup.rate_hz), format_ranges(facts.rates));
  }
}

/// Sets the filter for an offset, and completes the receiver's description.
void set_front_end(Radio& radio, const RadioSettings& settings, double lo_offset_hz, RadioSetup& setup) {
  const std::vector<Band>& filters = setup.facts.filters;
  setup.lo_offset_hz = lo_offset_hz;
  setup.asked_filter_hz = settings.bandwidth_hz && !filters.empty()
                              ? nearest_in(filters, *settings.bandwidth_hz)
                              : choose_filter(filters, setup.rate_hz, lo_offset_hz);
  Receiver& receiver = setup.facts.receiver;
  receiver.filter_hz = radio.set_filter(setup.asked_filter_hz);
  receiver.dc_offset_hz = lo_offset_hz;
  const double half_filter = receiver.filter_hz.value_or(HUGE_VAL) / 2;
  receiver.passband = Band{-usable_share * setup.rate_hz, usable_share * setup.rate_hz}.intersect(
      {lo_offset_hz - half_filter, lo_offset_hz + half_filter});
}

/// The user's offset, or none where the radio cannot make it.
double granted_offset(const RadioSettings& settings, const RadioFacts& facts) {
  const double offset_hz = settings.lo_offset_hz.value_or(0);
  const double most_hz = facts.receiver.most_offset_hz;
  if (std::abs(offset_hz) <= most_hz) return offset_hz;
  if (most_hz > 0)
    throw UsageError("--lo-offset: {} takes up to {} either way", facts.name, format_hz(most_hz));
  log_warning(
      "--lo-offset: {} has no oscillator to offset, so it takes only 0; with --band, its DC spike is "
      "avoided by other means",
      facts.name);
  return 0;
}

void warn_of_filter(const RadioSettings& settings, const RadioFacts& facts) {
  if (!settings.bandwidth_hz) return;
  const std::optional<double> width_hz = facts.receiver.filter_hz;
  if (facts.filters.empty() || !width_hz) {
    log_warning("--bandwidth: {} has no filter that can be set", facts.name);
  } else if (std::abs(*width_hz - *settings.bandwidth_hz) > 1) {
    log_warning("--bandwidth: {} takes {}, so its filter is {} wide", facts.name, format_ranges(facts.filters),
                format_hz(*width_hz));
  }
}

}  // namespace

RadioSetup set_up(Radio& radio, const RadioSettings& settings, const TuningRequest& request) {
  RadioSetup setup;
  set_rate(radio, request, setup);
  setup.facts = radio.facts();
  const RadioFacts& facts = setup.facts;
  const auto plan_with = [&](double lo_offset_hz) {
    set_front_end(radio, settings, lo_offset_hz, setup);
    if (facts.receiver.passband->empty()) return false;
    setup.plan = plan_tunings(request, setup.rate_hz, facts);
    return true;
  };
  if (!plan_with(granted_offset(settings, facts))) {
    throw UsageError("--lo-offset: the filter of {} is {} wide, so nothing would be left of the band",
                     facts.name, format_hz(facts.receiver.filter_hz.value_or(0)));
  }
  if (setup.plan.kind == BandPlan::Kind::two_tunings && !settings.lo_offset_hz) {
    const double offset_hz = offset_clear_of(request.bands, setup.rate_hz);
    if (offset_hz <= facts.receiver.most_offset_hz &&
        !(plan_with(offset_hz) && setup.plan.kind == BandPlan::Kind::beside_dc))
      plan_with(0);
  }
  warn_of_filter(settings, facts);
  return setup;
}

void restore(Radio& radio, const RadioSetup& setup) {
  if (const double rate = radio.set_rate(setup.asked_rate_hz); std::abs(rate - setup.rate_hz) > 1e-3)
    throw Error("it now samples at {}, not {}", format_hz(rate), format_hz(setup.rate_hz));
  const double was_hz = setup.facts.receiver.filter_hz.value_or(0);
  if (const double width = radio.set_filter(setup.asked_filter_hz).value_or(0); width < was_hz - 1)
    throw Error("its filter is now {} wide, not {}", format_hz(width), format_hz(was_hz));
}

std::string describe_tunings(const RadioSetup& setup) {
  const std::vector<double>& centers = setup.plan.centers_hz;
  if (setup.plan.kind == BandPlan::Kind::hops) return fmt::format("{} hops", centers.size());
  if (setup.plan.kind == BandPlan::Kind::two_tunings) {
    return fmt::format(
        "two tunings, at {} and {}, so that each sees under the other's DC spike; retuning costs a little "
        "coverage, and the frequencies under a spike are watched half of the time",
        format_hz(centers.front()), format_hz(centers.back()));
  }
  std::string centre = "centre " + format_hz(centers[0]);
  if (setup.plan.kind == BandPlan::Kind::as_asked) return centre;
  return fmt::format("{}, with {} to keep the DC spike out of the band, at no cost in coverage", centre,
                     setup.lo_offset_hz == 0 ? "a rate high enough"
                                             : "the oscillator offset by " + format_hz(setup.lo_offset_hz));
}

}  // namespace mpsense
