#include "core/modulation/measurer.h"

#include <gmock/gmock.h>

#include <future>

#include "core/modulation/inspection.h"

namespace mpsense {
namespace {

constexpr double kept_rate_hz = 1e5;
constexpr Modulation measured_as_fm{Modulation::Kind::fm};

/// Sample i of the stream has the value i.
void keep_run(SampleMemory& memory, int64_t begin, size_t count, double tuning_hz = 0) {
  std::vector<Complex> samples(count);
  for (size_t i = 0; i < count; ++i) samples[i] = float(begin + int64_t(i));
  memory.add({begin, count, tuning_hz},
             {reinterpret_cast<const char*>(samples.data()), count * sizeof(Complex)});
}

struct MeasuredStream {
  MeasuredStream(bool live, Measurer::Measure measure)
      : measurer(memory, live, [this](Emission& emission) { told.push_back(emission); }, std::move(measure)) {
    memory.start({.rate_hz = kept_rate_hz});
    keep_run(memory, 0, size_t(kept_rate_hz));
  }

  void hear(uint64_t id, double duration_s, bool open = false) {
    Emission emission{.id = id, .duration_s = duration_s, .band = {0, 1e4}, .open = open};
    measurer.hear(emission);
  }

  SampleMemory memory;
  std::vector<Emission> told;
  Measurer measurer;
};

TEST(SampleMemory, CutsTheLongestRunOfATuningAndFollowsItsRunsInTurn) {
  SampleMemory memory;
  memory.start({.rate_hz = 1000});
  keep_run(memory, 0, 100);
  keep_run(memory, 100, 400, 5e6);
  keep_run(memory, 500, 100);
  keep_run(memory, 600, 100);
  keep_run(memory, 750, 50);
  const Excerpt longest = memory.cut(0, 0.05, 1);
  ASSERT_EQ(std::pair(longest.begin, longest.end), std::pair(int64_t(500), int64_t(700)));
  std::vector<Complex> across(2);
  longest.read(99, across);
  EXPECT_THAT(across, testing::ElementsAre(Complex(599), Complex(600)));
  EXPECT_EQ(memory.after(0, 700).begin, 750);
  EXPECT_TRUE(memory.after(0, 800).empty());
}

TEST(SampleMemory, ForgetsOnlyWhatLiesFarBehindTheScan) {
  SampleMemory memory(0);
  memory.start({.rate_hz = 1});
  constexpr auto kept = int64_t(SampleMemory::least_bytes / sizeof(Complex));
  keep_run(memory, 0, 10);
  keep_run(memory, 3 * kept, 10);
  memory.reached(kept);
  const Excerpt held = memory.cut(0, 0, 10);
  EXPECT_EQ(held.size(), 10);
  memory.reached(kept + 10);
  EXPECT_TRUE(memory.cut(0, 0, 10).empty());
  EXPECT_EQ(held.lots.at(0)->bytes.size(), 80);
}

TEST(Measurer, TriesAnUnnamedEmissionAgainAsItGrowsAndKeepsItsName) {
  int calls = 0;
  MeasuredStream stream(
      false, [&](const Excerpt&, Band) { return ++calls > 1 ? std::optional(measured_as_fm) : std::nullopt; });
  for (const double duration_s : {0.1, 0.15, 0.3, 0.7}) stream.hear(1, duration_s, true);
  stream.hear(1, 0.9);
  EXPECT_EQ(calls, 2);
  ASSERT_EQ(stream.told.size(), 5);
  for (size_t i = 0; i < 5; ++i) EXPECT_EQ(stream.told[i].modulation.has_value(), i >= 2) << i;
}

TEST(Measurer, PassesOnACrowdThatIsPastItsBudgetAndRecoversWithTheStreamsTime) {
  MeasuredStream stream(false, [](const Excerpt&, Band) { return measured_as_fm; });
  for (uint64_t id = 1; id <= 2000; ++id) stream.hear(id, 1);
  ASSERT_EQ(stream.told.size(), 2000);
  EXPECT_TRUE(stream.told[100].modulation);
  EXPECT_FALSE(stream.told.back().modulation);
  stream.measurer.pass(1);
  stream.hear(2001, 1);
  EXPECT_TRUE(stream.told.back().modulation);
}

TEST(Measurer, HoldsALiveEmissionUntilItIsMeasured) {
  MeasuredStream stream(true, [](const Excerpt&, Band) { return measured_as_fm; });
  stream.hear(1, 0.5);
  EXPECT_TRUE(stream.told.empty());
  while (stream.told.empty()) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    stream.measurer.pass(0);
  }
  EXPECT_EQ(stream.told[0].modulation, measured_as_fm);
}

TEST(Measurer, ALiveScanGoesOnWhileMeasuringHangs) {
  std::promise<void> release;
  MeasuredStream stream(true, [released = release.get_future().share()](const Excerpt&, Band) {
    released.wait();
    return measured_as_fm;
  });
  stream.hear(1, 0.2, true);
  stream.hear(2, 0.5);
  stream.measurer.pass(Measurer::patience_s / 2);
  EXPECT_TRUE(stream.told.empty());
  stream.measurer.pass(Measurer::patience_s);
  EXPECT_EQ(stream.told.size(), 2);
  // One that is known to be open is not held back for another try.
  stream.hear(1, 1, true);
  EXPECT_EQ(stream.told.size(), 3);
  for (const Emission& emission : stream.told) EXPECT_FALSE(emission.modulation);
  release.set_value();
}

}  // namespace
}  // namespace mpsense
