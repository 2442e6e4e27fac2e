#include "core/sources/radio/radio_setup.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"
#include "core/sources/radio/choices.h"
#include "core/sources/radio/deafness.h"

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
  for (const double wanted_hz : rates_to_try(request, facts)) {
    // Some drivers accept a rate that they do not have, and report it back.
    const double asked_hz = nearest_in(facts.rates, std::max(wanted_hz, facts.receiver.least_rate_hz));
    if (std::exchange(setup.asked_rate_hz, asked_hz) != asked_hz) setup.path.rate_hz = radio.set_rate(asked_hz);
    if (setup.path.rate_hz >= least_rate_for(request, facts)) break;
  }
  setup.path.clock_hz = radio.clock_hz();
  const double rate_hz = setup.path.rate_hz;
  if (!request.rate_hz || std::abs(rate_hz - *request.rate_hz) <= 1) return;
  if (*request.rate_hz < facts.receiver.least_rate_hz) {
    log_warning("--rate: below {}, other frequencies alias into {}, so it runs at {}",
                format_hz(facts.receiver.least_rate_hz), facts.name, format_hz(rate_hz));
  } else {
    log_warning("--rate: {} cannot sample at {}, and runs at {}; its rates lie within {}", facts.name,
                format_hz(*request.rate_hz), format_hz(rate_hz), format_ranges(facts.rates));
  }
}

/// Raises the clock, if the converter would not hear these offsets from the centre.
void make_room(Radio& radio, double lo_offset_hz, Band wanted, RadioSetup& setup) {
  if (setup.path.converted(lo_offset_hz).covers(wanted)) return;
  radio.raise_clock();
  setup.raised_clock = true;
  setup.path.clock_hz = radio.clock_hz();
}

/// Sets the filter for an offset, and completes the receiver's description.
void set_front_end(Radio& radio, const RadioSettings& settings, double lo_offset_hz, RadioSetup& setup) {
  const std::vector<Band>& filters = setup.facts.filters;
  setup.lo_offset_hz = lo_offset_hz;
  setup.asked_filter_hz = settings.bandwidth_hz && !filters.empty()
                              ? nearest_in(filters, *settings.bandwidth_hz)
                              : choose_filter(filters, setup.path.rate_hz, lo_offset_hz);
  Receiver& receiver = setup.facts.receiver;
  receiver.filter_hz = setup.path.filter_hz = radio.set_filter(setup.asked_filter_hz);
  receiver.dc_offset_hz = lo_offset_hz;
  receiver.passband = setup.path.passband(lo_offset_hz);
}

/// Moves the oscillator out of the bands, if they are then still heard whole.
void offset_oscillator(Radio& radio, const RadioSettings& settings, const TuningRequest& request,
                       RadioSetup& setup) {
  const Band all = extent_of(request.bands);
  const Band wanted{-all.width_hz() / 2, all.width_hz() / 2};
  const Band tuning = setup.facts.tuning;
  double offset_hz = offset_clear_of(request.bands, setup.path.rate_hz);
  if (!tuning.contains(all.center_hz() + offset_hz)) offset_hz = -offset_hz;
  if (!tuning.contains(all.center_hz()) || !tuning.contains(all.center_hz() + offset_hz)) return;
  make_room(radio, offset_hz, wanted, setup);
  set_front_end(radio, settings, offset_hz, setup);
  if (setup.facts.receiver.passband->covers(wanted)) {
    BandPlan plan = plan_tunings(request, setup.path.rate_hz, setup.facts);
    if (plan.kind == BandPlan::Kind::beside_dc) {
      setup.plan = std::move(plan);
      return;
    }
  }
  set_front_end(radio, settings, 0, setup);
}

/// The user's offset, or none where the radio cannot make it.
double granted_offset(const RadioSettings& settings, const RadioSetup& setup) {
  const RadioFacts& facts = setup.facts;
  const double offset_hz = settings.lo_offset_hz.value_or(0);
  const double most_hz = setup.path.most_offset_hz();
  if (std::abs(offset_hz) <= most_hz) return offset_hz;
  if (most_hz > 0) {
    throw UsageError("--lo-offset: {} takes up to {} either way at this rate, which is half of its clock",
                     facts.name, format_hz(most_hz));
  }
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

std::string set_time_of(Radio& radio) {
  std::string doubt = radio.set_time();
  if (!doubt.empty())
    log_warning("--time-source: the scan goes on, but mpsense locate will refuse what {} records, since {}",
                radio.facts().name, doubt);
  return doubt;
}

}  // namespace

RadioSetup set_up(Radio& radio, const RadioSettings& settings, const TuningRequest& request) {
  RadioSetup setup;
  set_rate(radio, request, setup);
  setup.facts = radio.facts();
  if (settings.lo_offset_hz) make_room(radio, *settings.lo_offset_hz, setup.path.decimated(), setup);
  set_front_end(radio, settings, granted_offset(settings, setup), setup);
  require_passband(setup);
  setup.plan = plan_tunings(request, setup.path.rate_hz, setup.facts);
  const bool meets_spike =
      setup.plan.kind == BandPlan::Kind::two_tunings || setup.plan.kind == BandPlan::Kind::around_dc;
  if (meets_spike && setup.facts.shifts && !settings.lo_offset_hz)
    offset_oscillator(radio, settings, request, setup);
  if (settings.paired) require_one_tuning(setup, settings, request);
  warn_of_filter(settings, setup.facts);
  if (const auto warning = deafness_of(setup, settings, request)) log_warning("{}", *warning);
  setup.facts.time_doubt = set_time_of(radio);
  return setup;
}

void restore(Radio& radio, const RadioSetup& setup) {
  const SignalPath& was = setup.path;
  if (const double rate = radio.set_rate(setup.asked_rate_hz); std::abs(rate - was.rate_hz) > 1e-3)
    throw Error("it now samples at {}, not {}", format_hz(rate), format_hz(was.rate_hz));
  if (setup.raised_clock) radio.raise_clock();
  if (const double clock = radio.clock_hz().value_or(0); clock < was.clock_hz.value_or(0) - 1)
    throw Error("its clock is now {}, not {}", format_hz(clock), format_hz(was.clock_hz.value_or(0)));
  const double was_hz = was.filter_hz.value_or(0);
  if (const double width = radio.set_filter(setup.asked_filter_hz).value_or(0); width < was_hz - 1)
    throw Error("its filter is now {} wide, not {}", format_hz(width), format_hz(was_hz));
  set_time_of(radio);
}

Band passband_at(const RadioSetup& setup, const Tuned& tuned) {
  // A daughterboard with no mixer leaves all of the tuning to the shift, and may undersample on purpose.
  return setup.path.passband(tuned.oscillator_hz == 0 ? 0 : tuned.oscillator_hz - tuned.center_hz);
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
  if (setup.plan.kind == BandPlan::Kind::around_dc)
    return centre + "; bearings need one tuning, so the frequencies under its DC spike are unknown";
  return fmt::format("{}, with {} to keep the DC spike out of the band, at no cost in coverage", centre,
                     setup.lo_offset_hz == 0 ? "a rate high enough"
                                             : "the oscillator offset by " + format_hz(setup.lo_offset_hz));
}

}  // namespace mpsense
