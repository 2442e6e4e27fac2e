#include "app/serve/newsroom.h"

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/events/emission_text.h"
#include "core/formats/explanation.h"
#include "core/formats/report_json.h"
#include "core/planning/channel_text.h"

namespace mpsense {
namespace {

constexpr size_t most_inbox_bytes = 32U << 20U;
constexpr size_t most_served_alerts = 200;
constexpr size_t most_open_emissions = 10000;
constexpr double heartbeat_every_s = 0.25;
/// Traces wait for the thread's next round, which spares the scan a wake-up for each.
constexpr std::chrono::milliseconds newsroom_round(25);

size_t bytes_of_item(const Newsroom::Item& item) {
  size_t bytes = sizeof item;
  if (const auto* trace = std::get_if<Trace>(&item)) bytes += trace->power.size() * sizeof(float);
  if (const auto* emitters = std::get_if<std::vector<KnownEmitter>>(&item))
    bytes += emitters->size() * sizeof(KnownEmitter);
  if (const auto* report = std::get_if<std::shared_ptr<const Report>>(&item)) {
    bytes += (*report)->findings.size() * sizeof(Finding);
    for (const Survey& survey : (*report)->surveys) bytes += survey.bins.size() * sizeof(Bin);
  }
  return bytes;
}

Json free_band_json(const FreeBand& free) {
  return {{"lo_hz", free.band.lo_hz}, {"hi_hz", free.band.hi_hz}, {"free_s", rounded(free.free_s, 3)}};
}

}  // namespace

Json offers_json(const Offers& offers) {
  Json line = availability_json(offers.answer);
  if (offers.best) line["best"] = free_band_json(*offers.best);
  Json& bands = line["bands"] = Json::array();
  for (const FreeBand& free : offers.bands) bands.push_back(free_band_json(free));
  return line;
}

Newsroom::Newsroom(ServedScan scan, std::shared_ptr<const Availability> availability,
                   std::optional<double> explain_hz, EventHub& hub)
    : scan_(std::move(scan)),
      availability_(std::move(availability)),
      explain_hz_(explain_hz),
      hub_(hub),
      pictures_(scan_, hub),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

void Newsroom::post(Item item) {
  const bool is_trace = std::holds_alternative<Trace>(item);
  const size_t bytes = bytes_of_item(item);
  const std::scoped_lock lock(inbox_mutex_);
  if (inbox_bytes_ > (is_trace ? most_inbox_bytes / 2 : most_inbox_bytes)) {
    dropped_ = dropped_ || !is_trace;
    return;
  }
  inbox_bytes_ += bytes;
  inbox_.push_back(std::move(item));
  if (!is_trace && !std::exchange(urgent_, true)) posted_.notify_one();
}

void Newsroom::finish() {
  thread_.request_stop();
  if (thread_.joinable()) thread_.join();
}

void Newsroom::run(const std::stop_token& stop) {
  double heartbeat_due_s = 0;
  for (bool last = false; !last;) {
    std::unique_lock lock(inbox_mutex_);
    posted_.wait_for(lock, stop, newsroom_round, [&] { return urgent_; });
    last = stop.stop_requested();
    std::vector<Item> items = std::exchange(inbox_, {});
    const bool dropped = std::exchange(dropped_, false);
    inbox_bytes_ = 0;
    urgent_ = false;
    lock.unlock();
    for (Item& item : items) std::visit([this](auto& news) { publish(news); }, item);
    if (dropped) publish(dump(json_line("missed")));
    const double now_s = steady_seconds();
    wants_traces_ = hub_.wanted("spectrum") || hub_.wanted("feed_trace");
    pictures_.publish(now_s);
    if (now_s < heartbeat_due_s && !last) continue;
    heartbeat_due_s = now_s + heartbeat_every_s;
    hub_.publish(EventHub::Kind::news, "heartbeat", [&] { return dump(heartbeat()); });
  }
}

void Newsroom::publish(const std::shared_ptr<const Report>& report) {
  const double now_s = steady_seconds();
  const auto line = std::make_shared<const std::string>(
      trim(report_with_verdicts(*report, scan_.channels, scan_.presentation, true)));
  std::unique_lock lock(mutex_);
  latest_ = {report, line, now_s, latest_.reports + 1, latest_.gaps + report->gaps};
  lock.unlock();
  pictures_.add(*report);
  hub_.publish(EventHub::Kind::line, "report", [&] { return *line; });
  if (explain_hz_) publish(explanation_json(*report, *explain_hz_, scan_.presentation));
  hub_.publish(EventHub::Kind::news, "feed_report", [&] { return feed_line(*report); });
}

void Newsroom::publish(const Emission& emission) {
  hub_.publish(EventHub::Kind::news, "feed_emission", [&] { return feed_line(emission); });
  if (told_open_.size() > most_open_emissions) told_open_.erase(told_open_.begin());
  if (!emission.open) {
    told_open_.erase(emission.id);
  } else if (emission.duration_s < least_open_s || !told_open_.insert(emission.id).second) {
    return;
  }
  hub_.publish(EventHub::Kind::line, emission.open ? "emission_open" : "emission",
               [&] { return EmissionText{scan_.channels, scan_.presentation, true}.of(emission); });
}

void Newsroom::publish(const Alert& alert) {
  std::unique_lock lock(mutex_);
  alerts_.push_back(alert);
  if (alerts_.size() > most_served_alerts) alerts_.pop_front();
  lock.unlock();
  publish(EmissionText{scan_.channels, scan_.presentation, true}.of(alert));
  hub_.publish(EventHub::Kind::news, "feed_alert", [&] { return feed_line(alert); });
}

void Newsroom::publish(const TemplateMatch& match) {
  hub_.publish(EventHub::Kind::news, "feed_match", [&] { return feed_line(match); });
}

void Newsroom::publish(const std::vector<KnownEmitter>& changed) {
  std::unique_lock lock(mutex_);
  for (const KnownEmitter& emitter : changed) {
    emitters_[emitter.id] = emitter;
    if (emitter.joined_to != 0) emitters_.erase(emitter.id);
  }
  while (emitters_.size() > most_emitters)
    emitters_.erase(
        std::ranges::min_element(emitters_, {}, [](const auto& each) { return each.second.last_utc; }));
  lock.unlock();
  hub_.publish(EventHub::Kind::news, "feed_emitters", [&] { return feed_line(changed); });
}

void Newsroom::publish(const std::string& line) {
  constexpr std::string_view key = R"("type":")";
  const size_t place = line.find(key);
  if (place == std::string::npos) return;
  const std::string_view rest = std::string_view(line).substr(place + key.size());
  hub_.publish(EventHub::Kind::line, rest.substr(0, rest.find('"')), [&] { return line; });
}

Newsroom::Latest Newsroom::latest() const {
  const std::scoped_lock lock(mutex_);
  return latest_;
}

std::vector<KnownEmitter> Newsroom::emitters() const {
  std::vector<KnownEmitter> all;
  const std::scoped_lock lock(mutex_);
  all.reserve(emitters_.size());
  for (const auto& [id, emitter] : emitters_) all.push_back(emitter);
  return all;
}

std::vector<Alert> Newsroom::alerts() const {
  const std::scoped_lock lock(mutex_);
  return {alerts_.begin(), alerts_.end()};
}

Json Newsroom::heartbeat() const {
  const Offers offers = availability_->offers();
  const bool stalled = offers.answer.refusal == Refusal::stale;
  // A rule that cannot be met is the answer's reason even when the samples have stopped.
  const double silence_s = steady_seconds() - std::max(opened_s_, latest().reported_s);
  const bool overdue = offers.answer.refusal == Refusal::rule && silence_s > 2 * scan_.interval_s + 1;
  Json line = json_line("heartbeat");
  line["uptime_s"] = rounded(steady_seconds() - opened_s_, 3);
  line["stale"] = stalled || overdue;
  if (stalled) line["why"] = offers.answer.detail;
  if (overdue) line["why"] = "no report has come for " + format_seconds(silence_s);
  line["availability"] = offers_json(offers);
  return line;
}

}  // namespace mpsense
