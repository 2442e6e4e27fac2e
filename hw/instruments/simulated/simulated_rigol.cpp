#include "hw/instruments/simulated/simulated_rigol.h"

#include "hw/instruments/scpi.h"

namespace mpsense {
namespace {

constexpr Dialect rigol_dialect{"0,\"No error\"", "-113,\"Undefined header; command cannot be found\"",
                                "-222,\"Data out of range\"", "-221,\"Settings conflict\"", "{:.6e}"};

constexpr double screen_divisions = 12;
constexpr double screen_points = 1200;
constexpr double memory_points = 24e6;
constexpr double most_points_a_read = 250'000;
constexpr double scope_codes_per_division = 25;
constexpr int scope_middle_code = 127;
/// A guess. It is about what the trace of an open input shows.
constexpr double scope_noise_codes = 0.7;

std::vector<DeviceSetting> rigol_settings() {
  constexpr std::string_view channels = "CHANnel1 CHANnel2 CHANnel3 CHANnel4";
  return {{"shown", "CHANnel#:DISPlay", "OFF", "OFF ON"},
          {"probe", "CHANnel#:PROBe", "10", "0.01..1000.0"},
          {"coupling", "CHANnel#:COUPling", "DC", "DC"},
          {"scale", "CHANnel#:SCALe", "1", "0.001..100.0"},
          {"offset", "CHANnel#:OFFSet", "0", "-100.0..100.0"},
          {"time scale", "TIMebase:[MAIN]:SCALe", "1e-6", "5.0e-9..50.0"},
          {"time offset", "TIMebase:[MAIN]:OFFSet", "0", "-1.0..1.0"},
          {"trigger mode", "TRIGger:MODE", "EDGE", "EDGE"},
          {"trigger source", "TRIGger:EDGe:SOURce", "CHAN1", channels},
          {"slope", "TRIGger:EDGe:SLOPe", "POS", "POSitive NEGative"},
          {"level", "TRIGger:EDGe:LEVel", "0", "-100.0..100.0"},
          {"source", "WAVeform:SOURce", "CHAN1", channels},
          {"mode", "WAVeform:MODE", "NORM", "NORMal RAW"},
          {"format", "WAVeform:FORMat", "BYTE", "BYTE"},
          {"first", "WAVeform:STARt", "1", "1..24000000"},
          {"last", "WAVeform:STOP", "1200", "1..24000000"}};
}

}  // namespace

SimulatedRigol::SimulatedRigol()
    : ScpiDevice("RIGOL TECHNOLOGIES,DS1104Z,SIMULATED,00.04.04.SP4", rigol_dialect, rigol_settings()) {
  SimulatedRigol::reset();
  on_command("RUN", [this](const Call&) { state_ = State::running; });
  on_command("STOP", [this](const Call&) { state_ = State::stopped; });
  on_command("SINGle", [this](const Call&) { state_ = State::arming; });
  on_query("TRIGger:STATus", [this](const Call&) { return status(); });
  on_query("ACQuire:SRATe", [this](const Call&) { return number_text(sample_rate_hz()); });
  on_query("WAVeform:DATA", [this](const Call&) {
    const std::string bytes = data();
    return fmt::format("#9{:09}{}", bytes.size(), bytes);
  });
  on_query("WAVeform:YINCrement", [this](const Call&) { return number_text(preamble().y_step_v); });
  on_query("WAVeform:YORigin", [this](const Call&) { return fmt::format("{:.0f}", preamble().y_origin); });
  on_query("WAVeform:YREFerence", [](const Call&) { return std::to_string(scope_middle_code); });
  on_query("WAVeform:PREamble", [this](const Call&) {
    const Preamble form = preamble();
    // As some firmware does, it counts the points that are to be read, and not those that it holds.
    const double points = std::min(number("last"), form.points) - number("first") + 1;
    return fmt::format("0,{},{:.0f},1,{:e},{:e},0,{:e},{:.0f},{}", word("mode") == "RAW" ? 2 : 0, points,
                       form.x_step_s, form.x_origin_s, form.y_step_v, form.y_origin, scope_middle_code);
  });
}

void SimulatedRigol::reset() {
  ScpiDevice::reset();
  preset("shown", "1", "ON");
  state_ = State::running;
}

std::string SimulatedRigol::status() {
  // It is slow to arm: it says STOP once more, and misses a trigger that comes before it says WAIT.
  const State was = state_;
  if (was == State::arming) state_ = State::waiting;
  if (was == State::triggered) state_ = State::stopped;
  return was == State::running     ? "AUTO"
         : was == State::waiting   ? "WAIT"
         : was == State::triggered ? "TD"
                                   : "STOP";
}

double SimulatedRigol::sample_rate_hz() const {
  int shown = 0;
  for (const std::string_view channel : {"1", "2", "3", "4"}) shown += int(is_on("shown", channel));
  const double sharers = shown > 2 ? 4 : std::max(shown, 1);
  return std::min(1e9, memory_points / (screen_divisions * number("time scale"))) / sharers;
}

SimulatedRigol::Preamble SimulatedRigol::preamble() const {
  const double width_s = screen_divisions * number("time scale");
  const double points = word("mode") == "RAW" ? std::round(width_s * sample_rate_hz()) : screen_points;
  const double step_v = number("scale", source()) / scope_codes_per_division;
  return {points, width_s / points, number("time offset") - width_s / 2, step_v,
          std::round(number("offset", source()) / step_v)};
}

void SimulatedRigol::trigger(double low_v, double high_v, const ChipOutput& output) {
  const double level_v = number("level") / number("probe", "2");
  if ((state_ != State::waiting && state_ != State::running) || word("trigger source") != "CHAN2" ||
      word("slope") != "POS" || level_v <= low_v || level_v >= high_v)
    return;
  constexpr double rise_s = 1e-9;
  marker_ = {{-rise_s / 2, rise_s / 2}, {low_v, high_v}};
  output_ = output(number("time offset") + screen_divisions / 2 * number("time scale"));
  ++traces_;
  if (state_ == State::waiting) state_ = State::triggered;
}

std::string SimulatedRigol::data() const {
  const Preamble form = preamble();
  const std::string channel = source();
  const bool raw = word("mode") == "RAW";
  const double first = number("first") - 1;
  const double end = std::min(number("last"), form.points);
  // What it cannot give, it answers with an empty block.
  if ((raw && state_ != State::stopped) || !is_on("shown", channel) || end - first > most_points_a_read)
    return {};
  const Waveform nothing;
  const Waveform& input = channel == "1" ? output_ : channel == "2" ? marker_ : nothing;
  const double codes_per_volt = number("probe", channel) / form.y_step_v;
  std::string bytes;
  for (auto i = size_t(first); double(i) < end; ++i) {
    const double volts = input.at(form.x_origin_s + double(i) * form.x_step_s);
    bytes += char(noisy_code(scope_middle_code + form.y_origin + volts * codes_per_volt, scope_noise_codes, 8,
                             traces_, i));
  }
  return bytes;
}

}  // namespace mpsense
