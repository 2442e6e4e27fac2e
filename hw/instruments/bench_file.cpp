#include "hw/instruments/bench_file.h"

#include <cmath>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/base/toml.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr uint16_t usual_scpi_port = 5025;
constexpr uint16_t rigol_scpi_port = 5555;

TcpAddress address_in(const TomlNode& table, uint16_t usual_port) {
  return table.at("address").read([=](const auto& text) { return parse_tcp_address(text, usual_port); });
}

/// Whether a key has the second of its two values. The first is the default.
bool chooses_second(const TomlNode& table, std::string_view key, std::string_view first,
                    std::string_view second) {
  const std::string word = table.word(key, first);
  if (word != first && word != second) table.at(key).fail(fmt::format("must be {} or {}", first, second));
  return word == second;
}

LineLoad load_in(const TomlNode& table, std::string_view key) {
  return LineLoad(chooses_second(table, key, "open", "terminated"));
}

int channel_in(const TomlNode& table, std::string_view key, int count, int fallback) {
  const double channel = table.number(key, parse_number, 1, count, fallback);
  if (channel != std::floor(channel)) table.at(key).fail("must be a whole number");
  return int(channel);
}

GeneratorSettings generator_in(const TomlNode& table) {
  table.allow_only("address x_channel y_channel swing_volts load marker_load reference");
  GeneratorSettings generator{address_in(table, usual_scpi_port),
                              {channel_in(table, "x_channel", 4, 1), channel_in(table, "y_channel", 4, 3)},
                              table.number("swing_volts", parse_number, 0.1, chip_limit_v, chip_limit_v),
                              load_in(table, "load"),
                              load_in(table, "marker_load"),
                              chooses_second(table, "reference", "internal", "external")};
  if (generator.channels[0] == generator.channels[1]) table.fail("x_channel and y_channel must differ");
  return generator;
}

ClockSettings clock_in(const TomlNode& table) {
  table.allow_only("address power_dbm load multiple");
  ClockSettings clock{address_in(table, usual_scpi_port), table.number("power_dbm", parse_number, -135, 100),
                      load_in(table, "load"), table.number("multiple", parse_number, 1. / 64, 64, 1)};
  if (clock.power_dbm > highest_clock_dbm(clock.load))
    table.at("power_dbm")
        .fail(fmt::format("would swing by more than the chip's {} V; into this load the most is {:.1f}",
                          chip_limit_v, std::floor(10 * highest_clock_dbm(clock.load)) / 10));
  return clock;
}

RecorderSettings readout_in(const TomlNode& table) {
  RecorderSettings readout{RecorderKind(chooses_second(table, "instrument", "oscilloscope", "digitizer"))};
  if (readout.kind == RecorderKind::digitizer) {
    table.allow_only("instrument channel range_volts gain delay");
    readout.channel = channel_in(table, "channel", 2, 1);
    readout.range_v = table.number("range_volts", parse_number, 0.004, 0.25);
  } else {
    table.allow_only("instrument address channel trigger_channel center_volts range_volts gain delay");
    readout.address = address_in(table, rigol_scpi_port);
    readout.channel = channel_in(table, "channel", 4, 1);
    readout.trigger_channel = channel_in(table, "trigger_channel", 4, 2);
    if (readout.channel == readout.trigger_channel) table.fail("channel and trigger_channel must differ");
    readout.center_v = table.number("center_volts", parse_number, -2, 2, 0);
    readout.range_v = table.number("range_volts", parse_number, 0.004, 4);
  }
  readout.gain = table.number("gain", parse_number, -1000, 1000, 1);
  if (std::abs(readout.gain) < 1e-3) table.at("gain").fail("must be at least 0.001 in size");
  readout.delay_s = table.number("delay", parse_seconds, 0, 1e-4, 0);
  return readout;
}

}  // namespace

double highest_clock_dbm(LineLoad load) {
  constexpr double line_ohms = 50;
  constexpr double milliwatt = 1e-3;
  const double peak_v = chip_limit_v / 2 / load_gain(load);
  return to_db(squared(peak_v) / 2 / line_ohms / milliwatt);
}

BenchFile read_bench_file(const std::filesystem::path& path) {
  const TomlNode root = read_toml(path);
  root.check_version(1);
  root.allow_only("version timeout spi generator clock readout");
  root.at("spi").allow_only("device");
  return {root.at("spi").at("device").read([](const auto& text) { return std::string(trim(text)); }),
          root.number("timeout", parse_seconds, 0.01, 600, 10), generator_in(root.at("generator")),
          clock_in(root.at("clock")), readout_in(root.at("readout"))};
}

}  // namespace mpsense
