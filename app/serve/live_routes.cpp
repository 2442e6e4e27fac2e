#include "app/serve/live_routes.h"

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/events/emission_text.h"
#include "core/formats/explanation.h"
#include "core/formats/report_json.h"

namespace mpsense {
namespace {

/// Each takes a turn at the lock that the scan also needs.
constexpr size_t most_asked_channels = 1000;
constexpr size_t usual_served_cells = 2048;
constexpr size_t usual_served_emitters = 200;

const Newsroom& newsroom_of(const LiveSite& site) {
  const Newsroom* newsroom = site.newsroom;
  if (newsroom == nullptr) throw HttpRefusal(HttpStatus::unavailable, "the source is still being opened");
  return *newsroom;
}

Newsroom::Latest reported(const LiveSite& site) {
  Newsroom::Latest latest = newsroom_of(site).latest();
  if (!latest.report) throw HttpRefusal(HttpStatus::unavailable, "the first report is not ready");
  return latest;
}

double age_of(const Newsroom::Latest& latest) {
  return rounded(steady_seconds() - latest.reported_s, 3);
}

HttpResponse get_availability(LiveSite& site, const HttpRequest& request) {
  const std::optional<Band> band = read_parameter(request, "band", parse_band);
  const Newsroom* newsroom = site.newsroom;
  if (newsroom == nullptr) {
    const AvailabilityAnswer no{band.value_or(Band()), Refusal::stale, "the source is still being opened"};
    return json_response(band ? availability_json(no) : offers_json({.answer = no}));
  }
  const Availability& availability = newsroom->availability();
  return json_response(band ? availability_json(availability.ask(*band)) : offers_json(availability.offers()));
}

HttpResponse get_channels(LiveSite& site, const HttpRequest& request) {
  const std::optional<Band> band = read_parameter(request, "band", parse_band);
  const Newsroom& newsroom = newsroom_of(site);
  const Band span = reported(site).report->span;
  std::string lines;
  size_t count = 0;
  for (const Channel& channel : newsroom.scan().channels) {
    if (!channel.band.overlaps(span.intersect(band.value_or(span))) || ++count > most_asked_channels) continue;
    Json line = availability_json(newsroom.availability().ask(channel.band));
    line["label"] = channel.name;
    lines += dump(line) + '\n';
  }
  std::vector<std::string> notes;
  if (newsroom.scan().channels.empty()) notes.emplace_back("the scan has no --plan");
  if (count > most_asked_channels)
    notes.push_back(
        fmt::format("these are the first {} of {}; give a band for others", most_asked_channels, count));
  return list_response("channels", lines, notes);
}

HttpResponse get_report(LiveSite& site, const HttpRequest& /*request*/) {
  const Newsroom::Latest latest = reported(site);
  const std::string_view unclosed(latest.line->data(), latest.line->size() - 1);
  return {"application/json", fmt::format("{},\"age_s\":{}}}\n", unclosed, dump(age_of(latest)))};
}

HttpResponse get_levels(LiveSite& site, const HttpRequest& request) {
  const size_t cells = count_parameter(request, "cells", most_served_cells).value_or(usual_served_cells);
  const Newsroom::Latest latest = reported(site);
  Json line = levels_json(*latest.report, newsroom_of(site).scan().presentation, cells);
  line["age_s"] = age_of(latest);
  return json_response(line);
}

HttpResponse get_explanation(LiveSite& site, const HttpRequest& request) {
  const std::optional<double> hz = read_parameter(request, "hz", parse_hz);
  if (!hz) throw UsageError("give the frequency to explain, as in ?hz=433.92M");
  const Newsroom::Latest latest = reported(site);
  const Presentation& presentation = newsroom_of(site).scan().presentation;
  Json line = explanation_object(*latest.report, *hz, presentation);
  const Explanation explanation = explanation_of(*latest.report, *hz);
  line["text"] = verdict_text(explanation);
  for (size_t i = 0; i < explanation.findings.size(); ++i)
    line["findings"][i]["text"] = finding_text(explanation.findings[i], *latest.report, *hz, presentation);
  line["age_s"] = age_of(latest);
  return json_response(line);
}

HttpResponse get_emitters(LiveSite& site, const HttpRequest& request) {
  const size_t limit =
      count_parameter(request, "limit", Newsroom::most_emitters).value_or(usual_served_emitters);
  const Newsroom& newsroom = newsroom_of(site);
  const ServedScan& scan = newsroom.scan();
  std::vector<KnownEmitter> emitters = newsroom.emitters();
  std::vector<std::string> notes;
  if (!scan.finds_emissions)
    notes.emplace_back("the scan looks for emitters only with --emissions or --alerts");
  if (emitters.size() > limit) {
    notes.push_back(fmt::format("these are the {} of {} that were heard last", limit, emitters.size()));
    std::ranges::stable_sort(emitters, std::greater(), &KnownEmitter::last_utc);
    emitters.resize(limit);
  }
  std::ranges::stable_sort(emitters, {}, &KnownEmitter::center_hz);
  return list_response("emitters", EmissionText{scan.channels, scan.presentation, true}.of(emitters), notes);
}

HttpResponse get_alerts(LiveSite& site, const HttpRequest& /*request*/) {
  const Newsroom& newsroom = newsroom_of(site);
  std::string lines;
  for (const Alert& alert : newsroom.alerts())
    lines += EmissionText{newsroom.scan().channels, newsroom.scan().presentation, true}.of(alert);
  return list_response("alerts", lines);
}

HttpResponse get_sensor(LiveSite& site, const HttpRequest& /*request*/) {
  const Newsroom& newsroom = newsroom_of(site);
  const ServedScan& scan = newsroom.scan();
  const AvailabilityPolicy& policy = newsroom.availability().policy();
  const Newsroom::Latest latest = newsroom.latest();
  Json line = newsroom.heartbeat();
  line.erase("availability");
  line.update(Json{{"type", "sensor"},
                   {"mpsense", MPSENSE_VERSION},
                   {"run", site.run},
                   {"source", scan.info.name},
                   {"site", scan.site},
                   {"time", format_utc(utc_now())},
                   {"tunings", scan.info.centers_hz.size()},
                   {"interval_s", scan.interval_s},
                   {"unit", scan.presentation.unit()},
                   {"listen_s", policy.listen_s},
                   {"stay_off_s", policy.stay_off_s},
                   {"has_plan", !scan.channels.empty()},
                   {"has_emissions", scan.finds_emissions},
                   {"has_history", site.has_history},
                   {"has_captures", site.has_captures},
                   {"reports", latest.reports},
                   {"gaps", latest.gaps},
                   {"streams", site.hub.clients()}});
  if (!scan.info.centers_hz.empty()) line["rate_hz"] = scan.info.rate_hz;
  if (scan.info.gain) line["gain_db"] = scan.info.gain->db;
  if (policy.rule) line["rule"] = policy.rule->name;
  if (!policy.obstacle.empty()) line["obstacle"] = policy.obstacle;
  if (latest.report) line.update(Json{{"load", rounded(latest.report->load, 3)}, {"age_s", age_of(latest)}});
  return json_response(line);
}

HttpResponse event_response(std::shared_ptr<EventHub::Subscription> subscription, const std::string& opening) {
  // The first asks a browser to come back within a second. The second asks nginx not to gather the events.
  return {.type = "text/event-stream",
          .headers = {{"X-Accel-Buffering", "no"}},
          .stream = [subscription = std::move(subscription), opening = "retry: 1000\n\n" + opening](
                        const HttpSend& send, const std::stop_token& stop) {
            if (send(opening)) subscription->pour(send, stop);
          }};
}

HttpResponse get_events(LiveSite& site, const HttpRequest& request) {
  static const std::vector<std::string> known{"report",   "explanation",   "hole_event",
                                              "emission", "emission_open", "alert",
                                              "match",    "spectrum",      "heartbeat"};
  EventTypes types;
  const std::string asked = request.parameter("types").value_or("");
  for (const std::string_view type : split(asked, ",")) {
    if (std::ranges::count(known, type) == 0)
      throw UsageError("types: '{}' is none of {}", excerpt(type), join(known, ", "));
    types.emplace(type);
  }
  return event_response(site.hub.subscribe(std::move(types), request.last_event_id), "");
}

HttpResponse get_feed(LiveSite& site, const HttpRequest& /*request*/) {
  const Newsroom& newsroom = newsroom_of(site);
  // It subscribes first, so that nothing falls between the opening and the events. The reader skips repeats.
  auto subscription = site.hub.subscribe(
      {"heartbeat", "feed_report", "feed_trace", "feed_emission", "feed_alert", "feed_match", "feed_emitters"});
  std::string opening = event_frame(feed_line(newsroom.scan(), site.run)) +
                        event_frame(dump(newsroom.heartbeat())) + event_frame(feed_line(newsroom.emitters()));
  for (const Alert& alert : newsroom.alerts()) opening += event_frame(feed_line(alert));
  if (const auto report = newsroom.latest().report) opening += event_frame(feed_line(*report));
  return event_response(std::move(subscription), opening);
}

}  // namespace

Routes live_routes(LiveSite& site) {
  const auto at = [&site](HttpResponse (*get)(LiveSite&, const HttpRequest&)) {
    return std::bind_front(get, std::ref(site));
  };
  const auto in_turn = [&site](HttpResponse (*get)(LiveSite&, const HttpRequest&)) {
    return [&site, get](const HttpRequest& request) {
      const std::scoped_lock turn(site.composing);
      return get(site, request);
    };
  };
  return {{"/v1/availability", {"band"}, at(get_availability)},
          {"/v1/channels", {"band"}, in_turn(get_channels)},
          {"/v1/report", {}, in_turn(get_report)},
          {"/v1/levels", {"cells"}, in_turn(get_levels)},
          {"/v1/explanation", {"hz"}, in_turn(get_explanation)},
          {"/v1/emitters", {"limit"}, in_turn(get_emitters)},
          {"/v1/alerts", {}, in_turn(get_alerts)},
          {"/v1/sensor", {}, at(get_sensor)},
          {"/v1/events", {"types"}, at(get_events)},
          {"/v1/feed", {}, in_turn(get_feed)}};
}

}  // namespace mpsense
