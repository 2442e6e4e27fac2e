#include "app/options/detection_options.h"

#include "app/options/level_options.h"
#include "app/options/template_options.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

Option passband_option(std::optional<Band>& passband) {
  const auto set = [&passband](std::string_view text) {
    if (trim(text).empty()) {
      passband.reset();
    } else if (text.find(':') != std::string_view::npos) {
      passband = parse_band(text);
    } else {
      const double width_hz = Range{Unit::hz, 1e-3, 1e12}.read(text);
      passband = Band{-width_hz / 2, width_hz / 2};
    }
  };
  const auto get = [&passband] {
    return passband ? typed_hz(passband->lo_hz) + ':' + typed_hz(passband->hi_hz) : "";
  };
  return {"passband", "WIDTH|LO:HI", "What a recording's filter passes, around its centre", set, get};
}

}  // namespace

Options bearing_options(BearingSettings& settings) {
  return {flag_option("bearing", "Give each signal an angle, from two channels", settings.wanted),
          number_option("antenna-spacing", "METRES", "The distance between the two antennas",
                        {Unit::plain, 1e-4, 1e4}, settings.spacing_m),
          text_option("bearing-calibration", "FILE", "From mpsense calibrate-bearing", settings.calibration)};
}

Options detection_options(SensorSettings& settings) {
  ScanPlan& plan = settings.plan;
  Options options{
      bands_option(plan.bands),
      number_option("interval", "S", "Sample time that each report covers, such as 0.1 or 5m", time_range,
                    plan.interval_s),
      number_option("duration", "S", "Stop after this much sample time", time_range, plan.duration_s),
      count_option("bins", "Samples in a frame, and so frequency bins", 64, 65536, plan.bins),
      number_option("overlap", "FRACTION", "Overlap of frames; below 0.5 a short pulse can be missed",
                    {Unit::plain, 0, 0.95}, plan.overlap),
      number_option("pfa", "P", "Chance that noise alone puts a signal in a report", {Unit::plain, 1e-15, 0.5},
                    plan.pfa),
      level_option("threshold", "A fixed level for each bin, in place of the noise floor's",
                   settings.threshold),
      level_option("free-below", "Offer a hole only where a tone of this level would have shown",
                   settings.free_below),
      number_option("explain", "HZ", "After each report, say what each witness found at this frequency",
                    {Unit::hz, -1e12, 1e12}, plan.explain_hz),
      text_option("signatures", "auto|off|NAME,...",
                  "Standards to search for under the noise; a NAME may be a TOML file", settings.signatures),
      number_option("signature-rate", "HZ", "The most samples a second that are searched for standards",
                    {Unit::hz, 1e4, 1e12}, plan.signatures.samples_a_second),
      choice_option("pulses", "Listen for pulses far shorter than a frame, such as a radar's", {"off", "on"},
                    plan.pulses),
      passband_option(plan.passband),
      text_option("noise-reference", "FILE", "A capture with the antenna terminated, at the same rate and gain",
                  settings.noise_reference),
      count_option("threads", "Engine threads; 0 is one on each core, up to four, or more above 56 MS/s", 0, 64,
                   plan.threads)};
  std::ranges::move(template_options(plan.templates), std::back_inserter(options));
  std::ranges::move(bearing_options(plan.bearings), std::back_inserter(options));
  return options;
}

}  // namespace mpsense
