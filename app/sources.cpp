#include "app/sources.h"

#include "app/radios.h"
#include "app/resources.h"
#include "core/base/error.h"
#include "core/capture/recording/file_source.h"
#include "core/capture/sim/sim_source.h"

namespace mpsense {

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

OpenedSource open_source(const SourceSettings& settings, const ScanPlan& plan) {
  const auto [kind, rest] = parse_source_name(settings.name);
  if (SourceName{kind}.radio()) return open_radio(settings, plan);
  RecordingHints hints = settings.hints;
  hints.check_format = !settings.no_format_check;
  if (kind == SourceKind::sim) {
    const auto path = find_resource(scene_files, rest);
    Scene scene = read_scene(path);
    scene.rate_hz = hints.rate_hz.value_or(scene.rate_hz);
    scene.center_hz = hints.center_hz.value_or(scene.center_hz);
    return {std::make_unique<SimSource>(scene, "scene " + path.stem().string(), !settings.fast), {path}};
  }
  auto file = std::make_unique<FileSource>(rest, hints);
  auto inputs = file->recording().paths;
  if (settings.playback && file->info().duration_s)
    return {std::make_unique<Player>(std::move(file), *settings.playback), std::move(inputs)};
  return {std::move(file), std::move(inputs)};
}

}  // namespace mpsense
