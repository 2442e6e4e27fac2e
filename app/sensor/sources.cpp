#include "app/sensor/sources.h"

#include <cmath>

#include "app/sensor/radios.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/recording/file_source.h"
#include "core/sources/shifted_source.h"
#include "core/sources/sim/sim_source.h"

namespace mpsense {
namespace {

/// Asks about a band that the source holds only when its edges are read as megahertz.
void doubt_bands(const StreamInfo& info, const ScanPlan& plan) {
  const std::vector<Band> sampled = info.sampled();
  const auto is_held = [&](Band band) {
    return std::ranges::any_of(sampled, [&](Band part) { return part.overlaps(band); });
  };
  for (const Band band : plan.bands) {
    if (const Band meant{1e6 * band.lo_hz, 1e6 * band.hi_hz}; !is_held(band) && is_held(meant)) {
      throw UsageError("--band {} lies outside {}; did you mean {}? Write {}:{}", format_band(band), info.name,
                       format_band(meant), typed_hz(meant.lo_hz), typed_hz(meant.hi_hz));
    }
  }
}

/// A radio and a scene are told where to listen in the antenna's frequencies, and are tuned in their own.
std::optional<double> receivers_center(const SourceSettings& settings) {
  const std::optional<double> center_hz = settings.hints.center_hz;
  return center_hz ? std::optional(*center_hz - settings.frequency_offset_hz) : std::nullopt;
}

OpenedSource open_converted_radio(SourceSettings settings, ScanPlan plan) {
  const double offset_hz = settings.frequency_offset_hz;
  if (offset_hz == 0) return open_radio(settings, plan);
  settings.hints.center_hz = receivers_center(settings);
  for (Band& band : plan.bands) band = {band.lo_hz - offset_hz, band.hi_hz - offset_hz};
  const std::string note =
      fmt::format("with --frequency-offset, the radio is tuned {} {} the frequencies that are given and shown",
                  format_hz(std::abs(offset_hz)), offset_hz < 0 ? "above" : "below");
  log_info("{}", note);
  try {
    return open_radio(settings, plan);
  } catch (const UsageError& error) {
    throw UsageError("{} ({})", error.what(), note);
  }
}

OpenedSource open_scene(const std::string& name, const SourceSettings& settings, bool paired) {
  const auto path = find_resource(scene_files, name);
  Scene scene = read_scene(path);
  scene.rate_hz = settings.hints.rate_hz.value_or(scene.rate_hz);
  scene.center_hz = receivers_center(settings).value_or(scene.center_hz);
  return {std::make_unique<SimSource>(scene, "scene " + path.stem().string(), !settings.fast, paired), {path}};
}

OpenedSource open_file(const SourceSettings& settings, bool paired, const std::stop_token& stop,
                       std::optional<InputStream> input) {
  RecordingHints hints = settings.hints;
  hints.check_format = !settings.no_format_check;
  hints.paired = paired;
  hints.live_pipe = !settings.fast;
  hints.seekable = settings.playback.has_value();
  Recording recording = open_recording(settings.name, hints, stop, std::move(input));
  // The recording itself is moved, so that its annotations agree with its captures.
  const double offset_hz = settings.frequency_offset_hz;
  for (Segment& segment : recording.segments) *segment.center_hz += offset_hz;
  for (Band& band : recording.bands) band = {band.lo_hz + offset_hz, band.hi_hz + offset_hz};
  recording.levels = shifted_levels(std::move(recording.levels), offset_hz);
  OpenedSource opened{.inputs = recording.paths,
                      .traits = {.piped = recording.stream && recording.stream->input.live()}};
  auto file = std::make_unique<FileSource>(std::move(recording), hints);
  if (settings.playback && file->info().duration_s) {
    opened.source = std::make_unique<Player>(std::move(file), *settings.playback);
  } else {
    opened.source = std::move(file);
  }
  return opened;
}

}  // namespace

SourceName parse_source_name(const std::string& name) {
  const size_t colon = name.find(':');
  const std::string prefix = lower(name.substr(0, colon));
  const std::string rest = colon == std::string::npos ? "" : name.substr(colon + 1);
  if (prefix == "sim") return {SourceKind::sim, rest.empty() ? "demo" : rest};
  if (prefix == "uhd") return {SourceKind::uhd, rest};
  if (prefix == "soapy") return {SourceKind::soapy, rest};
  if (prefix == "rtl_tcp") return {SourceKind::rtl_tcp, rest};
  return {SourceKind::file, name};
}

OpenedSource open_samples(const SourceSettings& settings, const ScanPlan& plan, const std::stop_token& stop,
                          std::optional<InputStream> opened, std::unique_ptr<Source> given) {
  const SourceName name = parse_source_name(settings.name);
  OpenedSource made;
  SourceForm form = SourceForm::recording;
  if (given) {
    form = SourceForm::given;
    made.source = std::move(given);
  } else if (name.radio()) {
    form = SourceForm::radio;
    made = open_converted_radio(settings, plan);
  } else if (name.kind == SourceKind::sim) {
    form = SourceForm::scene;
    made = open_scene(name.rest, settings, plan.bearings.wanted);
  } else {
    made = open_file(settings, plan.bearings.wanted, stop, std::move(opened));
  }
  const double offset_hz = settings.frequency_offset_hz;
  if (offset_hz != 0 && form != SourceForm::recording)
    made.source = std::make_unique<ShiftedSource>(std::move(made.source), offset_hz);
  const StreamInfo& info = made.source->info();
  if (offset_hz < 0 && std::ranges::all_of(info.sampled(), [](Band band) { return band.hi_hz <= 0; })) {
    throw UsageError("--frequency-offset {} puts {} below 0 Hz, at {}", typed_hz(offset_hz), info.name,
                     format_band(info.band_at(info.centers_hz[0])));
  }
  if (form != SourceForm::radio) doubt_bands(info, plan);
  made.traits.form = form;
  made.traits.real = info.format.real;
  made.traits.knows_gain = info.gain.has_value();
  return made;
}

OpenedSource open_source(const SourceSettings& settings, const ScanPlan& plan, const std::stop_token& stop) {
  OpenedSource opened = open_samples(settings, plan, stop);
  UnusedOptions unused;
  unused.look_at(settings, opened.traits);
  unused.warn();
  return opened;
}

}  // namespace mpsense
