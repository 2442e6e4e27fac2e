#include "hw/instruments/simulated/simulated_proteus.h"

#include "hw/instruments/scpi.h"

namespace mpsense {
namespace {

constexpr Dialect tabor_dialect{
    "0, no error", "209, illegal/unknown scpi", "204, data out of range", "221, settings conflict", "{:.9e}",
    false};

/// Any faster, and it has 8 bits on channels 1 and 3 only.
constexpr double fastest_16_bit_hz = 2.5e9;
/// Segments are counted in bytes, whichever size a sample has.
constexpr size_t least_segment_bytes = 2048;
constexpr size_t segment_step_bytes = 64;
/// Far less than a real one has, since this is the host's own memory.
constexpr size_t segment_memory_bytes = 256U << 20U;
constexpr size_t frame_step_samples = 48;
/// The shortest in Tabor's examples.
constexpr double least_frame_samples = 864;
constexpr double most_frame_samples = 1U << 23U;
/// A guess, for a converter of 12 bits of which about 8 are effective.
constexpr double digitizer_noise_codes = 4;

std::vector<DeviceSetting> proteus_settings() {
  return {{"channel", "INSTrument:CHANnel:[SELect]", "1", "1..4"},
          {"rate", "[SOURce]:FREQuency:[RASTer]", "1e9", "1.0e9..9.0e9"},
          {"reference", "[SOURce]:ROSCillator:SOURce", "INT", "INTernal EXTernal"},
          {"reference rate", "[SOURce]:ROSCillator:FREQuency", "100M", "10M 100M"},
          {"output", "OUTPut:[STATe]", "OFF", "OFF ON", "channel"},
          {"amplitude", "[SOURce]:VOLTage:[AMPLitude]", "0.5", "0.001..1.2", "channel"},
          {"offset", "[SOURce]:VOLTage:OFFSet", "0", "-0.5..0.5", "channel"},
          {"playing", "[SOURce]:FUNCtion:MODE:SEGMent", "1", "1..65536", "channel"},
          {"segment", "TRACe:SELect:[SEGMent]", "1", "1..65536", "channel"},
          {"download", "TRACe:FORMat", "U16", "U16 U8"},
          {"continuous", "INITiate:CONTinuous:[STATe]", "ON", "OFF ON", "channel"},
          {"start", "TRIGger:SOURce:ENABle", "NONE", "NONE TRG1 TRG2 INTernal CPU", "channel"},
          {"trigger", "TRIGger:[ACTive]:SELect", "TRG1", "TRG1 TRG2 INTernal CPU", "channel"},
          {"trigger state", "TRIGger:[ACTive]:STATe", "OFF", "OFF ON", "channel trigger"},
          {"loops", "TRIGger:COUNt", "1", "0..1000000", "channel"},
          {"reach", "TRIGger:CPU:MODE", "LOCAL", "LOCAL GLOBAL"},
          {"marker", "MARKer:SELect", "1", "1..2", "channel"},
          {"marker state", "MARKer:[STATe]", "OFF", "OFF ON", "channel marker"},
          {"marker amplitude", "MARKer:VOLTage:PTOP", "0.5", "0.05..1.2", "channel marker"},
          {"marker offset", "MARKer:VOLTage:OFFSet", "0", "-0.5..0.5", "channel marker"},
          {"input mode", "DIGitizer:MODE", "DUAL", "DUAL SINGle"},
          {"input rate", "DIGitizer:FREQuency:[RASTer]", "2e9", "0.8e9..2.7e9"},
          {"input", "DIGitizer:CHANnel:[SELect]", "1", "1..2"},
          {"input state", "DIGitizer:CHANnel:STATe", "DIS", "DISabled ENABled", "input"},
          {"input range", "DIGitizer:CHANnel:RANGe", "HIGH", "LOW MEDium HIGH", "input"},
          {"input offset", "DIGitizer:CHANnel:OFFSet", "0", "-2.0..2.0", "input"},
          {"input trigger", "DIGitizer:TRIGger:SOURce", "EXT", "CPU EXTernal CH1 CH2", "input"},
          {"input trigger type", "DIGitizer:TRIGger:TYPE", "EDGE", "EDGE GATE"},
          {"input slope", "DIGitizer:TRIGger:SLOPe", "POS", "POSitive NEGative"},
          {"input level", "DIGitizer:TRIGger:LEVel#", "0", "-5.0..5.0"},
          {"capturing", "DIGitizer:INITiate:[STATe]", "OFF", "OFF ON"},
          {"frames to read", "DIGitizer:DATA:SELect", "ALL", "ALL"},
          {"parts to read", "DIGitizer:DATA:TYPE", "FRAM", "FRAMes"}};
}

}  // namespace

SimulatedProteus::SimulatedProteus(std::function<void()> on_marker)
    : ScpiDevice("Tabor Electronics,P9484D,SIMULATED,1.240.36 --slot#: 2, ", tabor_dialect, proteus_settings()),
      on_marker_(std::move(on_marker)) {
  add_generator_commands();
  add_digitizer_commands();
}

void SimulatedProteus::add_generator_commands() {
  const auto fill = [this](std::string& bytes, const Call& call) {
    if (call.block.size() != bytes.size()) throw Refusal{dialect_.out_of_range};
    bytes = call.block;
  };
  on_query("SYSTem:INFormation:MODel", [](const Call&) { return "P9484D"; });
  on_query("SYSTem:INFormation:DAC", [this](const Call&) { return point_bytes() == 2 ? "M0" : "M1"; });
  on_query("TRACe:FREE", [this](const Call&) { return std::to_string(free_bytes()); });
  on_command("TRACe:DELete:ALL", [this](const Call&) { selected_memory().clear(); });
  on_command("TRACe:DEFine", [this](const Call& call) { define_segment(call); });
  on_query("TRACe:DATA", [this](const Call&) { return scpi_block(selected_segment().wave); });
  on_command("MARKer:DATA", [this, fill](const Call& call) { fill(selected_segment().marks, call); });
  on_command("TRACe:DATA", [this, fill](const Call& call) {
    // In the other format, the same bytes are another number of samples.
    if (word("download") != (point_bytes() == 1 ? "U8" : "U16")) throw Refusal{dialect_.conflict};
    fill(selected_segment().wave, call);
    ++uploads_;
  });
  on_command("*TRG", [this](const Call&) {
    const Segment* segment = triggered_segment(1);
    if (segment != nullptr && is_on("marker state", "11") && (segment->marks[0] & 1) != 0) on_marker_();
  });
}

void SimulatedProteus::add_digitizer_commands() {
  on_command("DIGitizer:ACQuire:[FRAMes]:DEFine", [this](const Call& call) {
    const auto given = numbers_in(call, 2);
    if (given[0] != 1 || given[1] < least_frame_samples || given[1] > most_frame_samples ||
        std::fmod(given[1], frame_step_samples) != 0)
      throw Refusal{dialect_.out_of_range};
    frame_samples_ = size_t(given[1]);
  });
  on_command("DIGitizer:ACQuire:[FRAMes]:CAPTure", [this](const Call& call) {
    if (numbers_in(call, 2) != std::vector{1.0, 1.0}) throw Refusal{dialect_.out_of_range};
  });
  on_query("DIGitizer:ACQuire:[FRAMes]:STATus",
           [this](const Call&) { return captured_ ? "1,1,0,1" : "0,0,0,0"; });
  on_query("DIGitizer:DATA:SIZE", [this](const Call&) { return std::to_string(2 * frame_samples_); });
  on_query("DIGitizer:DATA:READ", [this](const Call&) { return scpi_block(digitized_frame()); });
}

void SimulatedProteus::changed(std::string_view name) {
  if (name == "channel" && point_bytes() == 1 && int(number("channel")) % 2 == 0)
    throw Refusal{dialect_.conflict};
  if (name == "playing" && !selected_memory().contains(int(number("playing"))))
    throw Refusal{dialect_.conflict};
  if (name == "capturing" && is_on("capturing")) captured_ = false;
}

void SimulatedProteus::reset() {
  ScpiDevice::reset();
  frame_samples_ = 0;
  captured_ = false;
}

size_t SimulatedProteus::point_bytes() const {
  return number("rate") > fastest_16_bit_hz ? 1 : 2;
}

SimulatedProteus::Segment& SimulatedProteus::selected_segment() {
  const auto found = selected_memory().find(int(number("segment")));
  if (found == selected_memory().end()) throw Refusal{dialect_.conflict};
  return found->second;
}

size_t SimulatedProteus::free_bytes() {
  size_t left = segment_memory_bytes;
  for (const auto& [index, segment] : selected_memory()) left -= segment.wave.size();
  return left;
}

void SimulatedProteus::define_segment(const Call& call) {
  const auto given = numbers_in(call, 2);
  const double bytes = given[1] * double(point_bytes());
  if (given[0] < 1 || given[0] > 65536 || bytes < least_segment_bytes || bytes > double(free_bytes()) ||
      std::fmod(bytes, segment_step_bytes) != 0)
    throw Refusal{dialect_.out_of_range};
  selected_memory()[int(given[0])] = {std::string(size_t(bytes), '\0'), std::string(size_t(bytes) / 8, '\0')};
}

const SimulatedProteus::Segment* SimulatedProteus::triggered_segment(int channel) const {
  const std::string copy = std::to_string(channel);
  const Memory& memory = memories_.at(size_t(channel - 1) / 2);
  const auto found = memory.find(int(number("playing", copy)));
  const bool starts = !is_on("continuous", copy) && word("start", copy) == "CPU" &&
                      (word("reach") == "GLOBAL" || word("channel") == copy);
  return starts && found != memory.end() ? &found->second : nullptr;
}

std::vector<float> SimulatedProteus::played(int channel, size_t count, double rate_hz) const {
  const std::string copy = std::to_string(channel);
  const bool on = is_on("output", copy);
  std::vector<float> volts(count, on ? float(number("offset", copy)) : 0);
  const Segment* segment = triggered_segment(channel);
  if (!on || segment == nullptr) return volts;
  const size_t width = point_bytes();
  const double top = width == 1 ? UINT8_MAX : UINT16_MAX;
  const double step_v = number("amplitude", copy) / top;
  const double points_per_sample = number("rate") / rate_hz;
  for (size_t i = 0; i < count; ++i) {
    const size_t at = size_t((double(i) + 0.5) * points_per_sample) * width;
    if (at >= segment->wave.size()) break;
    const int code = uint8_t(segment->wave[at]) + (width == 2 ? 256 * uint8_t(segment->wave[at + 1]) : 0);
    volts[i] += float((code - top / 2) * step_v);
  }
  return volts;
}

SimulatedProteus::Span SimulatedProteus::marker() const {
  const double peak_v = number("marker amplitude", "11") / 2;
  return {number("marker offset", "11") - peak_v, number("marker offset", "11") + peak_v};
}

std::vector<SimulatedProteus::Span> SimulatedProteus::live_outputs() const {
  std::vector<Span> spans;
  for (const std::string_view channel : {"1", "2", "3", "4"}) {
    if (!is_on("output", channel)) continue;
    const double peak_v = number("amplitude", channel) / 2;
    spans.push_back({number("offset", channel) - peak_v, number("offset", channel) + peak_v});
  }
  if (is_on("marker state", "11")) spans.push_back(marker());
  return spans;
}

void SimulatedProteus::trigger_digitizer(double marker_v, const ChipOutput& output) {
  if (!is_on("capturing") || captured_ || word("input trigger") != "EXT" ||
      marker_v <= number("input level", "1"))
    return;
  const bool connected = word("input") == "1" && word("input state") == "ENAB";
  frame_ = connected ? output(double(frame_samples_) / number("input rate")) : Waveform();
  captured_ = true;
  ++frames_;
}

std::string SimulatedProteus::digitized_frame() const {
  constexpr unsigned bits = 12;
  const std::string range = word("input range");
  const double step_v = (range == "LOW" ? 0.25 : range == "MED" ? 0.4 : 0.5) / (1U << bits);
  const double middle = (1U << bits) / 2.0 + number("input offset") / step_v;
  const double rate_hz = number("input rate");
  std::string bytes;
  for (size_t i = 0; i < frame_samples_; ++i) {
    const unsigned code =
        noisy_code(middle + frame_.at(double(i) / rate_hz) / step_v, digitizer_noise_codes, bits, frames_, i);
    bytes += {char(code), char(code >> 8U)};
  }
  return bytes;
}

}  // namespace mpsense
