#include <poll.h>
#include <unistd.h>

#include "app/cli/commands.h"
#include "app/options/scan_options.h"
#include "app/service/level_calibration.h"
#include "core/base/file.h"

namespace mpsense {
namespace {

struct LevelsRequest {
  LevelCalibrationSettings settings;
  bool json = false;
};

void wait_for_enter(const std::stop_token& stop) {
  constexpr int patience_ms = 100;
  for (char key = 0; key != '\n';) {
    if (stop.stop_requested()) throw Stopped();
    pollfd keys{STDIN_FILENO, POLLIN, 0};
    if (poll(&keys, 1, patience_ms) > 0 && read(STDIN_FILENO, &key, 1) <= 0)
      throw Error("standard input ended before Enter was pressed; run this in a terminal");
  }
}

void calibrate_levels(const LevelsRequest& request, const std::stop_token& stop) {
  LevelCalibration calibration(request.settings);
  while (!calibration.done()) {
    fmt::print(stderr, "{} Then press Enter.\n", switching_instruction(calibration.wants_source_on()));
    wait_for_enter(stop);
    calibration.measure(stop);
  }
  write_out(request.json ? calibration.json()
                         : fmt::format("{}Saved. Use it with --calibration {}\n", calibration.summary(),
                                       printable(request.settings.output)));
}

}  // namespace

Command calibrate_levels_command() {
  const auto request = std::make_shared<LevelsRequest>();
  Options options = level_calibration_options(request->settings);
  options.insert(options.begin(), json_option(request->json));
  return {.name = "calibrate-levels",
          .summary = "Measure a radio's gain and noise figure with a noise source, and save a table for dBm",
          .examples = "mpsense calibrate-levels uhd --band 470M:694M --gains 30,40,50 --enr 15.2 -o b210.csv",
          .arguments = {source_argument(request->settings.source)},
          .required_arguments = 1,
          .options = options,
          .run = [request](const std::stop_token& stop) { calibrate_levels(*request, stop); }};
}

}  // namespace mpsense
