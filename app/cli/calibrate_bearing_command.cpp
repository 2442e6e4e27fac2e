#include "app/cli/commands.h"
#include "app/options/scan_options.h"
#include "app/sensor/backends.h"
#include "app/sensor/bearings.h"
#include "app/sensor/sources.h"
#include "app/service/outputs.h"
#include "core/base/file.h"
#include "core/base/units.h"
#include "core/scan/pipeline.h"
#include "core/sensing/bearings/pair_power.h"

namespace mpsense {
namespace {

/// A source that reaches both inputs by cable is at least this coherent once it is 13 dB over the noise.
constexpr double least_split_coherence = 0.95;
/// Whatever comes by the same cables has the same phase, to within this.
constexpr double most_split_disagreement_deg = 10;

struct PhaseRequest {
  SourceSettings source;
  std::vector<Band> bands;
  double duration_s = 1;
  std::string output = "bearing-calibration.json";
  bool json = false;
};

void calibrate_phase(const PhaseRequest& request, const std::stop_token& stop) {
  ScanPlan plan{.interval_s = request.duration_s,
                .duration_s = request.duration_s,
                .signatures = {.enabled = false},
                .bearings = {.wanted = true}};
  plan.bands = request.bands;
  const OpenedSource opened = open_source(request.source, plan, stop);
  const StreamInfo& info = opened.source->info();
  // At this spacing every phase has an angle.
  plan.bearings.spacing_m = wavelength_m(bearing_tuning_hz(info));
  Outputs(opened.inputs).claim(request.output, OutputKind::phase_calibration, "--output");
  Report heard;
  run_scan(*opened.source, make_backend({}), plan, {[&](Report& report) { heard = report; }}, stop);
  if (stop.stop_requested()) throw Stopped();
  if (heard.clipped > 0) throw Error("the source clips the receiver; attenuate it, and keep the gain as it is");
  const auto split = std::ranges::max_element(heard.occupied, {}, &Signal::power_dbfs);
  if (split == heard.occupied.end())
    throw Error("no signal is heard; feed one source to both inputs, a little off the centre frequency");
  if (!split->bearing || split->bearing->coherence < least_split_coherence) {
    throw Error(
        "the strongest signal, at {}, has a coherence of {:.2f}, and needs {}; raise its level, and check that "
        "it "
        "reaches both inputs",
        format_hz(split->center_hz, 6), split->bearing.value_or(Bearing()).coherence, least_split_coherence);
  }
  for (const Signal& other : heard.occupied) {
    if (!other.bearing || other.bearing->coherence < least_split_coherence) continue;
    const double apart_deg =
        std::abs(std::remainder(other.bearing->phase_deg - split->bearing->phase_deg, 360));
    if (apart_deg > most_split_disagreement_deg)
      throw Error(
          "the signals at {} and {} differ in phase by {:.0f} degrees; replace the antennas with a splitter",
          format_hz(split->center_hz, 6), format_hz(other.center_hz, 6), apart_deg);
  }
  const Json file = phase_calibration_json(info, *split->bearing);
  replace_file(request.output, dump(file, 2) + '\n');
  write_out(request.json ? dump(file) + '\n'
                         : fmt::format("Channel 1 leads by {:.2f} degrees at {}, with a coherence of {:.3f}.\n"
                                       "Saved. Use it with --bearing-calibration {}\n",
                                       split->bearing->phase_deg, format_hz(split->center_hz, 6),
                                       split->bearing->coherence, printable(request.output)));
}

}  // namespace

Command calibrate_bearing_command() {
  const auto request = std::make_shared<PhaseRequest>();
  Options options{bands_option(request->bands),
                  number_option("duration", "S", "How long to listen", time_range, request->duration_s),
                  text_option("output", "FILE", "Where to save the calibration", request->output),
                  json_option(request->json)};
  add_source_options(options, request->source);
  return {.name = "calibrate-bearing",
          .summary = "Measure the phase between two channels that are fed by one source, and save it",
          .examples = "mpsense calibrate-bearing uhd --center 868M --rate 2M --gain 40 -o phase.json",
          .arguments = {source_argument(request->source)},
          .required_arguments = 1,
          .options = options,
          .run = [request](const std::stop_token& stop) { calibrate_phase(*request, stop); }};
}

}  // namespace mpsense
