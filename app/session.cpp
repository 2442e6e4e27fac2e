#include "app/session.h"

#include <algorithm>
#include <cmath>

#include "app/scan.h"
#include "app/sources.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/pause.h"
#include "core/capture/recording/sigmf.h"

namespace mpsense {
namespace {

constexpr size_t most_waiting_reports = 16;

/// `name`, or else `name-2` and so on: each change of a setting starts new files, which must not replace the
/// last.
std::string unused_name(const std::filesystem::path& name, bool sigmf) {
  std::filesystem::path path = name;
  std::error_code ignored;
  for (int number = 2; !name.empty() && std::filesystem::is_regular_file(
                                            sigmf ? sigmf_path(path, ".sigmf-meta") : path, ignored);
       ++number)
    path.replace_filename(fmt::format("{}-{}{}", name.stem().string(), number, name.extension().string()));
  return path;
}

/// A report that runs from the end of a looped file into its start claims time that was never recorded. It is
/// cut down to the longer of its two parts, so that nothing is ever free for longer than the file.
void keep_within_one_lap(Report& report, const StreamInfo& info, const Playback& playback) {
  if (!playback.loop || !info.duration_s) return;
  const double length_s = *info.duration_s;
  const double lap_s = length_s + 1 / info.rate_hz;  // The player leaves one sample between two laps.
  const double left_s = lap_s - std::fmod(playback.start_s + report.offset_s, lap_s);
  if (report.duration_s <= left_s) {
    report.duration_s = std::min(report.duration_s, length_s);
  } else if (left_s >= report.duration_s - left_s) {
    report.duration_s = std::min(left_s, length_s);
  } else {
    report.utc = info.start_utc;
    report.offset_s += left_s;
    report.duration_s = std::min(report.duration_s - left_s, length_s);
  }
}

}  // namespace

Session::Session() : thread_([this](const std::stop_token& quit) { serve(quit); }) {}

Session::~Session() {
  stop();
}

void Session::stop() {
  const std::lock_guard lock(mutex_);
  current_.request_stop();
  wanted_.reset();
  news_ = {};
  board_.reset();
}

void Session::start(const Settings& settings) {
  stop();
  const std::lock_guard lock(mutex_);
  current_ = {};
  wanted_ = settings;
  news_.phase = Phase::opening;
  changed_.notify_all();
}

void Session::reset_max_hold() {
  const std::lock_guard lock(mutex_);
  if (board_) board_->reset_max_hold();
}

Session::News Session::take() {
  const std::lock_guard lock(mutex_);
  News news = std::exchange(news_, {news_.phase, news_.fault});
  if (board_) news.spectrum = board_->take();
  changed_.notify_all();
  return news;
}

void Session::post(const std::stop_token& stop, const std::function<void()>& change) {
  const std::lock_guard lock(mutex_);
  if (!stop.stop_requested()) change();
}

void Session::serve(const std::stop_token& quit) {
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, quit, [&] { return wanted_.has_value(); })) {
    const Settings settings = *std::exchange(wanted_, std::nullopt);
    const std::stop_token stop = current_.get_token();
    lock.unlock();
    std::string last_fault;
    for (bool again = true; again && !stop.stop_requested();) {
      try {
        scan(settings, stop);
        again = false;
      } catch (const std::exception& error) {
        held_device_.reset();
        again = parse_source_name(settings.source.name).radio() &&
                dynamic_cast<const UsageError*>(&error) == nullptr;
        if (std::exchange(last_fault, error.what()) != error.what()) log_line(LogLevel::error, last_fault);
        post(stop, [&] {
          news_.phase =
              dynamic_cast<const MissingFacts*>(&error) != nullptr ? Phase::needs_facts : Phase::failed;
          news_.fault = last_fault;
        });
        if (again) pause_for(1.5, stop);
      }
    }
    lock.lock();
  }
}

void Session::scan(Settings settings, const std::stop_token& stop) {
  settings.output.record = unused_name(settings.output.record, true);
  if (!std::exchange(first_scan_, false)) settings.output.csv = unused_name(settings.output.csv, false);
  Scan scan(settings, stop);
  held_device_.reset();
  post(stop, [&] {
    news_ = {Phase::running, "", scan.info(), scan.channels()};
    board_.emplace(scan.info(), settings.plan.bands);
  });
  const auto keep_report = [&](Report& report) {
    if (settings.source.playback) keep_within_one_lap(report, scan.info(), *settings.source.playback);
    std::unique_lock lock(mutex_);
    if (!scan.info().live)
      changed_.wait(lock, stop, [&] { return news_.reports.size() < most_waiting_reports; });
    if (stop.stop_requested()) return;
    if (news_.reports.size() == most_waiting_reports) news_.reports.erase(news_.reports.begin());
    news_.reports.push_back(std::move(report));
  };
  scan.run({keep_report, [&](Trace&& trace) { post(stop, [&] { board_->add(std::move(trace)); }); }}, stop);
  post(stop, [&] { news_.phase = Phase::finished; });
  // Opening a USRP takes seconds, so it stays open through a change of settings.
  std::unique_lock lock(mutex_);
  const bool same_radio = wanted_ && wanted_->source.name == settings.source.name;
  lock.unlock();
  if (same_radio) held_device_ = scan.hold_device();
}

}  // namespace mpsense
