#include "core/fleet/fleet_collector.h"

#include <chrono>
#include <future>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/fleet/central_schema.h"
#include "core/history/ages.h"

namespace mpsense {
namespace {

/// A transaction takes what arrives in this time, or this many bytes, so that a large fleet shares each commit.
constexpr double gathering_s = 0.1;
constexpr size_t most_gathered_bytes = 4'000'000;
constexpr double seconds_between_reopenings = 0.5;
constexpr double seconds_between_expiries = 600;
/// A reader held up the last attempt.
constexpr double seconds_to_retry_expiry = 30;
constexpr double seconds_between_collector_warnings = 60;
/// A collector that is killed loses this much of the database's stopwatch.
constexpr double seconds_between_windings = 5;
/// Work that takes longer than this is waited for beside the broker's.
constexpr std::chrono::milliseconds quick_work{200};
/// A fast simulation runs ahead of its clock, but a date that is later than this is nonsense.
constexpr double furthest_future_s = 2 * partition_s;
/// Bounds the memory while the database is away.
constexpr size_t most_waiting_statuses = 200'000;

}  // namespace

// The broker deals the parcels out among all collectors of the group. It gives retained messages only to an
// ordinary subscription, so each collector takes every status.
FleetCollector::FleetCollector(CollectorSettings settings)
    : settings_(std::move(settings)),
      link_(settings_.broker, {"$share/mpsense/" + sensor_topic("+", "reports"), sensor_topic("+", "status")}) {
}

void FleetCollector::run(const std::stop_token& stop, const std::function<void(const std::string&)>& alive) {
  beat_ = [this, alive, due_s = 0.0]() mutable {
    if (steady_seconds() < due_s) return;
    due_s = steady_seconds() + 1;
    alive(summary());
  };
  while (!stop.stop_requested()) {
    store_statuses();
    keep_time();
    gather();
    if (link_.connections() == 0 && !link_.refusal().empty())
      throw Error("{}: has refused this collector", settings_.broker.url);
    parcel_bytes_ = 0;
    commit(std::exchange(parcels_, {}));
  }
  store_statuses();
  if (writer_) with_database(&CentralWriter::wind_stopwatch);
  link_.close(1);
}

void FleetCollector::store_statuses() {
  std::map<std::string, SensorStatus> statuses = std::exchange(statuses_, {});
  if (writer_ && statuses.empty()) return;
  // Any that came meanwhile are newer, and stay.
  if (!with_database([&](CentralWriter& writer) { writer.store(statuses); })) statuses_.merge(statuses);
}

void FleetCollector::gather() {
  const double deadline_s = steady_seconds() + gathering_s;
  const bool had_room = parcel_bytes_ < most_gathered_bytes;
  for (double left_s = gathering_s; left_s > 1e-3 && !(had_room && parcel_bytes_ >= most_gathered_bytes);
       left_s = deadline_s - steady_seconds()) {
    for (const MqttMessage& message : link_.pump(left_s)) {
      if (had_room || message.topic.ends_with("/status")) take(message);
    }
  }
  broker_up_ = link_.connected();
  beat_();
}

void FleetCollector::take(const MqttMessage& message) {
  ++messages_;
  try {
    if (message.oversized) throw Error("is larger than {} bytes", largest_message_bytes);
    // The name comes from the topic alone, since that is what the broker's access rules vouch for.
    const size_t start = message.topic.find('/') + 1;
    const std::string sensor = message.topic.substr(start, message.topic.rfind('/') - start);
    check_sensor_name(sensor);
    if (!message.topic.ends_with("/status")) {
      parcels_.push_back({sensor, parse_parcel(message.payload)});
      parcel_bytes_ += message.payload.size();
    } else if (!message.payload.empty() && statuses_.size() < most_waiting_statuses) {
      // An empty one only clears the retained message.
      take_status(sensor, message);
    }
  } catch (const Error& error) {
    ++(message.oversized ? oversized_ : malformed_);
    warn_seldom(next_message_warning_s_,
                fmt::format("dropped a message on '{}': {}; dropped so far: {}", excerpt(message.topic),
                            error.what(), malformed_ + oversized_));
  }
}

void FleetCollector::take_status(const std::string& sensor, const MqttMessage& message) {
  const SensorStatus status = parse_status(message.payload);
  statuses_.insert_or_assign(sensor, status);
  if (message.retained || status.state != "online") return;
  if (namesakes_.hear(sensor, status.instance)) {
    ++name_clashes_;
    warn_seldom(
        next_name_warning_s_,
        fmt::format(
            "two live sensors are named {}, and their reports are being mixed; give each its own --sensor",
            sensor));
  }
  if (status.clock_offset_s != 0) {
    warn_seldom(
        next_sensor_clock_warning_s_,
        fmt::format("the clock of sensor {} is {} the hub's; its reports are stored with their wrong dates",
                    sensor, offset_text(status.clock_offset_s)));
  }
}

bool FleetCollector::with_database(const std::function<void(CentralWriter&)>& work) {
  if (!writer_ && steady_seconds() < reopen_at_s_) return false;
  try {
    std::future<void> done = std::async(std::launch::async, [&] {
      if (!writer_) {
        writer_.emplace(settings_.database_url);
        if (!database_up_.exchange(true)) log_info("the database is open");
        ever_opened_ = true;
      }
      work(*writer_);
    });
    for (auto patience = quick_work; done.wait_for(patience) != std::future_status::ready; patience = {})
      gather();
    done.get();
    return true;
  } catch (const BadValue&) {
    writer_.reset();
    throw;
  } catch (const Error& error) {
    if (!ever_opened_ && dynamic_cast<const Unreachable*>(&error) == nullptr) throw;
    writer_.reset();
    database_up_ = false;
    reopen_at_s_ = steady_seconds() + seconds_between_reopenings;
    warn_seldom(next_database_warning_s_,
                fmt::format("{}; the sensors keep their reports meanwhile", error.what()));
    return false;
  }
}

void FleetCollector::commit(std::span<const SensorParcel> parcels) {
  if (parcels.empty()) return;
  Intake intake;
  try {
    if (!with_database([&](CentralWriter& writer) { intake = writer.store(parcels); })) return;
  } catch (const BadValue& error) {
    // One sensor's bad parcel must not cost the others theirs.
    if (const size_t half = parcels.size() / 2; half > 0) {
      commit(parcels.first(half));
      commit(parcels.subspan(half));
      return;
    }
    ++malformed_;
    warn_seldom(next_message_warning_s_,
                fmt::format("dropped a message of {}: {}", parcels[0].sensor, error.what()));
    return;
  }
  reports_ += intake.reports;
  events_ += intake.events;
  repeated_ += intake.repeated_reports;
  check_dates(parcels, intake);
  for (size_t i = 0; i < parcels.size(); ++i)
    link_.publish(sensor_topic(parcels[i].sensor, "receipts"), receipt_text(intake.receipts[i]),
                  MqttLink::Care::none);
}

void FleetCollector::check_dates(std::span<const SensorParcel> parcels, const Intake& intake) {
  clock_offset_s_ = intake.clock_offset_s;
  if (intake.clock_offset_s != 0) {
    warn_seldom(next_clock_warning_s_, fmt::format("this machine's clock is {} the database's; nothing is "
                                                   "lost, but no sensor's clock is checked until they agree",
                                                   offset_text(intake.clock_offset_s)));
    return;
  }
  const double now_utc = utc_now();
  for (const auto& [sensor, parcel] : parcels) {
    for (const NumberedReport& report : parcel.reports) {
      const double utc = report.record.lists.utc;
      if (utc < now_utc + furthest_future_s && now_utc - utc < settings_.retain_s.value_or(HUGE_VAL)) continue;
      ++out_of_date_;
      warn_seldom(next_date_warning_s_,
                  fmt::format("sensor {} sent reports that are dated {}; they are stored, but check its clock",
                              sensor, age_text(utc, now_utc)));
    }
  }
}

void FleetCollector::keep_time() {
  if (!writer_ || steady_seconds() < wind_at_s_) return;
  wind_at_s_ = steady_seconds() + std::min(seconds_between_windings, settings_.retain_s.value_or(HUGE_VAL));
  if (!with_database(&CentralWriter::wind_stopwatch) || !settings_.retain_s || steady_seconds() < expire_at_s_)
    return;
  const double retain_s = *settings_.retain_s;
  bool held_up = false;
  with_database([&](CentralWriter& writer) {
    try {
      if (const size_t days = writer.expire(retain_s); days > 0)
        log_info("days dropped, since they were stored over {} ago: {}", format_seconds(retain_s), days);
    } catch (const Error& error) {
      held_up = true;
      log_info("old days are kept a little longer: {}", error.what());
    }
  });
  if (held_up) writer_.reset();
  expire_at_s_ =
      steady_seconds() + std::min(retain_s, held_up ? seconds_to_retry_expiry : seconds_between_expiries);
}

void FleetCollector::warn_seldom(double& next_s, const std::string& text) {
  if (steady_seconds() < next_s) return;
  next_s = steady_seconds() + seconds_between_collector_warnings;
  log_warning("{}", printable(text));
}

std::string FleetCollector::summary() const {
  return fmt::format("Reports stored: {}, events: {}; malformed messages: {}, oversized: {}", reports_.load(),
                     events_.load(), malformed_.load(), oversized_.load());
}

void FleetCollector::add_metrics(MetricsPage& page) const {
  page.gauge("collector_broker_up", "Whether the collector is connected to its broker.", double(broker_up_));
  page.gauge("collector_database_up", "Whether the last use of the database succeeded.", double(database_up_));
  page.counter("collector_messages_total", "Messages that were received.", double(messages_));
  page.counter("collector_malformed_messages_total", "Messages that were dropped as malformed.",
               double(malformed_));
  page.counter("collector_oversized_messages_total", "Messages that were dropped as too large.",
               double(oversized_));
  page.counter("collector_reports_total", "Reports that were committed.", double(reports_));
  page.counter("collector_events_total", "Hole events and alerts that were committed.", double(events_));
  page.counter("collector_repeated_reports_total", "Reports that came again, and were not added again.",
               double(repeated_));
  page.counter("collector_out_of_date_reports_total",
               "Reports that came dated before --retain, or over two days ahead.", double(out_of_date_));
  page.counter("collector_name_clashes_total", "Times that two live sensors were seen to have one name.",
               double(name_clashes_));
  page.gauge("collector_clock_offset_seconds",
             "How far this machine's clock is ahead of the database's; 0 if they agree.", clock_offset_s_);
}

}  // namespace mpsense
