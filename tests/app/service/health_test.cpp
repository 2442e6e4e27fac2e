#include <gmock/gmock.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <array>

#include "app/service/metrics_server.h"
#include "app/service/scan_health.h"
#include "core/base/error.h"
#include "core/base/file.h"
#include "core/model/recalled_hole.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

constexpr std::string_view fetch = "curl -sS --noproxy '*' --max-time 60";

std::string page_of(const Sink& sink) {
  MetricsPage page;
  sink.add_metrics(page);
  return page.text();
}

auto has_sample(const std::string& sample) {
  return HasSubstr("\nmpsense_" + sample + "\n");
}

void expect_promtool_accepts(const std::string& text) {
  const TempFolder folder;
  folder.write("page", text);
  const Outcome outcome = run_shell(folder, "promtool check metrics <page");
  EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err << "scripts/test fetches promtool";
}

TEST(ScanHealth, TellsAWorkingRadioFromADeafOrAMissingOne) {
  ScanHealth health;
  EXPECT_THAT(page_of(health),
              AllOf(has_sample("radio_state{state=\"starting\"} 1"), Not(HasSubstr("coverage"))));
  health.write({.duration_s = 2,
                .span = {0, 100},
                .coverage = 0.75,
                .noise_dbfs = -91.5,
                .holes = {recalled_hole({0, 80}, 0)},
                .unknown = {{{80, 100}}},
                .gaps = 3,
                .clipped = 0.25});
  EXPECT_THAT(page_of(health), AllOf(has_sample("radio_state{state=\"streaming\"} 1"),
                                     has_sample("coverage_ratio 0.75"), has_sample("noise_dbfs -91.5"),
                                     has_sample("clipped_ratio 0.25"), has_sample("unknown_ratio 0.2")));
  Report silent{.duration_s = 2, .span = {0, 100}, .unknown = {{{0, 100}}}, .gaps = 1};
  health.write(silent);
  EXPECT_THAT(page_of(health), has_sample("radio_state{state=\"deaf\"} 1"));
  silent.fault = "unplugged";
  health.write(silent);
  EXPECT_THAT(page_of(health),
              AllOf(has_sample("radio_state{state=\"fault\"} 1"), has_sample("gaps_total 5"),
                    has_sample("radio_state{state=\"streaming\"} 0"), has_sample("reports_total 3"),
                    has_sample("observed_seconds_total 1.5"), Not(HasSubstr("noise"))));
}

TEST(MetricsPage, ALabelsTextStaysText) {
  MetricsPage page;
  page.gauges("up", "Whether it is.", "sensor", std::array{MetricsPage::Sample{"a\"} 1\nb\\", 1}});
  EXPECT_THAT(page.text(), has_sample(R"(up{sensor="a\"} 1\nb\\"} 1)"));
  expect_promtool_accepts(page.text());
}

TEST(ListenAddress, NeedsBothAHostAndAPort) {
  EXPECT_EQ(parse_listen_address(" localhost:9464").port, 9464);
  EXPECT_EQ(parse_listen_address("[::1]:80").host, "::1");
  for (const char* text : {"", "9464", ":9464", "host", "host:", "host:65536", "host:-1", "host:8o", "::1:80",
                           "[]:80", "http://host:80"})
    EXPECT_THAT(failure_of([&] { return parse_listen_address(text); }), HasSubstr("is not HOST:PORT")) << text;
}

TEST(MetricsServer, AnswersWhileReportsComeAndKeepsItsPortToItself) {
  const TempFolder folder;
  ScanHealth health;
  const MetricsServer server({"127.0.0.1"}, [&](MetricsPage& page) { health.add_metrics(page); });
  const auto get = [&](std::string_view path) {
    return run_shell(folder, fmt::format("{} -i http://127.0.0.1:{}{}", fetch, server.port(), path)).out;
  };
  EXPECT_THAT(get("/metrics"), AllOf(StartsWith("HTTP/1.1 200"), has_sample("reports_total 0")));
  health.write({.span = {0, 1}});
  EXPECT_THAT(get("/metrics?a=b"), has_sample("reports_total 1"));
  EXPECT_THAT(get("/"), StartsWith("HTTP/1.1 404"));
  EXPECT_THAT(failure_of([&] { return MetricsServer({"127.0.0.1", server.port()}, {}).port(); }),
              HasSubstr("in use"));
}

TEST(MetricsServer, CanEndAsSoonAsItHasBegunAndFreesItsPort) {
  int port = 0;
  for (int round = 0; round < 10; ++round) port = MetricsServer({"127.0.0.1", port}, {}).port();
  EXPECT_GT(port, 0);
}

/// Shell lines that start a scan of a pipe, which gets a few seconds of samples and stays open.
constexpr std::string_view stalled_scan = R"(
mpsense scan sim:sparse --rate 100k --fast --duration 4 --record r -q >/dev/null
mkfifo samples
mpsense scan - --format cf32 --rate 100k --center 100M --json --db h.db $options <samples >reports 2>log &
exec 3>samples
cat r.sigmf-data >&3
for _ in $(seq 600); do [[ -s reports ]] && break; sleep 0.1; done
)";

TEST(MetricsCommand, AScanServesAPageThatPromtoolAccepts) {
  const TempFolder folder;
  const Outcome outcome = run_shell(
      folder, fmt::format("options='--metrics 127.0.0.1:0'{}{} $(grep -o 'http://.*' log); exec 3>&-; wait $!",
                          stalled_scan, fetch));
  ASSERT_EQ(outcome.status, 0) << outcome.err << read_file(folder.path("log"));
  EXPECT_THAT(outcome.out,
              AllOf(has_sample("history_up 1"), HasSubstr("\nmpsense_history_backlog_reports "),
                    HasSubstr("\nmpsense_coverage_ratio "), HasSubstr("\nmpsense_last_report_age_seconds ")));
  expect_promtool_accepts(outcome.out);
}

TEST(MetricsCommand, AScanHasNoSocketUnlessAsked) {
  const TempFolder folder;
  const Outcome outcome =
      run_shell(folder, fmt::format("{}ss -Hltunp | grep -c \"pid=$!,\"; exec 3>&-; wait $!", stalled_scan));
  EXPECT_EQ(outcome.status, 0);
  EXPECT_EQ(outcome.out + outcome.err, "0\n");
}

TEST(MetricsCommand, APortInUseIsFoundBeforeAnyFileIsTouched) {
  const TempFolder folder;
  const MetricsServer other({"127.0.0.1"}, {});
  const Outcome outcome = run_shell(
      folder, fmt::format("mpsense scan sim --duration 1 --db h.db --metrics 127.0.0.1:{}", other.port()));
  EXPECT_EQ(outcome.status, 1);
  EXPECT_THAT(outcome.err, HasSubstr("cannot listen on 127.0.0.1"));
  EXPECT_FALSE(std::filesystem::exists(folder.path("h.db")));
}

/// Runs a command as systemd would, and returns the notices that it sent.
std::vector<std::string> notices_of(const std::string& command) {
  const TempFolder folder;
  const Descriptor listener(socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  sockaddr_un address{.sun_family = AF_UNIX};
  folder.path("notify").copy(static_cast<char*>(address.sun_path), sizeof address.sun_path - 1);
  EXPECT_EQ(bind(listener.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
  run_shell(folder, "NOTIFY_SOCKET=$PWD/notify WATCHDOG_USEC=120000000 " + command);
  std::vector<std::string> notices;
  std::array<char, 4096> bytes{};
  for (ssize_t size = 0; (size = recv(listener.get(), bytes.data(), bytes.size(), 0)) > 0;)
    notices.emplace_back(bytes.data(), size_t(size));
  return notices;
}

TEST(ServiceNotices, AScanSaysThatItIsReadyAndFeedsTheWatchdogOnceForEachReport) {
  const auto fed = StartsWith("WATCHDOG=1\nSTATUS=Signals: ");
  EXPECT_THAT(notices_of("mpsense scan sim:sparse --rate 100k --fast --duration 2"),
              testing::ElementsAre("READY=1", fed, fed, "STOPPING=1"));
}

TEST(ServiceNotices, ALongIntervalLengthensTheWatchdog) {
  EXPECT_EQ(notices_of("mpsense scan sim:sparse --rate 100k --fast --duration 1 --interval 10m").at(0),
            "READY=1\nWATCHDOG_USEC=1800000000");
}

TEST(ServiceNotices, AScanThatCannotStartIsNeverReady) {
  EXPECT_THAT(notices_of("mpsense scan missing.cu8"), testing::IsEmpty());
}

TEST(ReceiverNoise, AFallIsWarnedOf) {
  const TempFolder folder;
  Scene scene = quiet_scene(3);
  scene.rate_hz = 64e3;
  Floats samples = render_scene(scene);
  for (float& value : std::span(samples).subspan(samples.size() / 3)) value /= 30;
  folder.write("x", bytes_of(samples));
  EXPECT_THAT(run_shell(folder, "cat x | mpsense scan - --format cf32 --rate 64k --bins 256").err,
              testing::ContainsRegex("the noise fell by (29|30) dB"));
}

}  // namespace
}  // namespace mpsense
