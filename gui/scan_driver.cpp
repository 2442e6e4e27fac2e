#include "gui/scan_driver.h"

#include "app/sensor/sources.h"
#include "app/serve/remote_sensor.h"
#include "app/service/hunt/sample_store.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// A report is overdue after twice its usual time and this much more, which allows for a busy computer.
constexpr double report_patience_s = 3;

}  // namespace

void ScanDriver::restart(bool from_start) {
  if (from_start) position_s_ = 0;
  reader_.stop();
  read_again_ = true;
  reading_ = false;
  recording_.reset();
  reports_ = {};
  monitor_.plots().spectrum().chosen_channels().set_channels({});
  if (from_start) {
    monitor_.plots().waterfall().begin_whole({});
    monitor_.plots().occupancy().clear();
    monitor_.tables().begin_events({}, settings_.emissions.alerts);
  }
  resume();
}

void ScanDriver::resume() {
  Settings settings = settings_;
  const OutputSettings& output = settings.output;
  start_s_ = position_s_;
  // A file that is being written must hold each moment once.
  const bool writes =
      !(output.db + output.csv + output.record + output.uplink.broker.url + settings.emissions.capture).empty();
  plays_ = !settings.source.fast && output.annotate.empty() && is_file_source(settings.source.name);
  if (plays_) {
    settings.source.playback = {start_s_, monitor_.loop().isChecked() && !writes};
    // The desk would count a recording's emissions again each time that they are played.
    settings.emissions.desk.reset();
  }
  session_.start(settings);
  outage_.clear();
  paused_ = false;
  phase_ = Session::Phase::opening;
  monitor_.begin(output.hole_rules, monitor_.plots().spectrum().presentation(), {});
  on_state();
}

void ScanDriver::seek(double share) {
  if (!recording_) return;
  constexpr double last_share = 0.999;
  position_s_ = std::clamp(share, 0.0, last_share) * recording_->length_s;
  resume();
}

void ScanDriver::cue(double utc) {
  if (recording_) position_s_ = std::max(0.0, utc - recording_->begin_utc());
}

void ScanDriver::hold_samples(bool held) {
  if (samples_) samples_->set_held(held || paused_);
}

void ScanDriver::set_paused(bool paused) {
  paused_ = paused;
  hold_samples(false);
  session_.set_paused(paused);
  if (!recording_) monitor_.set_held(paused);
  on_state();
}

void ScanDriver::reset_traces() {
  session_.reset_traces();
  monitor_.plots().spectrum().clear_persistence();
}

void ScanDriver::begin_events(bool found) {
  const EmissionSettings& wanted = settings_.emissions;
  const char* why = wanted.list || wanted.alerts ? "Emissions need samples, and the sweep mode."
                                                 : "Tick Find emissions on the Scan page.";
  if (is_sensor_url(settings_.source.name))
    why = "That sensor looks for no emissions. Start it with --emissions.";
  monitor_.tables().begin_events(found ? "" : why, wanted.alerts);
}

void ScanDriver::begin(const Session::News& news) {
  info_ = *news.opened;
  samples_ = news.samples;
  paused_ = false;
  report_due_s_ = HUGE_VAL;
  session_.set_paused(false);
  monitor_.begin(settings_.output.hole_rules, news.presentation, news.channels);
  monitor_.plots().spectrum().set_mask(news.mask);
  WaterfallPlot& waterfall = monitor_.plots().waterfall();
  if (!plays_ || !info_.duration_s) {
    info_.centers_hz.empty() ? waterfall.begin_whole({}) : waterfall.begin_live();
    begin_events(news.finds_emissions);
    correlator_.begin(news.presentation);
    reports_ = {};
  } else if (std::exchange(read_again_, false)) {
    recording_ = {info_.start_utc + *info_.duration_s, *info_.duration_s};
    waterfall.begin_whole(recording_);
    correlator_.begin(news.presentation);
    reader_.start(reading_whole(settings_));
    reading_ = true;
  }
  on_open(info_);
}

void ScanDriver::show_past(const Session::News& news) {
  monitor_.show_past(news);
  correlator_.matches().add(news.matches);
}

void ScanDriver::poll_reader() {
  const Session::News news = reader_.take();
  WaterfallPlot& waterfall = monitor_.plots().waterfall();
  if (news.opened) begin_events(news.finds_emissions);
  if (settings_.engine.backend != Backend::ic) correlator_.matches().add(news.lags);
  const bool first_rows = waterfall.store().held().length_s == 0;
  show_past(news);
  for (const Report& report : news.reports) {
    reports_.add(report);
    waterfall.pass(report);
  }
  reading_ = news.phase == Session::Phase::opening || news.phase == Session::Phase::running;
  if ((first_rows || !reading_) && monitor_.plots().fitting()) waterfall.fit_colours();
}

void ScanDriver::poll() {
  Session::News news = session_.take();
  if (news.opened) begin(news);
  if (reading_) poll_reader();
  if (!recording_) show_past(news);
  correlator_.matches().add(news.lags);
  if (news.spectrum) {
    outage_.clear();
    position_s_ = recording_ ? start_s_ + news.spectrum->offset_s : 0;
    if (recording_ && position_s_ > recording_->length_s)
      position_s_ = std::fmod(position_s_, recording_->length_s);
    if (recording_ || !paused_)
      shown_utc_ = recording_ ? recording_->begin_utc() + position_s_
                              : monitor_.plots().waterfall().store().held().end_utc;
  }
  for (const Report& report : news.reports) {
    if (!recording_) {
      reports_.add(report);
      monitor_.plots().waterfall().pass(report);
    }
    if (!news.spectrum || report.fault.empty()) outage_ = report.fault;
    report_due_s_ =
        steady_seconds() + 2 * std::max(report.duration_s, settings_.plan.interval_s) + report_patience_s;
    on_report(report);
  }
  failure_ = news.fault;
  const bool changed = std::exchange(phase_, news.phase) != news.phase;
  if (changed && !active() && std::exchange(paused_, false)) monitor_.set_held(false);
  show_staleness(news.stale);
  monitor_.show_news(news, !outage_.empty());
  const bool finished = phase_ == Session::Phase::finished;
  if (recording_) {
    monitor_.show_position(finished ? shown_utc_ : recording_->begin_utc() + position_s_);
  } else if (!active() || news.opened) {
    monitor_.show_position({});
  }
  if (!changed) return;
  if (finished) position_s_ = 0;
  on_state();
}

void ScanDriver::show_staleness(const std::string& remote_fault) {
  const bool overdue = phase_ == Session::Phase::running && !recording_ && steady_seconds() > report_due_s_;
  std::string lost = remote_fault;
  if (is_sensor_url(settings_.source.name) && phase_ == Session::Phase::failed)
    lost = std::exchange(failure_, "");
  if (phase_ == Session::Phase::finished) {
    monitor_.mark_stale(info_.live ? "Ended" : "");
  } else if (paused_ || !active() || !lost.empty()) {
    monitor_.mark_stale("Not live");
  } else {
    monitor_.mark_stale(overdue ? "No new samples" : "");
    if (overdue) lost = "no report has come since " + clock_text(shown_utc_);
  }
  monitor_.mark_lost(lost);
}

std::string ScanDriver::caption() const {
  const std::string& source = settings_.source.name;
  std::string text = fmt::format(
      "{}, at {}", source.ends_with(info_.name) ? source : fmt::format("{} ({})", info_.name, source),
      dated_text(shown_utc_));
  if (!info_.centers_hz.empty()) text += ". Rate " + format_hz(info_.rate_hz, 6);
  if (const auto rbw_hz = monitor_.plots().spectrum().rbw_hz()) text += ", RBW " + format_hz(*rbw_hz, 3);
  if (info_.gain) text += fmt::format(", gain {:.4g} dB", info_.gain->db);
  return text + (settings_.output.site.empty() ? "" : ". Site: " + settings_.output.site);
}

}  // namespace mpsense
