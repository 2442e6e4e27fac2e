#include "app/service/locate_command.h"

#include "app/options/scan_options.h"
#include "app/service/locating.h"
#include "core/locating/location_text.h"

namespace mpsense {
namespace {

struct LocateRequest {
  LocateSettings settings;
  bool json = false;
  std::function<void(std::string_view)> print;
};

void run_locate(const LocateRequest& request, const std::stop_token& stop) {
  const Location location = locate(request.settings, stop);
  request.print(request.json ? location_json(location) : location_table(location));
  if (!location.trouble.empty()) throw Error("{}", location.trouble);
}

}  // namespace

Command locate_command(const std::function<void(std::string_view)>& print) {
  const auto request = std::make_shared<LocateRequest>(LocateRequest{.print = print});
  std::vector<std::string>& recordings = request->settings.times.recordings;
  Options options = locate_options(request->settings);
  options.insert(options.begin(), json_option(request->json));
  return {.name = "locate",
          .summary = "Find where a transmitter stands, from recordings made at three or more sites",
          .examples =
              "mpsense locate north.sigmf-meta east.sigmf-meta west.sigmf-meta --band 446M:446.2M\n"
              "mpsense locate a.wav b.wav c.wav --position 46.5,8.8 --position 51.5,12 --position 51.5,3.6",
          .arguments = {{.name = "recordings",
                         .value_name = "RECORDING",
                         .help = "SigMF with an exact time, or a KiwiSDR's WAV file, from each site; or, with "
                                 "--heading, histories",
                         .set = [&recordings](std::string_view path) { recordings.emplace_back(path); },
                         .get = [&recordings] { return join(recordings, " "); },
                         .repeats = true}},
          .required_arguments = 1,
          .options = options,
          .run = [request](const std::stop_token& stop) { run_locate(*request, stop); }};
}

}  // namespace mpsense
