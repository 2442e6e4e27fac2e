#include "tests/support/radios.h"

#include "app/options/command_line.h"
#include "app/options/scan_options.h"
#include "app/service/scan.h"
#include "core/base/error.h"

namespace mpsense {

std::vector<Report> scan_with(const std::string& words, const std::function<void(const Report&)>& watch,
                              const std::shared_ptr<Timebase>& timebase) {
  Settings settings;
  const Command command{
      .name = "scan", .arguments = {source_argument(settings.source)}, .options = scan_options(settings)};
  const auto pieces = split(words, " ");
  if (parse_command_line("scan", {&command, 1}, {pieces.begin(), pieces.end()}) == nullptr) return {};
  if (settings.source.name.find("=virtual") != std::string::npos) settings.source.radio.timebase = timebase;
  std::vector<Report> reports;
  const auto keep = [&](Report& report) {
    if (watch) watch(report);
    reports.push_back(report);
  };
  Scan(settings).run({keep}, {});
  return reports;
}

long signals_at(const Report& report, double hz) {
  return std::ranges::count_if(report.occupied, [&](const Signal& signal) { return signal.band.contains(hz); });
}

std::string write_tone_scene(const TempFolder& folder, const std::vector<double>& tones_hz,
                             const std::string& more) {
  std::string text = "rate = 1e6\nnoise_dbfs_hz = -125\n";
  for (const double hz : tones_hz)
    text += fmt::format("[[signal]]\nfrequency = {:.1f}\npower_dbfs = -50\n", hz);
  return folder.write("scene.toml", text + more);
}

std::string with_dongle(const std::string& scene, const std::string& args) {
  return fmt::format("LD_PRELOAD={}/../lib/libusb_radios.so MPSENSE_DONGLE=scene={},{} ",
                     program_folder().string(), scene, args);
}

}  // namespace mpsense
