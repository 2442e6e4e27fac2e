#include "app/sensor/ic.h"

#include "app/sensor/interrupt.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "hw/ic/board.h"
#include "hw/ic/emulator.h"
#include "hw/instruments/simulated/simulated_chip.h"

namespace mpsense {
namespace {

/// A device as `KIND:REST`.
struct DeviceName {
  explicit DeviceName(const std::string& text)
      : kind(lower(trim(text.substr(0, text.find(':'))))),
        rest(text.find(':') == std::string::npos ? "" : text.substr(text.find(':') + 1)) {}
  std::string kind;
  std::string rest;
};

/// Nothing for hardware.
std::optional<EmulatorSettings> emulator_of(const IcSettings& settings) {
  const DeviceName device(settings.device);
  if (device.kind != "emulator") return {};
  return parse_emulator_settings(device.rest);
}

std::unique_ptr<Spi> open_hardware_spi(const std::string& name, const SpiSettings& settings) {
  const DeviceName device(name);
  if (device.kind == "sub20" || device.kind == "sub-20") return open_sub20(device.rest, settings);
  if (device.kind == "ft232h") return open_ft232h(device.rest, settings);
  if (device.kind == "simulated") return open_simulated_spi(parse_tcp_address(device.rest, 0));
  return open_spidev(name, settings);
}

BoardLink::Trace trace_of(const IcSettings& settings) {
  if (!settings.trace) return {};
  return [](const std::string& line) { std::fputs(line.c_str(), stderr); };
}

}  // namespace

IcProfile ic_profile(const IcSettings& settings) {
  IcProfile profile = read_ic_profile(find_resource(ic_profiles, settings.profile));
  OperatingPoint& point = profile.point;
  point.length = settings.length;
  point.sink_ohms = settings.sink_ohms.value_or(point.sink_ohms);
  point.compute_time_s = settings.compute_time_s.value_or(point.compute_time_s);
  point.sample_clock_hz = settings.sample_clock_hz.value_or(point.sample_clock_hz);
  profile.spi.speed_hz = uint32_t(settings.spi_speed_hz.value_or(profile.spi.speed_hz));
  return profile;
}

ChipModel emulated_chip(const IcSettings& settings) {
  return emulator_of(settings).value_or(EmulatorSettings()).chip;
}

std::string bench_file_of(const IcSettings& settings) {
  const DeviceName device(settings.device);
  if (device.kind != "bench") return lower(settings.device).ends_with(".toml") ? settings.device : "";
  if (device.rest.empty()) throw UsageError("--ic: name the bench's file, as in bench:lab.toml");
  return device.rest;
}

std::shared_ptr<BoardLink> open_board(const IcSettings& settings) {
  const IcProfile profile = ic_profile(settings);
  const auto emulator = emulator_of(settings);
  const std::string file = bench_file_of(settings);
  auto spi = emulator
                 ? make_emulator(profile, *emulator)
                 : open_hardware_spi(file.empty() ? settings.device : read_bench_file(file).spi, profile.spi);
  return std::make_shared<BoardLink>(std::move(spi), profile, trace_of(settings));
}

InstrumentBench open_bench(const IcSettings& settings, const std::shared_ptr<BoardLink>& link) {
  if (const std::string file = bench_file_of(settings); !file.empty())
    return open_instrument_bench(read_bench_file(file), link,
                                 {.stop = interruption(), .trace = trace_of(settings)});
  // A board has one transfer curve, by whichever adapter it is reached.
  const bool modelled = emulator_of(settings) || DeviceName(settings.device).kind == "simulated";
  return {.bench = make_board_bench(link), .description = modelled ? settings.device : "spidev"};
}

std::unique_ptr<IcCorrelator> open_chip(const IcSettings& settings, const std::shared_ptr<BoardLink>& link,
                                        bool real) {
  InstrumentBench opened = open_bench(settings, link);
  return std::make_unique<IcCorrelator>(std::move(opened.bench), link->profile(), real, opened.description);
}

std::unique_ptr<Correlator> make_ic_correlator(const IcSettings& settings, FrameShape shape) {
  auto chip = open_chip(settings, open_board(settings), shape.real);
  if (settings.calibration.empty() && emulator_of(settings)) {
    chip->calibrate(CalibrationMethod::phase);
    return chip;
  }
  chip->check_alignment();
  if (!settings.calibration.empty()) {
    chip->use(read_ic_calibration(settings.calibration, chip->calibration().operating_point));
  } else {
    log_warning(
        "the chip is not calibrated: detection works, but levels are rough; run mpsense calibrate, and give "
        "--ic-calibration");
  }
  return chip;
}

}  // namespace mpsense
