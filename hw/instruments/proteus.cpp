#include "hw/instruments/proteus.h"

#include <algorithm>
#include <cmath>

#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr InstrumentKind proteus_kind{"generator", "a Tabor Proteus", "tabor", "p9 p25 p12", "; "};
constexpr double slowest_generator_hz = 1e9;
/// These suit every model in both of its sample sizes.
constexpr size_t shortest_segment = 2048;
constexpr size_t segment_multiple = 64;
/// In both sample sizes, one byte of markers goes with this many bytes of waveform.
constexpr size_t bytes_per_marker_byte = 8;
/// Enough for a sweep of 4096 real bins. Calibration never repeats a template, and would fill any pool.
constexpr size_t most_templates = 8192;
/// Left free for the input and for what is kept.
constexpr double spare_segments = 16;

}  // namespace

Proteus::Proteus(GeneratorSettings settings, const ScpiOptions& options)
    : settings_(std::move(settings)), link_(proteus_kind, settings_.address, options) {}

std::string Proteus::select(Input input) const {
  return fmt::format(":INST:CHAN {}", settings_.channels.at(size_t(input)));
}

OffSwitch Proteus::off_switch() {
  return {&link_,
          {select(Input::x) + "; :OUTP OFF; :OUTP?", select(Input::y) + "; :OUTP OFF; :OUTP?",
           select(Input::x) + "; :MARK:SEL 1; :MARK OFF; :MARK?"}};
}

void Proteus::reset() {
  link_.command("*CLS; *RST");
  for (const std::string& line : off_switch().lines) {
    if (const std::string state = link_.query(line); state != "OFF" && state != "0")
      link_.fail("an output stays on after '{}'", line);
  }
  link_.check_errors("switching the outputs off");
  length_ = 0;
  defined_ = 0;
  selected_ = {};
  pools_ = {};
}

void Proteus::set_levels(std::string_view offset, std::string_view amplitude, LineLoad load) {
  constexpr double resolution_v = 1e-3;
  constexpr double rounding_v = 1e-6;
  const double gain = load_gain(load);
  const double middle_v = gain * link_.set_number(offset, chip_limit_v / 2 / gain, resolution_v);
  const double peak_v = gain * link_.set_number(amplitude, settings_.swing_v / gain, resolution_v) / 2;
  if (middle_v - peak_v < -rounding_v || middle_v + peak_v > chip_limit_v + rounding_v)
    link_.fail("would drive the chip from {:g} to {:g} V; lower swing_volts", middle_v - peak_v,
               middle_v + peak_v);
}

void Proteus::set_up(const OperatingPoint& point) {
  hold_ = size_t(std::ceil(slowest_generator_hz / point.sample_clock_hz));
  const double rate_hz = point.sample_clock_hz * double(hold_);
  if (settings_.external_reference) link_.command(":ROSC:SOUR EXT; :ROSC:FREQ 10M");
  link_.set_number(":FREQ:RAST", rate_hz, rate_hz * 1e-6);
  // The rate decides the size of a sample, and which channels are left.
  point_bytes_ = link_.query(":SYST:INF:DAC?") == "M0" ? 2 : 1;
  for (const Input input : {Input::x, Input::y}) {
    link_.command(select(input));
    link_.command(fmt::format(":TRAC:FORM U{}; :TRAC:DEL:ALL", 8 * point_bytes_));
    link_.command(":INIT:CONT OFF; :TRIG:SOUR:ENAB CPU; :TRIG:SEL CPU; :TRIG:STAT ON; :TRIG:COUN 1");
    set_levels(":VOLT:OFFS", ":VOLT", settings_.load);
  }
  link_.command(select(Input::x) + "; :TRIG:CPU:MODE GLOBAL; :MARK:SEL 1");
  set_levels(":MARK:VOLT:OFFS", ":MARK:VOLT:PTOP", settings_.marker_load);

  length_ = point.length;
  points_ = std::max(shortest_segment,
                     (length_ * hold_ + segment_multiple - 1) / segment_multiple * segment_multiple);
  const double room = std::min(link_.query_number(":TRAC:SEL:SEGM? MAX"),
                               link_.query_number(":TRAC:FREE?") / double(points_ * point_bytes_));
  pools_[size_t(Input::y)].capacity = size_t(std::clamp<double>(room - spare_segments, 1, most_templates));
}

std::string Proteus::encode(std::span<const float> values, double volts) const {
  if (values.size() != length_)
    throw UsageError("the bench is set to {} cells, so it cannot play {} values", length_, values.size());
  // Zero volts is the middle code. The lowest code is not used, so that both signs reach equally far.
  const long middle = point_bytes_ == 1 ? 0x80 : 0x8000;
  const auto reach = double(middle - 1);
  const double gain = volts / settings_.swing_v * double(2 * middle - 1);
  std::string codes(values.size() * point_bytes_, '\0');
  for (size_t i = 0; i < values.size(); ++i) {
    const double level = values[i] * gain;
    if (!std::isfinite(level)) link_.fail("was given a value that is not a number");
    const long code = middle + std::lround(std::clamp(level, -reach, reach));
    for (size_t byte = 0; byte < point_bytes_; ++byte) codes[i * point_bytes_ + byte] = char(code >> 8 * byte);
  }
  return codes;
}

int Proteus::define(Input input) {
  // Two channels may share a memory, so no number serves both.
  const int segment = ++defined_;
  link_.command(fmt::format("{}; :TRAC:DEF {},{}; :TRAC:SEL {}", select(input), segment, points_, segment));
  if (input == Input::x) {
    // High for the first half. With 16-bit samples each half of a byte holds a state.
    std::string marks(points_ * point_bytes_ / bytes_per_marker_byte, '\0');
    std::fill_n(marks.begin(), marks.size() / 2, point_bytes_ == 1 ? 0x01 : 0x11);
    link_.command_with_block(":MARK:DATA", marks);
  }
  return segment;
}

void Proteus::upload(Input input, int segment, std::string_view codes) {
  std::string wave(points_ * point_bytes_, '\0');
  for (size_t point = 0; point < points_; ++point) wave[(point + 1) * point_bytes_ - 1] = '\x80';
  for (size_t point = 0; point < length_ * hold_; ++point)
    codes.copy(&wave[point * point_bytes_], point_bytes_, point / hold_ * point_bytes_);
  link_.command(fmt::format("{}; :TRAC:SEL {}", select(input), segment));
  link_.command_with_block(":TRAC:DATA", wave);
}

int Proteus::keep(Input input, std::span<const float> values, double volts) {
  const std::string codes = encode(values, volts);
  const int segment = define(input);
  upload(input, segment, codes);
  return segment;
}

int Proteus::load(Input input, std::span<const float> values, double volts) {
  Pool& pool = pools_.at(size_t(input));
  std::string codes = encode(values, volts);
  if (const auto held = pool.by_content.find(codes); held != pool.by_content.end()) return held->second;
  if (pool.by_content.size() == pool.capacity) pool.by_content.clear();
  if (pool.by_content.size() == pool.segments.size()) pool.segments.push_back(define(input));
  const int segment = pool.segments[pool.by_content.size()];
  upload(input, segment, codes);
  pool.by_content.emplace(std::move(codes), segment);
  return segment;
}

std::string Proteus::selections(Pair segments) {
  std::string text;
  for (size_t i = 0; i < segments.size(); ++i) {
    if (segments.at(i) != selected_.at(i))
      text += fmt::format("{}; :FUNC:MODE:SEGM {}; ", select(Input(i)), segments.at(i));
  }
  selected_ = segments;
  return text;
}

void Proteus::switch_on(Pair first) {
  link_.command(selections(first) + select(Input::x));
  link_.command(":MARK:SEL 1; :MARK ON");
  for (const Input input : {Input::x, Input::y}) {
    link_.command(select(input));
    link_.command(":OUTP ON");
  }
}

void Proteus::play(Pair segments) {
  link_.command(selections(segments) + "*TRG");
}

}  // namespace mpsense
