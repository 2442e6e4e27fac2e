#include "app/cli/commands.h"
#include "app/options/scan_options.h"
#include "app/options/settings.h"
#include "app/sensor/ic.h"
#include "app/service/outputs.h"
#include "core/base/error.h"
#include "core/base/file.h"

namespace mpsense {
namespace {

struct CalibrateRequest {
  IcSettings ic;
  CalibrationMethod method = CalibrationMethod::phase;
  size_t order = 5;
  std::string output = "ic-calibration.json";
  std::string backend;
  bool json = false;
};

void calibrate_chip(const CalibrateRequest& request) {
  if (!request.backend.empty() && request.backend != "ic")
    throw UsageError("only the ic backend needs calibrating; the others do it themselves");
  Outputs({request.ic.profile, bench_file_of(request.ic)})
      .claim(request.output, OutputKind::calibration, "--output");
  const auto link = open_board(request.ic);
  // A real and a complex frame have different ghosts, and one file serves both.
  IcCalibration result;
  for (const bool real : {false, true}) {
    const auto chip = open_chip(request.ic, link, real);
    chip->calibrate(request.method, int(request.order));
    const double lowest_db = real ? std::min(result.spur_free_db, chip->spur_free_db()) : chip->spur_free_db();
    result = chip->calibration();
    result.spur_free_db = lowest_db;
  }
  replace_file(request.output, dump(calibration_json(result), 2) + '\n');
  write_out(request.json ? dump(calibration_json(result)) + '\n'
                         : fmt::format("error on held-out data  {:.1f} dB\nspur-free range         {:.1f} "
                                       "dB\nSaved. Use it with --ic-calibration {}\n",
                                       result.error_db, result.spur_free_db, request.output));
}

}  // namespace

Command calibrate_command() {
  const auto request = std::make_shared<CalibrateRequest>();
  Options options{
      choice_option("method", "Sinusoids from 0 to 180 degrees apart, or correlated random vectors",
                    {"phase", "random"}, request->method),
      count_option("order", "Of the polynomial", 1, 11, request->order),
      text_option("output", "FILE", "Where to save the calibration", request->output),
      text_option("backend", "ic", "Accepted, so that a scan's engine options can be reused", request->backend),
      json_option(request->json)};
  add_ic_options(options, request->ic);
  return {.name = "calibrate",
          .summary = "Fit the correlator IC's transfer curve, and save it",
          .examples =
              "mpsense calibrate --ic /dev/spidev0.0 -o chip7.json\nmpsense scan uhd --center 915M --backend "
              "ic --ic /dev/spidev0.0 --ic-calibration chip7.json",
          .options = options,
          .run = [request](const std::stop_token& /*stop*/) { calibrate_chip(*request); }};
}

}  // namespace mpsense
