#include "app/ic.h"

#include "app/resources.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "hw/ic/board.h"
#include "hw/ic/emulator.h"

namespace mpsense {
namespace {

/// Nothing for hardware.
std::optional<EmulatorSettings> emulator_of(const IcSettings& settings) {
  const size_t colon = settings.device.find(':');
  if (lower(settings.device.substr(0, colon)) != "emulator") return {};
  return parse_emulator_settings(colon == std::string::npos ? "" : settings.device.substr(colon + 1));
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

std::shared_ptr<BoardLink> open_board(const IcSettings& settings) {
  const IcProfile profile = ic_profile(settings);
  const auto emulator = emulator_of(settings);
  auto spi = emulator ? make_emulator(profile, *emulator) : open_spidev(settings.device, profile.spi);
  BoardLink::Trace trace;
  if (settings.trace) trace = [](const std::string& line) { std::fputs(line.c_str(), stderr); };
  return std::make_shared<BoardLink>(std::move(spi), profile, trace);
}

std::unique_ptr<IcCorrelator> open_chip(const IcSettings& settings, const std::shared_ptr<BoardLink>& link,
                                        bool real) {
  return std::make_unique<IcCorrelator>(make_board_bench(link), link->profile(), real,
                                        emulator_of(settings) ? settings.device : "spidev");
}

std::unique_ptr<Correlator> make_ic_correlator(const IcSettings& settings, FrameShape shape) {
  auto chip = open_chip(settings, open_board(settings), shape.real);
  if (!settings.calibration.empty()) {
    chip->use(read_ic_calibration(settings.calibration, chip->calibration().operating_point));
  } else if (emulator_of(settings)) {
    chip->calibrate(CalibrationMethod::phase);
  } else {
    log_warning(
        "the chip is not calibrated: detection works, but levels are rough; run mpsense calibrate, and give "
        "--ic-calibration");
  }
  return chip;
}

}  // namespace mpsense
