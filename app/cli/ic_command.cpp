#include "app/cli/commands.h"
#include "app/options/scan_options.h"
#include "app/options/settings.h"
#include "app/sensor/ic.h"
#include "core/base/file.h"
#include "core/base/units.h"
#include "hw/ic/board.h"

namespace mpsense {
namespace {

struct BringUpRequest {
  enum class Action { probe, selftest };
  IcSettings ic;
  Action action = Action::probe;
  bool json = false;

  [[nodiscard]] bool on_bench() const { return !bench_file_of(ic).empty(); }
  /// Prints a line of progress, unless the result is wanted as JSON.
  void say(const std::string& text) const {
    if (!json) write_out(text + '\n');
  }
};

/// The bus time of a sweep whose templates the board already holds: the frame, and two words a correlation.
double board_sweeps_per_second(size_t cells, double spi_hz) {
  constexpr double word_bytes = 19;
  return spi_hz / 8 / (double(cells) * (1 + 2 * 2 * word_bytes));
}

/// Identifies the chip and any instruments, and changes nothing.
Json probe_chip(const BringUpRequest& request, const std::shared_ptr<BoardLink>& link) {
  const IcProfile& profile = link->profile();
  const InstrumentBench opened = open_bench(request.ic, link);
  const size_t cells = opened.bench.control->identify();
  Json found{{"device", link->name()}, {"chip_id", profile.id}, {"cells", cells}, {"spi_hz", link->clock_hz()}};
  std::string text = fmt::format("{}: chip 0x{:04X} with {} cells; SPI mode {} at {}", link->name(), profile.id,
                                 cells, profile.spi.mode, format_hz(link->clock_hz()));
  if (!request.on_bench())
    text +=
        fmt::format(" allows {:.3g} real sweeps a second", board_sweeps_per_second(cells, link->clock_hz()));
  for (const auto& [name, identity] : opened.instruments) {
    text += fmt::format("\n{}: {}", name, identity);
    found["instruments"].push_back(Json{{"name", name}, {"identity", identity}});
  }
  request.say(text);
  return found;
}

Json test_chip(const BringUpRequest& request, const std::shared_ptr<BoardLink>& link) {
  if (request.on_bench()) {
    test_scratch_register(*link);
    request.say("ok  registers hold their data");
  } else {
    test_board_memory(*link);
    request.say("ok  registers and operand memory hold their data");
  }
  const auto chip = open_chip(request.ic, link, true);
  request.say("ok  the chip takes its settings, finishes, and follows correlations of 1, 0 and -1");
  chip->calibrate(CalibrationMethod::phase);
  const IcCalibration& result = chip->calibration();
  request.say(fmt::format("ok  swing {:.1f} mV, error {:.1f} dB, spur-free range {:.1f} dB",
                          1e3 * result.inverse.scale, result.error_db, result.spur_free_db));
  request.say(fmt::format("    {} transfers, {} repeated", link->traffic().transfers, link->traffic().retries));
  return {{"swing_v", result.inverse.scale},
          {"error_db", result.error_db},
          {"spur_free_db", result.spur_free_db},
          {"retries", link->traffic().retries}};
}

void bring_up_chip(const BringUpRequest& request) {
  const bool tests = request.action == BringUpRequest::Action::selftest;
  const auto link = open_board(request.ic);
  Json line = json_line(tests ? "selftest" : "probe");
  line.update(probe_chip(request, link));
  if (tests) line.update(test_chip(request, link));
  if (request.json) write_out(dump(line) + '\n');
}

}  // namespace

Command ic_command() {
  const auto request = std::make_shared<BringUpRequest>();
  Options options{json_option(request->json)};
  add_ic_options(options, request->ic);
  Option action = choice_option(
      "action", "probe identifies the chip and any instruments; selftest also tries its memory and its cells",
      {"probe", "selftest"}, request->action);
  return {.name = "ic",
          .summary = "Bring up the correlator IC",
          .examples =
              "mpsense ic probe --ic /dev/spidev0.0 --ic-trace\nmpsense ic probe --ic bench:lab.toml\n"
              "mpsense ic selftest --ic emulator",
          .arguments = {action},
          .options = options,
          .run = [request](const std::stop_token& /*stop*/) { bring_up_chip(*request); }};
}

}  // namespace mpsense
