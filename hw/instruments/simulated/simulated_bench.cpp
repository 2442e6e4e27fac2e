#include "hw/instruments/simulated/simulated_bench.h"

#include "core/base/error.h"
#include "core/base/numbers.h"

namespace mpsense {
namespace {

constexpr Dialect keysight_dialect{"+0,\"No error\"", "-113,\"Undefined header\"", "-222,\"Data out of range\"",
                                   "-221,\"Settings conflict\"", "{:+.13E}"};
/// The clock's buffer is taken to need this share of the supply.
constexpr double least_clock_share = 0.25;

}  // namespace

SimulatedClock::SimulatedClock()
    : ScpiDevice("Agilent Technologies, E8257D, SIMULATED, C.06.10", keysight_dialect,
                 {{"frequency", "[SOURce]:FREQuency:[CW]", "20e9", "250.0e3..20.0e9"},
                  {"power", "[SOURce]:POWer:[LEVel]:[IMMediate]:[AMPLitude]", "-20", "-20.0..25.0"},
                  {"unit", "UNIT:POWer", "DBM", "DBM"},
                  {"output", "OUTPut:[STATe]", "OFF", "OFF ON"}}) {}

double SimulatedClock::swing_v() const {
  return chip_limit_v * std::sqrt(from_db(number("power") - highest_clock_dbm(LineLoad::terminated)));
}

SimulatedBench::SimulatedBench(SimulatedBenchSettings settings)
    : settings_(std::move(settings)),
      generator_([this] { on_marker(); }),
      chip_(settings_.profile, settings_.chip) {
  const std::array<ScpiDevice*, 4> parts{&generator_, &clock_, &scope_, &chip_};
  for (size_t i = 0; i < parts.size(); ++i) {
    const auto answer = [this, part = parts.at(i)](std::string& input) {
      const std::scoped_lock lock(mutex_);
      std::string replies = part->run(input);
      if (part == &generator_ || part == &clock_) watch_pins();
      return replies;
    };
    servers_.push_back(std::make_unique<ScpiServer>(settings_.first_port == 0 ? 0 : settings_.first_port + i,
                                                    answer, settings_.faults.at(i), settings_.ragged_replies));
  }
}

void SimulatedBench::on_marker() {
  const double gain = load_gain(settings_.load);
  const auto at_pin = [&](int channel) {
    std::vector<float> volts = generator_.played(channel, chip_.length(), clock_.frequency_hz());
    for (float& value : volts) value *= float(gain);
    return volts;
  };
  const ChipOutput output = [&](double until_s) {
    if (!clock_.on() || gain * clock_.swing_v() < least_clock_share * chip_limit_v) return Waveform();
    return chip_.answer(at_pin(1), at_pin(3), clock_.frequency_hz(), until_s);
  };
  const auto [low_v, high_v] = generator_.marker();
  scope_.trigger(gain * low_v, gain * high_v, output);
  generator_.trigger_digitizer(gain * high_v, output);
}

void SimulatedBench::watch_pins() {
  constexpr double rounding_v = 1e-6;
  const double gain = load_gain(settings_.load);
  const auto inputs = generator_.live_outputs();
  const Record before = record_;
  record_.inputs_on = int(inputs.size());
  record_.clock_on = clock_.on();
  record_.uploads = generator_.uploads();
  record_.overdriven |= record_.clock_on && gain * clock_.swing_v() > chip_limit_v + rounding_v;
  for (const auto [low_v, high_v] : inputs)
    record_.overdriven |= gain * low_v < -rounding_v || gain * high_v > chip_limit_v + rounding_v;
  record_.driven_unready |= record_.inputs_on > before.inputs_on && (!record_.clock_on || chip_.length() == 0);

  if (!settings_.report) return;
  if (record_.clock_on != before.clock_on) settings_.report(record_.clock_on ? "clock on" : "clock off");
  if ((record_.inputs_on > 0) != (before.inputs_on > 0))
    settings_.report(record_.inputs_on > 0 ? "inputs on" : "inputs off");
  if (record_.overdriven && !before.overdriven)
    settings_.report(fmt::format("DAMAGE: a real chip would have been driven outside 0 to {} V", chip_limit_v));
}

SimulatedBench::Record SimulatedBench::record() const {
  const std::scoped_lock lock(mutex_);
  return record_;
}

std::string SimulatedBench::bench_file(RecorderKind readout) const {
  const auto address = [this](BenchPart part) { return server(part).address().text(); };
  return fmt::format(
      R"({0} It holds only while that command runs.
version = 1

[spi]
device = "simulated:{1}"

[generator]
address = "{2}"
load = "{5}"
marker_load = "{5}"

[clock]
address = "{3}"
power_dbm = -4
load = "{5}"

[readout]
{4}
range_volts = 0.08
)",
      first_line, address(BenchPart::chip), address(BenchPart::generator), address(BenchPart::clock),
      readout == RecorderKind::digitizer
          ? "instrument = \"digitizer\""
          : fmt::format("instrument = \"oscilloscope\"\naddress = \"{}\"", address(BenchPart::oscilloscope)),
      settings_.load == LineLoad::open ? "open" : "terminated");
}

}  // namespace mpsense
