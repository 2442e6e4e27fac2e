#include "app/sensor/sources.h"

#include "app/sensor/radios.h"
#include "core/base/error.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/recording/file_source.h"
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

OpenedSource open_source(const SourceSettings& settings, const ScanPlan& plan, const std::stop_token& stop,
                         std::optional<InputStream> opened) {
  const auto [kind, rest] = parse_source_name(settings.name);
  if (SourceName{kind}.radio()) return open_radio(settings, plan);
  RecordingHints hints = settings.hints;
  hints.check_format = !settings.no_format_check;
  hints.paired = plan.bearings.wanted;
  if (kind == SourceKind::sim) {
    const auto path = find_resource(scene_files, rest);
    Scene scene = read_scene(path);
    scene.rate_hz = hints.rate_hz.value_or(scene.rate_hz);
    scene.center_hz = hints.center_hz.value_or(scene.center_hz);
    auto source =
        std::make_unique<SimSource>(scene, "scene " + path.stem().string(), !settings.fast, hints.paired);
    doubt_bands(source->info(), plan);
    return {std::move(source), {path}};
  }
  hints.live_pipe = !settings.fast;
  hints.seekable = settings.playback.has_value();
  auto file = std::make_unique<FileSource>(open_recording(rest, hints, stop, std::move(opened)), hints);
  doubt_bands(file->info(), plan);
  auto inputs = file->recording().paths;
  if (settings.playback && file->info().duration_s)
    return {std::make_unique<Player>(std::move(file), *settings.playback), std::move(inputs)};
  return {std::move(file), std::move(inputs)};
}

}  // namespace mpsense
