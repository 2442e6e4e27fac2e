#include "app/api/boundary.h"
#include "app/api/conversions.h"
#include "app/api/handover.h"
#include "app/sensor/availability_watch.h"
#include "core/sources/memory/feed.h"

namespace mpsense {

using Reports = Background<v1::Report>;

/// A sensor with its sinks.
class OpenedScan {
 public:
  OpenedScan(const v1::Source& source, const v1::ScanConfig& config, std::unique_ptr<Source> given)
      : sensor_(own_settings(source, config), {}, std::move(given)),
        watch_(sensor_, within("min-duration", config.min_duration_s, 0, 1e9), 0),
        on_emission_(config.on_emission),
        on_match_(config.on_match) {
    if (on_emission_ && (!sensor_.source() || sensor_.settings().plan.mode != Mode::sweep))
      throw UsageError("--on-emission needs samples, and --mode sweep");
    for (const v1::Sink& sink : config.sinks) {
      if (!sink.opener) throw UsageError("a sink is empty; make it with keep_history()");
      sinks_.push_back(sink.opener->open(sensor_));
      sink.opener->recall(watch_.recorded_utc(), *watch_.availability());
    }
  }

  [[nodiscard]] std::shared_ptr<const Availability> availability() const { return watch_.availability(); }

  void run(const Reports::Giver& giver, const std::stop_token& stop) {
    Handover<v1::Report> handover(giver, sensor_.settings(), sensor_.info());
    ScanObserver observer{[&](Report& report) {
      for (const auto& sink : sinks_) sink->write(report);
      handover.report(public_report(report, sensor_.presentation()));
    }};
    if (on_emission_) {
      observer.emission = [&](Emission& emission) {
        if (!emission.open || emission.duration_s >= least_open_s) on_emission_(public_emission(emission));
      };
    }
    if (on_match_) observer.match = [&](const TemplateMatch& match) { on_match_(public_match(match)); };
    sensor_.run(watch_.observing(std::move(observer)), stop);
    watch_.availability()->finish();
    for (const auto& sink : sinks_) sink->finish();
  }

 private:
  Sensor sensor_;
  AvailabilityWatch watch_;
  std::function<void(const v1::Emission&)> on_emission_;
  std::function<void(const v1::Match&)> on_match_;
  std::vector<std::unique_ptr<Sink>> sinks_;
};

struct v1::Scanner::State {
  State(const v1::Source& source, const ScanConfig& config, std::shared_ptr<Feed> pushed)
      : feed(std::move(pushed)),
        opened(std::make_unique<OpenedScan>(source, config, feed ? Feed::source_of(feed) : nullptr)),
        availability(opened->availability()),
        // The source closes as soon as the scan ends, which frees a radio, and any thread that is pushing.
        reports(feed ? SIZE_MAX : 1, [this](const Reports::Giver& giver, const std::stop_token& stop) {
          std::exchange(opened, nullptr)->run(giver, stop);
        }) {}

  [[nodiscard]] Feed& pushed_to() const {
    if (!feed) throw mpsense::UsageError("this scan reads its own source; make it of a Stream to push samples");
    return *feed;
  }

  std::shared_ptr<Feed> feed;
  std::unique_ptr<OpenedScan> opened;
  std::shared_ptr<const mpsense::Availability> availability;
  Reports reports;
};

v1::Scanner::Scanner(const Source& source, const ScanConfig& config)
    : state_(with_public_errors([&] { return std::make_unique<State>(source, config, nullptr); })) {}

v1::Scanner::Scanner(const Stream& stream, const ScanConfig& config)
    : state_(with_public_errors([&] {
        const StreamInfo info = memory_stream(cf32_format, stream.rate_hz, stream.center_hz, stream.start_utc);
        return std::make_unique<State>(Source{info.name}, config, std::make_shared<Feed>(info));
      })) {}

v1::Scanner::Scanner(Scanner&& other) noexcept = default;
v1::Scanner& v1::Scanner::operator=(Scanner&& other) noexcept = default;
v1::Scanner::~Scanner() = default;

std::optional<v1::Report> v1::Scanner::next() {
  return with_public_errors([&] { return state_->reports.next(); });
}

std::optional<v1::Report> v1::Scanner::poll() {
  return with_public_errors([&] { return state_->reports.next(0); });
}

void v1::Scanner::stop() {
  state_->reports.stop();
}

v1::Availability v1::Scanner::availability(Band band) const {
  return with_public_errors([&] { return public_answer(state_->availability->ask(own_band("band", band))); });
}

bool v1::Scanner::push(std::span<const Complex> samples) {
  return with_public_errors([&] {
    Feed& feed = state_->pushed_to();
    feed.lend({reinterpret_cast<const char*>(samples.data()), samples.size_bytes()});
    feed.wait();
    return !feed.closed();
  });
}

void v1::Scanner::skip(int64_t samples) {
  with_public_errors([&] { state_->pushed_to().skip(samples); });
}

void v1::Scanner::finish() {
  with_public_errors([&] { state_->pushed_to().finish(); });
}

}  // namespace mpsense
