// What the window asks of the library to look into one signal.
#include <gmock/gmock.h>

#include "app/service/hunt/sound.h"
#include "core/base/pause.h"
#include "core/base/utc.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

constexpr double store_rate_hz = 1e6;
constexpr double store_start_utc = 1.7e9;
constexpr size_t store_lot = 10000;

StreamInfo stored_stream(std::vector<double> centers_hz = {100e6}) {
  return {.rate_hz = store_rate_hz, .centers_hz = std::move(centers_hz), .start_utc = store_start_utc};
}

/// Adds lots of 10 ms, in which each sample holds its lot's number.
void fill_store(SampleStore& store, int from_lot, int to_lot) {
  for (int lot = from_lot; lot < to_lot; ++lot) {
    const std::vector<Complex> samples(store_lot, float(lot));
    const Piece piece{int64_t(lot * store_lot), store_lot, 100e6};
    store.memory()->add(piece, {reinterpret_cast<const char*>(samples.data()), store_lot * sizeof(Complex)});
    store.memory()->reached(piece.index);
  }
}

float first_value(const Cutting& cutting) {
  Complex sample;
  cutting.excerpt.read(0, {&sample, 1});
  return sample.real();
}

Emission stored_burst(uint64_t emitter, double offset_s, double hz) {
  return {.utc = store_start_utc + offset_s,
          .offset_s = offset_s,
          .duration_s = 0.01,
          .band = {hz - 5e3, hz + 5e3},
          .tuning_hz = 100e6,
          .emitter = emitter};
}

TEST(SampleStore, KeepsARareBurstLongAfterABusyEmitterHasFilledItsMemory) {
  SampleStore store(stored_stream(), SampleMemory::least_bytes, 8U << 20U);
  store.memory()->start(store.info());
  const Emission rare = stored_burst(1, 0.105, 100.2e6);
  const Emission first_busy = stored_burst(2, 0.205, 99.8e6);
  fill_store(store, 0, 20);
  store.keep(rare);
  for (int lot = 20; lot < 600; lot += 10) {
    fill_store(store, lot, lot + 10);
    store.keep(stored_burst(2, 0.01 * lot + 0.005, 99.8e6));
  }
  const Cutting cutting = store.cut(region_of(rare));
  EXPECT_EQ(first_value(cutting), 10);
  EXPECT_NEAR(cutting.utc, rare.utc - 0.001, 1e-5);
  EXPECT_THAT([&] { static_cast<void>(store.cut(region_of(first_busy))); },
              testing::ThrowsMessage<Error>(testing::HasSubstr("are gone")));
}

TEST(SampleStore, KeepsWhatItHadWhileItIsHeld) {
  SampleStore store(stored_stream(), SampleMemory::least_bytes);
  store.memory()->start(store.info());
  const Region region{{100.1e6, 100.2e6}, store_start_utc + 0.055, store_start_utc + 0.075};
  fill_store(store, 0, 10);
  store.set_held(true);
  fill_store(store, 10, 500);
  EXPECT_EQ(first_value(store.cut(region)), 5);
  EXPECT_NEAR(double(store.cut(region).excerpt.size()), 20000, 2);
  store.set_held(false);
  EXPECT_THROW(static_cast<void>(store.cut(region)), Error);
}

TEST(SampleStore, CutsARecordingAnywhereAndATemplateLeavesTheNeighbourOut) {
  const TempFolder folder;
  Scene scene = quiet_scene(0.2);
  scene.emitters = {tone_at(200e3, -30), tone_at(220e3, -20)};
  scene.emitters[0].start_s = 0.15;
  SourceSettings file{folder.write("r.cf32", bytes_of(render_scene(scene))), {.rate_hz = scene.rate_hz}};
  file.hints.center_hz = 100e6;
  SampleStore store({.rate_hz = scene.rate_hz, .centers_hz = {100e6}, .start_utc = 1000, .duration_s = 0.2});
  store.cut_from(file);
  const auto power_dbfs = [&](double from_utc, const std::string& name) {
    save_as_template(store.cut({{100.19e6, 100.21e6}, from_utc, from_utc + 0.04}), folder.path(name));
    const std::string bytes = read_file(folder.path(name + ".sigmf-data"));
    const std::span samples(reinterpret_cast<const Complex*>(bytes.data()), bytes.size() / sizeof(Complex));
    double sum = 0;
    for (const Complex sample : samples.subspan(samples.size() / 4, samples.size() / 2))
      sum += std::norm(sample);
    return to_db(2 * sum / double(samples.size()));
  };
  EXPECT_NEAR(power_dbfs(1000.155, "on"), -30, 0.5);
  // The noise is -60 dBFS in 2 kHz.
  EXPECT_NEAR(power_dbfs(1000.1, "off"), -50, 2);
}

TEST(Sound, FollowsARunningScanAndRefusesOneThatHops) {
  const Band band{100.19e6, 100.21e6};
  EXPECT_THROW(Sound(SampleStore(stored_stream({100e6, 101e6})), band, {}), Error);
  const SampleStore store(stored_stream());
  store.memory()->start(store.info());
  Sound sound(store, band, SoundMode::fm);
  std::vector<float> heard;
  std::vector<Complex> samples(store_lot);
  const size_t rate_hz = Demodulator::sound_rate_hz;
  const double deadline_s = steady_seconds() + 30;
  for (int64_t index = 0; heard.size() < rate_hz / 4 && steady_seconds() < deadline_s; pause_for(0.01)) {
    const Piece piece{index, store_lot, 100e6};
    for (Complex& sample : samples) {
      const double time_s = double(index++) / store_rate_hz;
      sample = Complex(0.1 * phasor(200e3 * time_s + 0.5 * std::sin(2 * pi * 1000 * time_s)));
    }
    store.memory()->add(piece, {reinterpret_cast<const char*>(samples.data()), store_lot * sizeof(Complex)});
    std::ranges::copy(sound.take().samples, std::back_inserter(heard));
  }
  ASSERT_GE(heard.size(), rate_hz / 4);
  int rises = 0;
  for (size_t i = heard.size() - rate_hz / 10; i < heard.size(); ++i)
    rises += int(heard[i - 1] < 0 && heard[i] >= 0);
  EXPECT_NEAR(rises, 100, 2) << "a tenth of a second of 1 kHz";
}

}  // namespace
}  // namespace mpsense
