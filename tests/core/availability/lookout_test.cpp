#include <gmock/gmock.h>

#include <mutex>

#include "core/sources/memory/feed.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

/// With one thread, so that each job is tested against the report before it.
std::vector<Sighting> sightings_in(Source& source, ScanPlan plan = {.interval_s = 0.1}) {
  plan.threads = 1;
  plan.signatures.enabled = plan.pulses = false;
  std::mutex mutex;
  std::vector<Sighting> all;
  ScanObserver observer{[](Report&) {}};
  observer.sighting = [&](const Sighting& sighting) {
    const std::lock_guard lock(mutex);
    all.push_back(sighting);
  };
  observer.looked = [](Band, double) {};
  run_scan(source, make_backend({}), plan, observer);
  return all;
}

std::vector<Sighting> sightings_in(const Floats& samples, const Scene& scene,
                                   const ScanPlan& plan = {.interval_s = 0.1}) {
  MemorySource source(samples, scene);
  return sightings_in(source, plan);
}

TEST(Lookout, SightsANarrowAndAWideSignalWithinAJob) {
  for (Emitter emitter : {tone_at(200e3, -45), wide_signal(Emitter::Kind::noise, 200e3, 100e3, 6)}) {
    Scene scene = quiet_scene(0.2);
    emitter.start_s = 0.1501;
    scene.emitters = {emitter};
    const std::vector<Sighting> sightings = sightings_in(render_scene(scene), scene);
    ASSERT_FALSE(sightings.empty());
    EXPECT_NEAR(sightings[0].offset_s, 0.154, 0.004);
    for (const Sighting& sighting : sightings) {
      EXPECT_EQ(sighting.state, State::occupied);
      EXPECT_TRUE((Band{130e3, 270e3}).covers(sighting.band));
    }
    EXPECT_TRUE(std::ranges::any_of(sightings, [](const Sighting& sighting) {
      return sighting.band.contains(200e3) && sighting.offset_s < 0.162;
    }));
  }
}

TEST(Lookout, IsSilentOnNoiseAndOnWhatTheLastReportKnew) {
  for (const bool real : {false, true}) {
    Scene scene = quiet_scene(0.5);
    scene.real = real;
    scene.receiver = {.dc_dbfs = -30, .dome_db = 2, .roll_off = true};
    scene.emitters = {tone_at(100e3, -15), wide_signal(Emitter::Kind::ofdm, 250e3, 100e3, 20)};
    // At this rate the quick tests would have a false alarm in one such run of a hundred.
    EXPECT_THAT(sightings_in(render_scene(scene), scene, {.interval_s = 0.1, .pfa = 0.01}), testing::IsEmpty());
  }
}

TEST(Lookout, TakesAStepOfGainForNoSignalButClosesTheTuning) {
  const Scene scene = quiet_scene(0.2);
  Floats samples = render_scene(scene);
  // The step is gradual, as a gain control's is.
  const size_t from = samples.size() * 3 / 4;
  for (size_t i = from; i < samples.size(); ++i) samples[i] *= std::min(2.F, 1 + float(i - from) / 40'000);
  const std::vector<Sighting> sightings = sightings_in(samples, scene);
  EXPECT_FALSE(sightings.empty());
  EXPECT_THAT(sightings, testing::Each(testing::Field(&Sighting::state, State::no_floor)));
}

TEST(Lookout, SightsSamplesThatAreDead) {
  const Scene scene = quiet_scene(0.2);
  Floats samples = render_scene(scene);
  samples[samples.size() / 4] = NAN;
  const std::vector<Sighting> sightings = sightings_in(samples, scene);
  ASSERT_FALSE(sightings.empty());
  EXPECT_EQ(sightings[0].state, State::outage);
  EXPECT_NEAR(sightings[0].offset_s, 0.052, 0.005);
}

TEST(Lookout, TellsOfALossAndOfAStallWithNoMoreSamples) {
  const Floats samples = render_scene(quiet_scene(0.01));
  const auto feed = std::make_shared<Feed>(memory_stream(cf32_format, 1.024e6, 0.0, 0.0));
  const auto source = Feed::source_of(feed);
  feed->skip(1024);
  feed->lend({reinterpret_cast<const char*>(samples.data()), samples.size() * sizeof(float)});
  std::vector<double> outages_s;
  std::mutex mutex;
  ScanObserver observer{[](Report&) {}};
  observer.looked = [](Band, double) {};
  observer.sighting = [&](const Sighting& sighting) {
    const std::lock_guard lock(mutex);
    if (sighting.state == State::outage) outages_s.push_back(sighting.offset_s);
    if (outages_s.size() == 2) feed->finish();
  };
  run_scan(*source, make_backend({}), {.threads = 2}, observer);
  ASSERT_EQ(outages_s.size(), 2U);
  EXPECT_EQ(outages_s[0], 0.001);
  EXPECT_NEAR(outages_s[1], 0.01, 0.004);
}

}  // namespace
}  // namespace mpsense
