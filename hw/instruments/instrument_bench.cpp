#include "hw/instruments/instrument_bench.h"

#include <algorithm>
#include <optional>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "hw/ic/board.h"
#include "hw/instruments/clock_source.h"
#include "hw/instruments/proteus.h"
#include "hw/instruments/recorder.h"

namespace mpsense {
namespace {

/// The last part of the compute time is averaged. The output hardly moves in it, and the instrument's noise
/// falls.
constexpr double gate_share = 1.0 / 8;
/// With fewer samples than this in the compute time, the moment that is read is not the one asked for.
constexpr double fewest_samples = 2;
/// Eight codes of an oscilloscope. Noise alone does not reach it, so a chip that does is alive.
constexpr double least_span_share = 1.0 / 32;
/// Far more than the drift of a working bench, and far less than the loss of a cable, a clock or a supply.
constexpr double span_tolerance = 0.25;

class ScpiBench final : public Control, public Stimulus, public Readout {
 public:
  ScpiBench(BenchFile file, std::shared_ptr<BoardLink> chip, const ScpiOptions& options)
      : file_(std::move(file)),
        chip_link_(std::move(chip)),
        chip_(make_board_bench(chip_link_).control),
        generator_(file_.generator, options),
        clock_(file_.clock, options),
        recorder_(file_.readout.kind == RecorderKind::digitizer
                      ? open_digitizer(file_.readout, generator_.link())
                      : open_rigol(file_.readout, options)) {}

  [[nodiscard]] std::vector<InstrumentIdentity> instruments() {
    std::vector<InstrumentIdentity> found;
    for (const Scpi* link : {&generator_.link(), &clock_.link(), &recorder_->link()}) {
      if (found.empty() || link != &generator_.link())
        found.push_back({link->name(), printable(link->identity())});
    }
    return found;
  }

  [[nodiscard]] std::string description() {
    return fmt::format("bench: {} at {:g} V, {} load; read by {} with gain {:g} and delay {:g} ns",
                       generator_.link().unit(), file_.generator.swing_v,
                       file_.generator.load == LineLoad::open ? "open" : "terminated", recorder_->link().unit(),
                       file_.readout.gain, 1e9 * file_.readout.delay_s);
  }

  size_t identify() override {
    return guarded([&] { return chip_->identify(); });
  }

  void reset() override {
    guarded([&] {
      switch_off();
      chip_->reset();
    });
  }

  OperatingPoint configure(const OperatingPoint& point) override {
    return guarded([&] {
      check_drive(point);
      switch_off();
      const OperatingPoint set = chip_->configure(point);
      clock_.set_up(set.sample_clock_hz);
      generator_.set_up(set);
      const TraceRecorder::Scales scales = set_up_recorder(set);
      keep_references(set);
      clock_.switch_on();
      generator_.switch_on(alike_);
      on_ = true;
      span_v_ = measure_span();
      if (span_v_ < least_span_share * scales.full_scale_v / std::abs(file_.readout.gain))
        recorder_->link().fail(
            "the chip's output moves by only {:.2g} mV from a correlation of -1 to 1; check its supply, clock "
            "and cables, and range_volts, gain and delay in the bench file",
            1e3 * span_v_);
      return set;
    });
  }

  void load(Input input, std::span<const float> values, double volts) override {
    guarded([&] { loaded_.at(size_t(input)) = generator_.load(input, values, volts); });
  }

  uint32_t trigger() override {
    guarded([&] { start(loaded_); });
    return ++tag_;
  }

  double read_volts(uint32_t tag) override {
    return guarded([&] {
      if (tag != tag_ || !started_) throw Error("the bench holds only its latest result, and gives it once");
      return finish();
    });
  }

  /// A chip without its input, clock or supply gives a flat trace, and so does an empty band.
  void confirm() override {
    guarded([&] {
      if (const double span_v = measure_span(); std::abs(span_v - span_v_) > span_tolerance * span_v_)
        recorder_->link().fail(
            "the chip's answer to a known input has gone from {:.3g} to {:.3g} mV; check its supply, clock and "
            "cables",
            1e3 * span_v_, 1e3 * span_v);
    });
  }

 private:
  /// Runs a step. Any failure switches the outputs off before it goes further.
  template <class Step>
  std::invoke_result_t<Step> guarded(const Step& step) {
    if (!failure_.empty()) throw Error("{}", failure_);
    try {
      return step();
    } catch (const std::exception& error) {
      guard_.reset();
      failure_ = error.what();
      throw;
    }
  }

  void switch_off() {
    if (!guard_) guard_.emplace(std::vector{generator_.off_switch(), clock_.off_switch()}, file_.timeout_s);
    if (!on_ && was_reset_) return;
    generator_.reset();
    clock_.reset();
    was_reset_ = true;
    on_ = started_ = false;
    loaded_ = {};
  }

  void check_drive(const OperatingPoint& point) const {
    const double swing_v = 2 * std::numbers::sqrt2 * point.drive_v / std::min(1.0, point.back_gate_ratio);
    if (swing_v > file_.generator.swing_v || file_.generator.swing_v > chip_limit_v)
      throw UsageError(
          "the profile's drive_volts needs a swing of {:.3g} V, swing_volts is {:g} V, and the chip bears {} V",
          swing_v, file_.generator.swing_v, chip_limit_v);
  }

  TraceRecorder::Scales set_up_recorder(const OperatingPoint& point) {
    const double end_s =
        double(point.length) / point.sample_clock_hz + point.compute_time_s + file_.readout.delay_s;
    const TraceRecorder::Scales scales = recorder_->set_up({end_s - gate_share * point.compute_time_s, end_s});
    if (!(point.compute_time_s >= fewest_samples * scales.sample_interval_s))
      recorder_->link().fail("takes a sample every {:g} ns, so --ic-compute-time must be at least {:g} ns",
                             1e9 * scales.sample_interval_s, 1e9 * fewest_samples * scales.sample_interval_s);
    return scales;
  }

  /// A tone against itself and against its negative.
  void keep_references(const OperatingPoint& point) {
    constexpr double cycles_per_sample = 0.1;
    Floats tone(point.length);
    for (size_t i = 0; i < tone.size(); ++i)
      tone[i] = float(std::numbers::sqrt2 * phasor(cycles_per_sample * double(i)).real());
    const double y_v = point.drive_v / point.back_gate_ratio;
    alike_ = {generator_.keep(Input::x, tone, point.drive_v), generator_.keep(Input::y, tone, y_v)};
    opposed_ = {alike_[0], generator_.keep(Input::y, tone, -y_v)};
  }

  double measure_span() {
    start(alike_);
    const double high_v = finish();
    start(opposed_);
    return high_v - finish();
  }

  void start(Proteus::Pair segments) {
    if (!on_ || segments[0] == 0 || segments[1] == 0)
      throw Error("the bench needs its settings and both inputs before a trigger");
    recorder_->arm();
    generator_.play(segments);
    started_ = true;
  }

  double finish() {
    started_ = false;
    const double volts = recorder_->read();
    if (chip_link_->read(Field::configured) == 0)
      throw Error("{}: the chip has lost its settings; check its power supply", chip_link_->name());
    return volts / file_.readout.gain;
  }

  BenchFile file_;
  std::shared_ptr<BoardLink> chip_link_;
  std::shared_ptr<Control> chip_;
  Proteus generator_;
  ClockSource clock_;
  std::unique_ptr<TraceRecorder> recorder_;
  std::optional<OutputGuard> guard_;  ///< After the instruments, whose links it uses as it ends.
  std::string failure_;
  bool was_reset_ = false;
  bool on_ = false;
  bool started_ = false;
  Proteus::Pair loaded_{};
  Proteus::Pair alike_{};
  Proteus::Pair opposed_{};
  double span_v_ = 0;
  uint32_t tag_ = 0;
};

}  // namespace

InstrumentBench open_instrument_bench(const BenchFile& file, std::shared_ptr<BoardLink> chip,
                                      ScpiOptions options) {
  options.timeout_s = file.timeout_s;
  const auto bench = std::make_shared<ScpiBench>(file, std::move(chip), options);
  return {{bench, bench, bench}, bench->instruments(), bench->description()};
}

}  // namespace mpsense
