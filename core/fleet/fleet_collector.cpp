#include "core/fleet/fleet_collector.h"

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/utc.h"
#include "core/fleet/central_schema.h"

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
/// A sensor's clock may be set to a wrong zone, but a later date is nonsense, and would make a table.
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
  for (double alive_due_s = 0; !stop.stop_requested();) {
    if (with_database([&](CentralWriter& writer) { writer.store(statuses_); })) statuses_.clear();
    expire();
    gather();
    if (link_.connections() == 0 && !link_.refusal().empty())
      throw Error("{}: has refused this collector", settings_.broker.url);
    commit(std::exchange(parcels_, {}));
    if (steady_seconds() < alive_due_s) continue;
    alive_due_s = steady_seconds() + 1;
    alive(summary());
  }
  with_database([&](CentralWriter& writer) { writer.store(statuses_); });
  link_.close(1);
}

void FleetCollector::gather() {
  const double deadline_s = steady_seconds() + gathering_s;
  size_t bytes = 0;
  for (double left_s = gathering_s; left_s > 1e-3 && bytes < most_gathered_bytes;
       left_s = deadline_s - steady_seconds()) {
    for (const MqttMessage& message : link_.pump(left_s)) {
      bytes += message.payload.size();
      take(message);
    }
  }
  broker_up_ = link_.connected();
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
    } else if (!message.payload.empty() && statuses_.size() < most_waiting_statuses) {
      // An empty one only clears the retained message.
      statuses_.insert_or_assign(sensor, parse_status(message.payload));
    }
  } catch (const Error& error) {
    ++(message.oversized ? oversized_ : malformed_);
    warn_seldom(next_message_warning_s_,
                fmt::format("dropped a message on '{}': {}; dropped so far: {}", excerpt(message.topic),
                            error.what(), malformed_ + oversized_));
  }
}

bool FleetCollector::with_database(const std::function<void(CentralWriter&)>& work) {
  if (!writer_ && steady_seconds() < reopen_at_s_) return false;
  try {
    if (!writer_) {
      writer_.emplace(settings_.database_url);
      if (!database_up_.exchange(true)) log_info("the database is open");
      ever_opened_ = true;
    }
    work(*writer_);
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
  const double now_utc = utc_now();
  const double from_utc = std::max(0.0, now_utc - settings_.retain_s.value_or(now_utc));
  Intake intake;
  try {
    const auto store = [&](CentralWriter& writer) {
      intake = writer.store(parcels, from_utc, now_utc + furthest_future_s);
    };
    if (!with_database(store)) return;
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
  for (const auto& [sensor, count] : intake.undated) {
    undated_ += count;
    warn_seldom(
        next_date_warning_s_,
        fmt::format(
            "sensor {} sent reports that are dated over two days ahead{}, and are not kept; check its clock",
            sensor, settings_.retain_s ? ", or are older than --retain" : ""));
  }
  for (size_t i = 0; i < parcels.size(); ++i)
    link_.publish(sensor_topic(parcels[i].sensor, "receipts"), receipt_text(intake.receipts[i]),
                  MqttLink::Care::none);
}

void FleetCollector::expire() {
  if (!settings_.retain_s || !writer_ || steady_seconds() < expire_at_s_) return;
  try {
    writer_->expire_before(utc_now() - *settings_.retain_s);
    expire_at_s_ = steady_seconds() + seconds_between_expiries;
  } catch (const Error& error) {
    writer_.reset();
    expire_at_s_ = steady_seconds() + seconds_to_retry_expiry;
    log_info("old days are kept a little longer: {}", error.what());
  }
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
  page.counter("collector_out_of_date_reports_total", "Reports that were too old to keep, or from the future.",
               double(undated_));
}

}  // namespace mpsense
