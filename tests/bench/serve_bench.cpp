#include <thread>

#include "app/serve/http/http_client.h"
#include "core/base/pause.h"
#include "core/base/text.h"
#include "tests/app/serve/raw_client.h"
#include "tests/bench/bench.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

constexpr int watching_browsers = 20;
/// A scan's buffers take this long to reach their size, with or without clients.
constexpr double serve_settling_s = 60;

struct ServedRun {
  double least_coverage = 1;
  double cores = 0;
  double growth_megabytes = 0;
  double least_events_per_s = 0;
};

/// Asks what the page asks, as often as it does, though with a new connection each time.
void poll_like_the_page(HttpGet get, const std::stop_token& stop) {
  constexpr int answers_a_round = 6;
  const auto fetch = [&](const char* path) {
    get.path = path;
    std::ignore = http_get(get, [](std::string_view /*bytes*/) { return true; });
  };
  while (!stop.stop_requested()) {
    for (int answer = 0; answer < answers_a_round; ++answer, pause_for(0.15, stop)) fetch("/v1/availability");
    for (const char* path : {"/v1/sensor", "/v1/report", "/v1/levels", "/v1/emitters", "/v1/alerts"})
      fetch(path);
  }
}

void count_events(HttpGet get, std::atomic<size_t>& events, const std::stop_token& stop) {
  get.path = "/v1/events?types=spectrum,heartbeat";
  std::ignore = http_get(get, [&](std::string_view bytes) {
    events += std::ranges::count(bytes, '\n') / 2;
    return !stop.stop_requested();
  });
}

ServedRun run_served(int browsers, double duration_s) {
  const TempFolder folder;
  const int port = free_port();
  Daemon scan(
      folder, "scan",
      fmt::format("mpsense scan uhd:type=virtual,replay=1 --center 915M --rate 10M --json --serve 127.0.0.1:{}",
                  port));
  if (!eventually([&] { return scan.log().find("\"report\"") != std::string::npos; }))
    throw Error("the scan did not start: {}", scan.log());
  const HttpGet get{.address = {"127.0.0.1", uint16_t(port)}, .patience_s = 10};
  std::vector<std::atomic<size_t>> events(browsers);
  std::vector<std::jthread> threads;
  for (auto& count : events) {
    threads.emplace_back([&](const std::stop_token& stop) { count_events(get, count, stop); });
    threads.emplace_back([&](const std::stop_token& stop) { poll_like_the_page(get, stop); });
  }
  // The server drops a client that never reads, so another takes its place.
  threads.emplace_back([&](const std::stop_token& stop) {
    while (browsers > 0 && !stop.stop_requested()) {
      const RawClient deaf(port, get_request("/v1/feed"));
      pause_for(12, stop);
    }
  });
  pause_for(browsers > 0 ? serve_settling_s : duration_s);
  const double megabytes = scan.resident_megabytes();
  const double processor_s = scan.processor_seconds();
  for (auto& count : events) count = 0;
  pause_for(duration_s);
  ServedRun run{.cores = (scan.processor_seconds() - processor_s) / duration_s,
                .growth_megabytes = scan.resident_megabytes() - megabytes};
  if (browsers > 0) run.least_events_per_s = double(*std::ranges::min_element(events)) / duration_s;
  // The first report includes the radio's settling.
  const std::string log = scan.log();
  bool first = true;
  for (const std::string_view line : split(log, "\n")) {
    const Json report = Json::parse(line, nullptr, false);
    if (report.contains("coverage") && !std::exchange(first, false))
      run.least_coverage = std::min(run.least_coverage, report["coverage"].get<double>());
  }
  for (std::jthread& thread : threads) thread.request_stop();
  return run;
}

}  // namespace

void bench_serve(Table& table) {
  const ServedRun alone = run_served(0, 5);
  const ServedRun watched = run_served(watching_browsers, 30);
  add_result(table, "Twenty pages and a client that never reads, at 10 MS/s: least coverage",
             watched.least_coverage, "1",
             fmt::format("each page had {:.0f} events a second or more", watched.least_events_per_s));
  add_result(table, "The same: growth of memory in 30 s, in MB", watched.growth_megabytes, "<= 5");
  add_result(table, "The same: processor time, against no client", watched.cores / alone.cores, "",
             fmt::format("{:.2f} cores against {:.2f}", watched.cores, alone.cores));
}

}  // namespace mpsense
