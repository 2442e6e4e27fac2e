#include "app/serve/sensor_server.h"

#include <random>

#include "app/serve/access.h"
#include "app/serve/http/http_server.h"
#include "app/serve/live_routes.h"
#include "app/serve/page_files.h"
#include "core/base/log.h"

namespace mpsense {
namespace {

constexpr std::string_view page_folder = "/page/";
/// Clients have this long to take a scan's last lines.
constexpr double parting_patience_s = 0.5;

}  // namespace

struct SensorServer::Parts {
  Parts(const Settings& given, const HistoryCommands& history, const std::function<void(MetricsPage&)>& metrics)
      : settings(given),
        access(given.serve),
        site{fmt::format("{:08x}", std::random_device()()), !given.output.db.empty(),
             !given.emissions.capture.empty()},
        routes(all_routes(history, metrics)),
        http(
            {"--serve", parse_listen_address(given.serve.address), given.serve.cert_file, given.serve.key_file},
            [this](const HttpRequest& request) { return answer(request); }) {}

  Routes all_routes(const HistoryCommands& history, const std::function<void(MetricsPage&)>& metrics) {
    const auto fill = [this, metrics](MetricsPage& page) {
      metrics(page);
      page.gauge("event_streams", "The clients that follow the scan.", double(site.hub.clients()));
    };
    Routes all{
        {"/v1", {}, [this](const HttpRequest& /*request*/) { return json_response(routes_json(routes)); }},
        {"/openapi.json", {}, [](const HttpRequest& /*request*/) { return *page_file("openapi.json"); }},
        {"/metrics", {}, [fill](const HttpRequest& /*request*/) { return metrics_response(fill); }}};
    for (const Routes& more : {live_routes(site), history_routes(settings, history, desk),
                               capture_routes(settings.emissions.capture, desk)})
      all.insert(all.end(), more.begin(), more.end());
    return all;
  }

  /// The page holds no data, so it is sent without the token, and then asks for that.
  [[nodiscard]] HttpResponse answer(const HttpRequest& request) const {
    access.check_origin(request);
    if (request.path.starts_with(page_folder)) {
      if (auto file = page_file(std::string_view(request.path).substr(page_folder.size()))) return *file;
    }
    const bool admitted = access.admits(request);
    if (request.path == "/") {
      HttpResponse page = *page_file("index.html");
      if (admitted) return page;
      page.status = HttpStatus::unauthorized;
      page.headers.emplace_back("WWW-Authenticate", "Bearer");
      return page;
    }
    if (!admitted)
      throw HttpRefusal(HttpStatus::unauthorized,
                        "send the sensor's token in the header Authorization: Bearer TOKEN");
    return answer_by_route(routes, request);
  }

  const Settings settings;
  const Access access;
  LiveSite site;
  ErrandDesk desk;
  const Routes routes;
  std::optional<Newsroom> newsroom;
  HttpServer http;  ///< Its threads use all the rest, so it ends first.
};

SensorServer::SensorServer(const Settings& settings, const HistoryCommands& history,
                           const std::function<void(MetricsPage&)>& metrics)
    : parts_(std::make_unique<Parts>(settings, history, metrics)) {
  log_info("serving at {}/", parts_->http.url());
}

SensorServer::~SensorServer() {
  if (parts_->newsroom) parts_->newsroom->finish();
  parts_->site.hub.close(parting_patience_s);
}

void SensorServer::open(ServedScan scan, std::shared_ptr<const Availability> availability) {
  parts_->site.newsroom = &parts_->newsroom.emplace(std::move(scan), std::move(availability),
                                                    parts_->settings.plan.explain_hz, parts_->site.hub);
}

void SensorServer::write(const Report& report) {
  parts_->newsroom->post(std::make_shared<const Report>(report));
}

void SensorServer::note(const Emission& emission) {
  parts_->newsroom->post(emission);
}

void SensorServer::alert(const Alert& alert) {
  parts_->newsroom->post(alert);
}

void SensorServer::update(const std::vector<KnownEmitter>& emitters) {
  if (!emitters.empty()) parts_->newsroom->post(emitters);
}

void SensorServer::trace(const Trace& trace) {
  if (!parts_->newsroom->wants_traces()) return;
  Trace bare{trace.offset_s, trace.center_hz, trace.first_hz, trace.bin_hz, trace.power};
  bare.duration_s = trace.duration_s;
  parts_->newsroom->post(std::move(bare));
}

void SensorServer::match(const TemplateMatch& match) {
  parts_->newsroom->post(match);
}

void SensorServer::announce(std::string_view lines) {
  for (const std::string_view line : split(lines, "\n")) parts_->newsroom->post(std::string(line));
}

int SensorServer::port() const {
  return parts_->http.port();
}

}  // namespace mpsense
