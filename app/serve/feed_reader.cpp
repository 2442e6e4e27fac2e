#include "app/serve/feed_reader.h"

#include <utility>

#include "core/base/error.h"
#include "core/base/units.h"
#include "core/fleet/wire_values.h"

namespace mpsense {
namespace {

/// A report of a million bins takes 21 MB.
constexpr size_t longest_feed_line_bytes = 64U << 20U;
/// News that has been under way for longer does not describe the present.
constexpr double longest_feed_delay_s = 1.5;
/// Two machines' clocks differ in rate by less than this.
constexpr double most_clock_drift = 1e-3;

template <class Value>
Value feed_value(const Json& message) {
  Value value;
  read_feed(message, value);
  return value;
}

}  // namespace

void FeedReader::begin() {
  unfinished_.clear();
  greeted_ = false;
  least_lead_s_ = HUGE_VAL;
}

void FeedReader::take(std::string_view bytes, double now_s) {
  constexpr std::string_view prefix = "data: ";
  for (size_t end = 0; (end = bytes.find('\n')) != std::string_view::npos; bytes.remove_prefix(end + 1)) {
    const std::string line = std::exchange(unfinished_, {}).append(bytes.substr(0, end));
    if (line.starts_with(prefix))
      take_message(parse_json(std::string_view(line).substr(prefix.size()), "a message"), now_s);
  }
  if (unfinished_.append(bytes).size() > longest_feed_line_bytes) throw Error("has a message with no end");
}

void FeedReader::take_message(const Json& message, double now_s) {
  const std::string type = text_in(member(message, "type"));
  if (type == "feed_scan") take_scan(message);
  if (!greeted_) throw Error("does not begin by describing its scan");
  if (type == "heartbeat") take_status(message, now_s);
  if (type == "feed_report" && observer_.report) take_report(message);
  if (type == "feed_trace" && observer_.trace) take_traces(message);
  if (type == "feed_alert" && observer_.alert) take_alert(message);
  if (type == "feed_emission" && observer_.emission) observer_.emission(feed_value<Emission>(message));
  if (type == "feed_match" && observer_.match) observer_.match(feed_value<TemplateMatch>(message));
  if (type == "feed_emitters" && observer_.emitters)
    observer_.emitters(feed_value<std::vector<KnownEmitter>>(message));
}

void FeedReader::take_scan(const Json& message) {
  if (member(message, "feed_version") != feed_version)
    throw UsageError("the sensor runs another version of mpsense; install the same on both machines");
  greeted_ = true;
  const std::string name = text_in(member(message, "run"));
  if (!run_.name.empty() && name == run_.name) return;
  auto scan = feed_value<ServedScan>(message);
  run_ = {name};
  if (observer_.opened) observer_.opened(scan);
}

void FeedReader::take_status(const Json& message, double now_s) {
  const double lead_s = now_s - number_in(member(message, "uptime_s"));
  least_lead_s_ =
      std::min(lead_s, least_lead_s_ + most_clock_drift * (now_s - std::exchange(status_s_, now_s)));
  const Json& availability = member(message, "availability");
  RemoteStatus status{RemoteStatus::Link::stale};
  if (const double delay_s = lead_s - least_lead_s_; delay_s > longest_feed_delay_s) {
    status.why = fmt::format("the sensor's news comes {} late", format_seconds(delay_s));
  } else if (member(message, "stale") == true) {
    status.why = text_in(member(message, "why"));
  } else {
    status = {RemoteStatus::Link::live, "", availability};
  }
  if (observer_.status) observer_.status(status);
}

void FeedReader::take_report(const Json& message) {
  auto report = feed_value<Report>(message);
  if (report.offset_s <= run_.report_s) return;
  run_.report_s = report.offset_s;
  observer_.report(report);
}

void FeedReader::take_traces(const Json& message) {
  auto [mean, peaks] = feed_value<TraceRun>(message);
  const double last_s = std::exchange(run_.trace_s, mean.offset_s);
  if (peaks.empty()) {
    observer_.trace(std::move(mean));
    return;
  }
  // The peaks are a trace that takes no time, so that they count in no average. Where time allows they go
  // first, since the mean may end a waterfall's row.
  const bool unbroken = std::abs(mean.offset_s - mean.duration_s - last_s) < 1e-6;
  Trace peak{unbroken ? last_s : mean.offset_s, mean.center_hz, mean.first_hz, mean.bin_hz, std::move(peaks)};
  observer_.trace(std::move(unbroken ? peak : mean));
  observer_.trace(std::move(unbroken ? mean : peak));
}

void FeedReader::take_alert(const Json& message) {
  constexpr size_t most_remembered = 1000;
  std::string text = dump(message);
  if (std::ranges::count(run_.alerts, text) > 0) return;
  const auto alert = feed_value<Alert>(message);
  run_.alerts.push_back(std::move(text));
  if (run_.alerts.size() > most_remembered) run_.alerts.pop_front();
  observer_.alert(alert);
}

}  // namespace mpsense
