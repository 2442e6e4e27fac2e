#include "hw/instruments/recorder.h"

#include <algorithm>
#include <cmath>

#include "core/base/text.h"

namespace mpsense {
namespace {

/// The marker swings about the middle of the chip's range.
constexpr double marker_threshold_v = chip_limit_v / 2;

/// The numbers of the first and the last sample in a gate, from 0. There is always at least one.
std::pair<double, double> samples_in(Gate gate, double origin_s, double interval_s) {
  const double last = std::round((gate.to_s - origin_s) / interval_s);
  return {std::min(last, std::ceil((gate.from_s - origin_s) / interval_s)), last};
}

/// The mean of little-endian codes, none of which may lie at an end of the converter's range.
double mean_code(const Scpi& link, std::string_view what, std::string_view bytes, unsigned bits) {
  const size_t width = (bits + 7) / 8;
  double sum = 0;
  for (size_t i = 0; i < bytes.size(); i += width) {
    const unsigned code = uint8_t(bytes[i]) + (width == 2 ? 256U * uint8_t(bytes[i + 1]) : 0);
    if (code == 0 || code >= (1U << bits) - 1)
      link.fail("{} is clipped; raise range_volts in the bench file, or centre the chip's output", what);
    sum += code;
  }
  return sum * double(width) / double(bytes.size());
}

/// The first of 1, 2, 5, 10, 20 and so on, in any decade, that is no less than `value`.
double next_knob_step(double value) {
  constexpr double rounding = 1 - 1e-9;
  const double decade = std::pow(10, std::floor(std::log10(value)));
  for (const double step : {1, 2, 5}) {
    if (step * decade >= value * rounding) return step * decade;
  }
  return 10 * decade;
}

class RigolScope final : public TraceRecorder {
 public:
  RigolScope(RecorderSettings settings, const ScpiOptions& options)
      : settings_(std::move(settings)), link_(kind, settings_.address, options) {}

  Scpi& link() override { return link_; }

  Scales set_up(Gate gate) override {
    gate_ = gate;
    window_ = {};
    link_.command("*CLS");
    link_.command("*RST");
    link_.command(":STOP");
    const double volts_per_division = next_knob_step(settings_.range_v / half_height);
    show_channel(settings_.channel, volts_per_division, settings_.center_v);
    show_channel(settings_.trigger_channel, next_knob_step(chip_limit_v / half_height), marker_threshold_v);
    // A reset shows the first channel, and each one that is shown lowers the sample rate.
    if (settings_.channel != 1 && settings_.trigger_channel != 1) link_.command(":CHAN1:DISP OFF");
    // The gate ends in the middle of the screen.
    const double division_s =
        next_knob_step(std::max(shortest_division_s, (gate.to_s - gate.from_s) / (half_width - 1)));
    link_.set_number(":TIM:SCAL", division_s, division_s / 100);
    link_.set_number(":TIM:OFFS", gate.to_s, division_s / 2);
    link_.command(":TRIG:MODE EDGE");
    link_.command(fmt::format(":TRIG:EDGE:SOUR CHAN{}", settings_.trigger_channel));
    link_.command(":TRIG:EDGE:SLOP POS");
    link_.command(fmt::format(":TRIG:EDGE:LEV {}", marker_threshold_v));
    link_.command(fmt::format(":WAV:SOUR CHAN{}", settings_.channel));
    link_.command(":WAV:MODE RAW");
    link_.command(":WAV:FORM BYTE");
    return {1 / link_.query_number(":ACQ:SRAT?"), volts_per_division * UINT8_MAX / codes_per_division};
  }

  void arm() override {
    link_.command(":SING");
    // It goes on saying STOP for a while, and then still holds the trace before.
    link_.poll_until([&] { return link_.query(":TRIG:STAT?") == "WAIT"; },
                     "does not wait for a trigger; check that only the marker reaches its trigger channel");
  }

  double read() override {
    link_.poll_until([&] { return link_.query(":TRIG:STAT?") == "STOP"; },
                     "saw no trigger; check the cable from the generator's marker");
    // The preamble is read each time, because anyone may turn a knob.
    // Its count of points is no use: some firmware gives the last window's. A short trace gives a short block.
    enum { format, type, points, count, x_step, x_origin, x_reference, y_step, y_origin, y_reference, fields };
    const std::vector<double> preamble = link_.query_numbers(":WAV:PRE?", fields);
    const auto window = samples_in(gate_, preamble[x_origin], preamble[x_step]);
    const double samples = window.second - window.first + 1;
    if (!(preamble[format] == 0 && preamble[x_step] > 0 && preamble[y_step] > 0 && window.first >= 0 &&
          samples <= longest_piece))
      link_.fail("its trace does not cover the moment to be read; leave its controls alone during a run");
    if (window != window_) {
      link_.command(":WAV:STAR 1");
      link_.command(fmt::format(":WAV:STOP {:.0f}", window.second + 1));
      link_.command(fmt::format(":WAV:STAR {:.0f}", window.first + 1));
      window_ = window;
    }
    const std::string codes = link_.query_block(":WAV:DATA?", size_t(samples));
    link_.check_errors(":WAV:DATA?");
    return (mean_code(link_, "the trace", codes, 8) - preamble[y_origin] - preamble[y_reference]) *
               preamble[y_step] -
           settings_.center_v;
  }

 private:
  /// Older series scale their bytes in another way.
  static constexpr InstrumentKind kind{"oscilloscope", "a Rigol of the DS1000Z or MSO5000 series", "rigol",
                                       "ds1054z ds1074z ds1102z ds1104z ds1202z mso1074z mso1104z mso5"};
  static constexpr double half_height = 4;  ///< In divisions.
  static constexpr double half_width = 5;
  static constexpr double codes_per_division = 25;
  static constexpr double shortest_division_s = 20e-9;
  static constexpr double longest_piece = 250'000;

  void show_channel(int channel, double volts_per_division, double center_v) {
    link_.command(fmt::format(":CHAN{}:DISP ON", channel));
    // After a reset it assumes a probe that divides by ten.
    link_.set_number(fmt::format(":CHAN{}:PROB", channel), 1, 0);
    link_.command(fmt::format(":CHAN{}:COUP DC", channel));
    link_.set_number(fmt::format(":CHAN{}:SCAL", channel), volts_per_division, volts_per_division / 100);
    link_.set_number(fmt::format(":CHAN{}:OFFS", channel), 0 - center_v, volts_per_division / 2);
  }

  RecorderSettings settings_;
  Scpi link_;
  Gate gate_;
  std::pair<double, double> window_;
};

class ProteusDigitizer final : public TraceRecorder {
 public:
  ProteusDigitizer(RecorderSettings settings, Scpi& link) : settings_(std::move(settings)), link_(link) {}

  Scpi& link() override { return link_; }

  Scales set_up(Gate gate) override {
    const auto* range = std::ranges::find_if(ranges.begin(), ranges.end() - 1,
                                             [&](auto each) { return each.second >= 2 * settings_.range_v; });
    full_scale_v_ = range->second;
    link_.command(":DIG:INIT OFF; :DIG:MODE DUAL");
    const double interval_s = 1 / link_.set_number(":DIG:FREQ", rate_hz, rate_hz * 1e-5);
    const auto [first, last] = samples_in(gate, 0, interval_s);
    first_ = size_t(first);
    count_ = size_t(last) - first_ + 1;
    frame_ = std::max(shortest_frame, (size_t(last) / frame_multiple + 1) * frame_multiple);
    link_.command(fmt::format(":DIG:CHAN:SEL {}; :DIG:CHAN:STAT ENAB; :DIG:CHAN:RANG {}; :DIG:CHAN:OFFS 0",
                              settings_.channel, range->first));
    link_.command(fmt::format(":DIG:TRIG:SOUR EXT; :DIG:TRIG:TYPE EDGE; :DIG:TRIG:SLOP POS; :DIG:TRIG:LEV1 {}",
                              marker_threshold_v));
    link_.command(fmt::format(":DIG:ACQ:FRAM:DEF 1,{}; :DIG:ACQ:FRAM:CAPT 1,1", frame_));
    link_.command(":DIG:DATA:SEL ALL; :DIG:DATA:TYPE FRAM");
    return {interval_s, full_scale_v_};
  }

  void arm() override {
    link_.command(":DIG:INIT ON");
    link_.poll_until([&] { return !captured(); },
                     "its digitizer does not wait for a trigger; check that only the marker reaches it");
  }

  double read() override {
    link_.poll_until([&] { return captured(); },
                     "its digitizer saw no trigger; check the cable from the marker");
    link_.command(":DIG:INIT OFF");
    const std::string frame = link_.query_block(":DIG:DATA:READ?", 2 * frame_);
    link_.check_errors(":DIG:DATA:READ?");
    const double code = mean_code(link_, "its digitizer's trace", frame.substr(2 * first_, 2 * count_), bits);
    return (code / (1U << bits) - 0.5) * full_scale_v_;
  }

 private:
  /// A rate that the digitizer of every model reaches on both channels.
  static constexpr double rate_hz = 2e9;
  static constexpr unsigned bits = 12;
  static constexpr size_t frame_multiple = 96;
  /// Tabor states no least length, and its examples use none shorter.
  static constexpr size_t shortest_frame = 864;
  static constexpr std::array<std::pair<std::string_view, double>, 3> ranges{
      {{"LOW", 0.25}, {"MED", 0.4}, {"HIGH", 0.5}}};

  /// The last of the status's four numbers counts the frames.
  bool captured() { return link_.query_numbers(":DIG:ACQ:FRAM:STAT?", 4)[3] >= 1; }

  RecorderSettings settings_;
  Scpi& link_;
  double full_scale_v_ = 0;
  size_t frame_ = 0;
  size_t first_ = 0;
  size_t count_ = 0;
};

}  // namespace

std::unique_ptr<TraceRecorder> open_rigol(const RecorderSettings& settings, const ScpiOptions& options) {
  return std::make_unique<RigolScope>(settings, options);
}

std::unique_ptr<TraceRecorder> open_digitizer(const RecorderSettings& settings, Scpi& generator) {
  return std::make_unique<ProteusDigitizer>(settings, generator);
}

}  // namespace mpsense
