#include <gmock/gmock.h>

#include "core/formats/report_json.h"
#include "core/scan/feeder.h"
#include "tests/support/files.h"
#include "tests/support/property.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

/// Plays a list of pieces, in which each sample holds its own index and tuning.
class ScriptedSource final : public Source {
 public:
  explicit ScriptedSource(std::vector<Piece> script) : script_(std::move(script)) {}
  [[nodiscard]] const StreamInfo& info() const override { return info_; }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& /*stop*/) override {
    if (next_ == script_.size()) return {};
    Piece piece = script_[next_];
    piece.samples = std::min(piece.samples, bytes.size() / sizeof(Complex));
    for (size_t i = 0; i < piece.samples; ++i)
      reinterpret_cast<Complex*>(bytes.data())[i] = {float(piece.index + long(i)), float(piece.center_hz)};
    script_[next_] = {piece.index + long(piece.samples), script_[next_].samples - piece.samples,
                      piece.center_hz};
    next_ += size_t(script_[next_].samples == 0);
    return piece;
  }

 private:
  StreamInfo info_{"script", cf32_format, 1000, {0, 1}};
  std::vector<Piece> script_;
  size_t next_ = 0;
};

TEST(Feeder, NoFrameSpansAGapOrARetuneAndNoTimeCountsTwice) {
  expect_property([] {
    std::vector<Piece> script;
    int64_t end = 0;
    for (int i = *rc::gen::inRange(1, 12); i > 0; --i) {
      script.push_back({end + *rc::gen::element(0, 0, 1, 700), *rc::gen::inRange<size_t>(0, 900),
                        *rc::gen::element(0.0, 0.0, 1.0)});
      end = script.back().index + long(script.back().samples);
    }
    ScriptedSource source(script);
    const Framing framing{64, *rc::gen::element(64, 32, 7), {*rc::gen::element(64.0, 333.3, 1e6)}};
    Feeder feeder(source, framing);
    int64_t counted = 0;
    int64_t done = 0;
    for (Job job; feeder.next(job, *rc::gen::element(4, 40), {}); done = job.done_until) {
      RC_ASSERT(job.done_until >= done);
      for (const size_t start : job.starts) {
        const auto* frame = reinterpret_cast<const Complex*>(job.bytes.data()) + start;
        for (int i = 0; i < 64; ++i)
          RC_ASSERT(frame[i] == Complex(frame[0].real() + float(i), float(job.center_hz)));
      }
      if (job.starts.empty()) continue;
      RC_ASSERT(job.time.begin >= counted);
      RC_ASSERT(job.time.end >= job.time.begin);
      RC_ASSERT(framing.intervals.start(job.interval + 1) > done);
      counted = job.time.end;
    }
    RC_ASSERT(done == end);
  });
}

TEST(Feeder, AnIntervalDoesNotEndOnAJobOfVeryFewFrames) {
  ScriptedSource source({{0, 2 * 97 * 64, 0}});
  Feeder feeder(source, {64, 64, {97 * 64}});
  std::vector<size_t> frames;
  for (Job job; feeder.next(job, 32, {}) && job.interval == 0;) frames.push_back(job.starts.size());
  EXPECT_EQ(frames, (std::vector<size_t>{32, 32, 16, 17}));
}

TEST(Pipeline, ReportsAreTheSameOnOneThreadAndOnFour) {
  Scene scene = quiet_scene(1.3);
  scene.emitters = {tone_at(10e3, -30), wide_signal(Emitter::Kind::psk, -200e3, 80e3, 9)};
  const Floats samples = render_scene(scene);
  const auto text_with = [&](size_t threads) {
    MemorySource source(samples, scene);
    std::string text;
    for (const Report& report : scan_all(source, {.interval_s = 0.5, .threads = threads}))
      text += report_json(report, {});
    return text;
  };
  EXPECT_EQ(text_with(1), text_with(4));
}

TEST(Pipeline, FramesInBatchesGiveTheSpectrumThatSingleFramesDo) {
  Scene scene = quiet_scene(0.1);
  scene.emitters = {tone_at(123.4e3, -30), tone_at(-300e3, -40)};
  scene.emitters[1].period_s = 0.03;
  scene.emitters[1].on_s = 0.01;
  const Floats samples = render_scene(scene);
  for (const EngineSettings& engine : {EngineSettings(), {Backend::fft}}) {
    const Report batched = scan_samples(samples, scene, {}, engine);
    // Emissions need the powers of each frame.
    Report single;
    MemorySource source(samples, scene);
    run_scan(source, make_backend(engine), {},
             {.report = [&](Report& made) { single = made; }, .emission = [](Emission&) {}});
    for (size_t k = 0; k < 1024; ++k) {
      const Bin& bin = batched.surveys.at(0).bins[k];
      ASSERT_NEAR(bin.mean / single.surveys.at(0).bins[k].mean, 1, 1e-4) << k;
      ASSERT_NEAR(bin.duty, single.surveys[0].bins[k].duty, 1e-3) << k;
    }
    EXPECT_EQ(batched.holes.size(), single.holes.size());
  }
}

TEST(Pipeline, IntervalsCountSampleTimeAndTheLastShortOneIsReported) {
  const Scene scene = quiet_scene(0.25);
  const Floats samples = render_scene(scene);
  MemorySource source(samples, scene);
  const auto reports = scan_all(source, {.interval_s = 0.1});
  ASSERT_EQ(reports.size(), 3);
  EXPECT_DOUBLE_EQ(reports[2].offset_s, 0.2);
  EXPECT_DOUBLE_EQ(reports[2].duration_s, 0.05);
  for (const Report& report : reports) EXPECT_NEAR(report.coverage, 1, 1e-9);
}

TEST(Pipeline, BandsCropTheReportAndWhatLiesOutsideIsUnknown) {
  const Report report = scan_scene(quiet_scene(), {.bands = {{400e3, 600e3}, {-100.25e3, 0}}});
  EXPECT_TRUE(tiles(report));
  EXPECT_EQ(report.span, (Band{-100.25e3, 600e3}));
  EXPECT_EQ(share_in(report.holes, {-100.25e3, 0}), 1);
  EXPECT_EQ(share_in(report.unknown, {0, 400e3}), 1);
  EXPECT_EQ(share_in(report.unknown, {512e3, 600e3}), 1);
}

TEST(Pipeline, AFailureOfTheObserverEndsEveryThread) {
  const Scene scene = quiet_scene(1);
  const Floats samples = render_scene(scene);
  MemorySource source(samples, scene);
  const ScanObserver observer{[](Report& /*report*/) { throw Error("disk full"); }};
  EXPECT_EQ(
      failure_of([&] { run_scan(source, make_backend({}), {.interval_s = 0.1, .threads = 3}, observer); }),
      "disk full");
}

}  // namespace
}  // namespace mpsense
