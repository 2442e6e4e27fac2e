#include "app/commands/commands.h"
#include "app/ic.h"
#include "app/outputs.h"
#include "app/settings.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/units.h"
#include "hw/ic/board.h"

namespace mpsense {
namespace {

enum class IcAction { probe, selftest };

struct IcRequest {
  IcSettings ic;
  IcAction action = IcAction::probe;
  CalibrationMethod method = CalibrationMethod::phase;
  size_t order = 5;
  std::string output = "ic-calibration.json";
  std::string backend;
  bool json = false;
};

/// The bus time of a sweep whose templates the board already holds: the frame, and two words a correlation.
double sweeps_per_second(size_t cells, double spi_hz) {
  constexpr double word_bytes = 19;
  return spi_hz / 8 / (double(cells) * (1 + 2 * 2 * word_bytes));
}

void bring_up_board(const IcRequest& request) {
  const auto link = open_board(request.ic);
  const IcProfile& profile = link->profile();
  const size_t cells = make_board_bench(link).control->identify();
  Json line = json_line(request.action == IcAction::probe ? "probe" : "selftest");
  line.update(
      {{"device", link->name()}, {"chip_id", profile.id}, {"cells", cells}, {"spi_hz", profile.spi.speed_hz}});
  const auto say = [&](const std::string& text) {
    if (!request.json) write_out(text + '\n');
  };
  say(fmt::format("{}: chip 0x{:04X} with {} cells; SPI mode {} at {} allows {:.3g} real sweeps a second",
                  link->name(), profile.id, cells, profile.spi.mode, format_hz(profile.spi.speed_hz),
                  sweeps_per_second(cells, profile.spi.speed_hz)));
  if (request.action == IcAction::selftest) {
    test_board_memory(*link);
    say("ok  registers and operand memory hold their data");
    const auto chip = open_chip(request.ic, link, true);
    say("ok  the chip takes its settings, finishes, and follows correlations of 1, 0 and -1");
    chip->calibrate(CalibrationMethod::phase);
    const IcCalibration& result = chip->calibration();
    say(fmt::format("ok  swing {:.1f} mV, error {:.1f} dB, spur-free range {:.1f} dB",
                    1e3 * result.inverse.scale, result.error_db, result.spur_free_db));
    say(fmt::format("    {} transfers, {} repeated", link->traffic().transfers, link->traffic().retries));
    line.update({{"swing_v", result.inverse.scale},
                 {"error_db", result.error_db},
                 {"spur_free_db", result.spur_free_db},
                 {"retries", link->traffic().retries}});
  }
  if (request.json) write_out(dump(line) + '\n');
}

void calibrate_chip(const IcRequest& request) {
  if (!request.backend.empty() && request.backend != "ic")
    throw UsageError("only the ic backend needs calibrating; the others do it themselves");
  Outputs({request.ic.profile}).claim(request.output, OutputKind::calibration, "--output");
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

Command ic_command() {
  const auto request = std::make_shared<IcRequest>();
  Options options{json_option(request->json)};
  add_ic_options(options, request->ic);
  Option action =
      choice_option("action", "probe identifies the chip; selftest also tries its memory and its cells",
                    {"probe", "selftest"}, request->action);
  return {.name = "ic",
          .summary = "Bring up the correlator IC",
          .examples = "mpsense ic probe --ic /dev/spidev0.0 --ic-trace\nmpsense ic selftest --ic emulator",
          .arguments = {action},
          .options = options,
          .run = [request](const std::stop_token& /*stop*/) { bring_up_board(*request); }};
}

Command calibrate_command() {
  const auto request = std::make_shared<IcRequest>();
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
