#include <thread>

#include "app/sensor/availability_watch.h"
#include "core/base/numbers.h"
#include "core/base/pause.h"
#include "core/sources/sim/sim_source.h"
#include "tests/bench/bench.h"

namespace mpsense {
namespace {

constexpr double first_burst_s = 2.9;
constexpr size_t timed_bursts = 60;
/// They fall in every part of a job, and six of them just after the end of an interval.
constexpr double between_bursts_s = 0.1001;

/// A scene in real time, whose clock can be read.
class TimedScene final : public Source {
 public:
  explicit TimedScene(const Scene& scene) : scene_(scene, "bursts", true, false) {}

  [[nodiscard]] const StreamInfo& info() const override { return scene_.info(); }
  std::optional<Piece> read(std::span<char> bytes, const std::stop_token& stop) override {
    if (began_s == 0) began_s = steady_seconds();
    return scene_.read(bytes, stop);
  }

  std::atomic<double> began_s = 0;

 private:
  SimSource scene_;
};

/// Tones 20 dB over the noise in a bin.
Scene scene_of_bursts(double rate_hz, double center_hz) {
  Scene scene{.rate_hz = rate_hz, .center_hz = center_hz};
  for (size_t i = 0; i < timed_bursts; ++i) {
    const double start_s = first_burst_s + double(i) * between_bursts_s;
    scene.emitters.push_back({.frequencies_hz = {scene.center_hz + rate_hz * 0.0125 * (double(i) - 29.5)},
                              .power_dbfs = scene.noise_dbfs_hz + to_db(rate_hz / 512) + 20,
                              .start_s = start_s,
                              .stop_s = start_s + 0.05});
  }
  return scene;
}

void time_closing(Table& table, double rate_hz, double center_hz) {
  const Scene scene = scene_of_bursts(rate_hz, center_hz);
  auto source = std::make_unique<TimedScene>(scene);
  const std::atomic<double>& began_s = source->began_s;
  Sensor sensor({}, {}, std::move(source));
  AvailabilityWatch watch(sensor, 1, 0);
  std::atomic<double> coverage = 1;
  const auto note = [&](Report& report) { coverage = std::min(coverage.load(), report.coverage); };
  const std::jthread scan([&](const std::stop_token& stop) { sensor.run(watch.observing({note}), stop); });
  while (began_s == 0) pause_for(0.001);
  std::vector<double> delays_ms;
  for (const Emitter& burst : scene.emitters) {
    const Band band{burst.frequencies_hz[0] - 1e3, burst.frequencies_hz[0] + 1e3};
    const double onset_s = began_s + burst.start_s;
    pause_for(onset_s - 0.002 - steady_seconds());
    if (!watch.availability()->ask(band).available()) continue;
    // A band that is still open when the next burst is near counts with that delay.
    const double until_s = onset_s + 0.9 * between_bursts_s;
    while (watch.availability()->ask(band).available() && steady_seconds() < until_s) pause_for(0.0002);
    delays_ms.push_back(1e3 * (steady_seconds() - onset_s));
  }
  std::ranges::sort(delays_ms);
  const std::string what =
      fmt::format("From a signal to the closed answer at {:g} MS/s, {:g} MHz", rate_hz / 1e6, center_hz / 1e6);
  const std::string details = fmt::format("{} of {} bands were open before; least coverage {:.0f}%",
                                          delays_ms.size(), timed_bursts, 100 * coverage);
  add_result(table, what + ": median, ms", delays_ms.empty() ? NAN : delays_ms[delays_ms.size() / 2],
             "at most 10", details);
  add_result(table, what + ": worst, ms", delays_ms.empty() ? NAN : delays_ms.back(), "at most 30");
}

}  // namespace

void bench_availability(Table& table) {
  time_closing(table, 2e6, 434e6);
  time_closing(table, 10e6, 5500e6);
  // Here the searches for TV run too, and each takes far longer than a job.
  time_closing(table, 10e6, 602e6);
}

}  // namespace mpsense
