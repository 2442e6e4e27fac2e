#include "core/fleet/uplink.h"

#include <cmath>
#include <random>

#include "core/base/log.h"
#include "core/base/utc.h"
#include "core/history/ages.h"
#include "core/history/history_text.h"
#include "core/model/metrics_page.h"

namespace mpsense {
namespace {

constexpr double uplink_tick_s = 0.05;
constexpr double seconds_between_statuses = 60;
constexpr double seconds_between_backlog_counts = 5;
constexpr double seconds_between_uplink_complaints = 60;
constexpr double seconds_between_clock_warnings = 3600;
/// A scan that ends waits this long for each receipt, and the second figure for them all.
constexpr double last_receipt_patience_s = 4;
constexpr double longest_last_delivery_s = 15;
constexpr double last_status_patience_s = 2;
/// A file can be scanned far faster than a broker takes its events. The collector still gets them all.
constexpr size_t most_live_events_in_a_tick = 200;

}  // namespace

Uplink::Uplink(const UplinkSettings& settings, const HoleRules& rules, const EmissionText& text)
    : settings_(settings),
      text_(text),
      instance_(fmt::format("{:08x}", std::random_device()())),
      tracker_(rules),
      receipt_s_(steady_seconds()),
      link_(settings.broker,
            {sensor_topic(settings.sensor, "receipts"), sensor_topic(settings.sensor, "status")},
            MqttMessage{sensor_topic(settings.sensor, "status"),
                        status_text({.state = "lost", .position = settings.position})}) {}

void Uplink::start(HistoryWriter& history, const std::filesystem::path& path) {
  history_ = &history;
  courier_.emplace(path);
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

void Uplink::write(const Report& report) {
  {
    const std::scoped_lock lock(holes_mutex_);
    announce(tracker_.add(report));
    keep_hole_events();
  }
  const std::scoped_lock lock(mutex_);
  shared_.fault = report.fault;
  for (const auto& [run, id] : std::exchange(shared_.delivered_events, {}))
    history_->forget_events(run.number, run.started_utc, id);
}

void Uplink::sight(const Sighting& sighting) {
  const std::scoped_lock lock(holes_mutex_);
  announce(tracker_.sight(sighting));
}

void Uplink::alert(const Alert& alert) {
  std::string line = text_.of(alert);
  line.pop_back();  // The line feed.
  history_->keep_event(alert.utc, line);
  publish("alerts", std::move(line));
}

void Uplink::finish() {
  const std::scoped_lock lock(holes_mutex_);
  announce(tracker_.finish());
  keep_hole_events();
}

void Uplink::announce(std::vector<HoleEvent> events) {
  for (HoleEvent& event : events) {
    event.hole.stretch.label = channels_within(text_.channels, event.hole.stretch.band);
    std::string line = event_json(event, text_.presentation);
    line.pop_back();
    unkept_.emplace_back(event.utc, line);
    publish("holes", std::move(line));
  }
}

void Uplink::keep_hole_events() {
  for (auto& [utc, line] : std::exchange(unkept_, {})) history_->keep_event(utc, std::move(line));
}

void Uplink::publish(std::string_view leaf, std::string line) {
  const std::scoped_lock lock(mutex_);
  if (shared_.events.size() < most_live_events_in_a_tick)
    shared_.events.emplace_back(sensor_topic(settings_.sensor, leaf), std::move(line));
}

void Uplink::add_metrics(MetricsPage& page) const {
  page.gauge("uplink_up", "Whether the sensor is connected to its broker.", double(connected_));
  page.gauge("uplink_backlog_reports", "Reports in the history for which no collector has given a receipt.",
             double(backlog_));
  page.gauge("uplink_last_receipt_age_seconds", "The time since a collector last answered, or since the start.",
             steady_seconds() - receipt_s_);
  page.gauge("uplink_clock_offset_seconds",
             "How far this machine's clock is ahead of the hub's; 0 if they agree.", clock_offset_s_);
  page.counter("uplink_name_clashes_total", "Times that another live sensor was seen to have this one's name.",
               double(name_clashes_));
}

void Uplink::deliver_rest() {
  thread_ = {};
  courier_->hurry();
  const double began_s = steady_seconds();
  const auto patient = [&] {
    return steady_seconds() < std::min(std::max(began_s, receipt_s_.load()) + last_receipt_patience_s,
                                       began_s + longest_last_delivery_s);
  };
  while (!courier_->delivered() && link_.refusal().empty() && patient()) serve();
  count_backlog();
  send_status("stopped");
  link_.close(last_status_patience_s);
  if (!courier_->delivered() && !link_.refusal().empty())
    throw Error("{}: {}; the reports wait in the history", settings_.broker.url, link_.refusal());
  if (backlog_ == 0) return;
  log_warning(
      "{}: no collector has confirmed {} reports; they wait in the history for the next scan with --mqtt",
      settings_.broker.url, backlog_.load());
}

void Uplink::run(const std::stop_token& stop) {
  while (!stop.stop_requested()) serve();
}

void Uplink::serve() {
  try {
    for (const MqttMessage& message : link_.pump(uplink_tick_s)) take(message);
    connected_ = link_.connected();
    if (std::exchange(connections_, link_.connections()) != link_.connections()) {
      status_due_s_ = 0;
      courier_->hurry();
    }
    if (steady_seconds() >= count_due_s_) count_backlog();
    std::unique_lock lock(mutex_);
    // An event that is not published at once would mislead whoever follows the holes.
    const auto events = std::exchange(shared_.events, {});
    if (std::exchange(told_fault_, shared_.fault) != shared_.fault) status_due_s_ = 0;
    lock.unlock();
    if (!link_.connected()) return;
    if (steady_seconds() >= status_due_s_) send_status("online");
    for (const auto& [topic, line] : events) link_.publish(topic, line, MqttLink::Care::acknowledged);
    for (const std::string& parcel : courier_->next_round(steady_seconds()))
      link_.publish(sensor_topic(settings_.sensor, "reports"), parcel, MqttLink::Care::none);
  } catch (const std::exception& error) {
    if (steady_seconds() < next_complaint_s_) return;
    next_complaint_s_ = steady_seconds() + seconds_between_uplink_complaints;
    log_warning("{}: publishing is held up: {}", settings_.broker.url, error.what());
  }
}

void Uplink::take(const MqttMessage& message) {
  if (message.payload.empty()) return;
  if (message.topic.ends_with("/status")) {
    if (!message.retained) take_status(parse_status(message.payload));
    return;
  }
  const Receipt receipt = parse_receipt(message.payload);
  const std::optional<double> sent_s = courier_->sent_s(receipt);
  if (!courier_->take(receipt, steady_seconds())) return;
  receipt_s_ = steady_seconds();
  if (receipt.utc && sent_s) check_clock(*receipt.utc, *sent_s);
  const std::scoped_lock lock(mutex_);
  shared_.delivered_events[receipt.run] = receipt.stored.event;
}

void Uplink::take_status(const SensorStatus& status) {
  if (status.instance == instance_) return;
  // The will of an earlier connection comes when the broker gives up on that, which may be after this began.
  if (status.state != "online") status_due_s_ = 0;
  if (status.state == "lost") return;
  ++name_clashes_;
  if (steady_seconds() < next_name_warning_s_) return;
  next_name_warning_s_ = steady_seconds() + seconds_between_uplink_complaints;
  // The answer tells the other sensor, and the collector.
  status_due_s_ = 0;
  log_warning(
      "another live sensor is named {}, and the reports of the two are being mixed; give each its own --sensor",
      settings_.sensor);
}

void Uplink::check_clock(double hub_utc, double sent_s) {
  const double now_utc = utc_now();
  const double offset_s = certain_offset_s(now_utc - (steady_seconds() - sent_s), now_utc, hub_utc);
  // A slow receipt shows less of an offset than there is, so it cannot show that one has shrunk.
  const bool quick = steady_seconds() - sent_s < clock_tolerance_s / 2;
  if (std::abs(offset_s - clock_offset_s_) > clock_tolerance_s &&
      (quick || std::abs(offset_s) > std::abs(clock_offset_s_))) {
    clock_offset_s_ = offset_s;
    status_due_s_ = next_clock_warning_s_ = 0;
    if (offset_s == 0) log_info("this machine's clock agrees with the hub's again");
  }
  if (clock_offset_s_ == 0 || steady_seconds() < next_clock_warning_s_) return;
  next_clock_warning_s_ = steady_seconds() + seconds_between_clock_warnings;
  log_warning(
      "this machine's clock is {} the hub's; the reports are stored with its dates, so set it, with NTP for "
      "instance",
      offset_text(clock_offset_s_));
}

void Uplink::send_status(const std::string& state) {
  status_due_s_ = steady_seconds() + seconds_between_statuses;
  link_.publish(
      sensor_topic(settings_.sensor, "status"),
      status_text({state, utc_now(), settings_.position, told_fault_, backlog_, instance_, clock_offset_s_}),
      MqttLink::Care::retained);
}

void Uplink::count_backlog() {
  count_due_s_ = steady_seconds() + seconds_between_backlog_counts;
  try {
    backlog_ = courier_->backlog_reports();
  } catch (const Error&) {
    return;  // The history's writer tells of a lock or a full disk, and the last count stands.
  }
}

}  // namespace mpsense
