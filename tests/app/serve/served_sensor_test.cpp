#include <gmock/gmock.h>

#include <random>
#include <thread>

#include "app/serve/feed_reader.h"
#include "app/serve/pictures.h"
#include "app/serve/sensor_server.h"
#include "app/service/history_commands.h"
#include "core/availability/availability.h"
#include "core/formats/explanation.h"
#include "core/formats/report_json.h"
#include "tests/app/serve/raw_client.h"
#include "tests/support/files.h"
#include "tests/support/scans.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

const Report& report_of_a_tone() {
  static const Report report = [] {
    Scene scene = quiet_scene(0.05);
    scene.emitters = {tone_at(200e3, -30)};
    return scan_scene(scene);
  }();
  return report;
}

ServedScan scan_of_one_tuning() {
  return {.info = {.name = "roof", .rate_hz = 1.024e6, .centers_hz = {0}}, .channels = {{"A", {0, 1e5}}}};
}

/// A server with no scan behind it, whose clock stands still until a test moves it.
struct BareServer {
  explicit BareServer(Settings settings = {}) {
    if (settings.serve.address.empty()) settings.serve.address = "127.0.0.1:0";
    server.emplace(settings, history_commands, [](MetricsPage& /*page*/) {});
  }
  void open() { server->open(scan_of_one_tuning(), availability); }
  void report() {
    availability->add(report_of_a_tone());
    server->write(report_of_a_tone());
    EXPECT_TRUE(eventually([&] { return !get("/v1/report").starts_with("HTTP/1.1 503"); }));
  }
  [[nodiscard]] std::string get(std::string_view target) const {
    return reply_to(server->port(), get_request(target));
  }
  [[nodiscard]] Json json(std::string_view target) const {
    const std::string reply = get(target);
    return Json::parse(reply.substr(reply.find("\r\n\r\n")));
  }

  std::atomic<double> now_s = 0;
  std::shared_ptr<Availability> availability =
      std::make_shared<Availability>(AvailabilityPolicy{.listen_s = 0}, [this] { return now_s.load(); });
  std::optional<SensorServer> server;
};

TEST(ServedSensor, SaysNoUntilItHasListenedAndAgainWhenSamplesStop) {
  BareServer bare;
  const std::string quiet = "/v1/availability?band=-300k:-200k";
  EXPECT_EQ(bare.json(quiet)["reason"], "stale");
  bare.open();
  EXPECT_EQ(bare.json(quiet)["reason"], "listening");
  EXPECT_THAT(bare.get("/v1/report"), StartsWith("HTTP/1.1 503"));
  bare.report();
  EXPECT_EQ(bare.json(quiet)["available"], true);
  EXPECT_EQ(bare.json("/v1/availability?band=150k:250k")["reason"], "occupied");
  EXPECT_EQ(bare.json("/v1/report")["occupied"].size(), 1);
  EXPECT_FALSE(bare.json("/v1/availability")["bands"].empty());
  bare.now_s = 100;
  EXPECT_EQ(bare.json(quiet)["reason"], "stale");
  EXPECT_TRUE(bare.json("/v1/availability")["bands"].empty());
  EXPECT_EQ(bare.json("/v1/sensor")["stale"], true);
}

TEST(ServedSensor, NeverAnswersAMistypedQuestionForAnotherBand) {
  BareServer bare;
  bare.open();
  bare.report();
  for (const std::string query : {"bnad=150k:250k", "band=", "band", "band=200k", "band=250k:150k",
                                  "band=nan:1", "band=-300k:-200k&band=150k:250k"}) {
    EXPECT_THAT(bare.get("/v1/availability?" + query), AllOf(StartsWith("HTTP/1.1 400"), HasSubstr("band")))
        << query;
  }
}

TEST(ServedSensor, ServesNoFileButItsCaptures) {
  const TempFolder folder;
  std::filesystem::create_directory(folder.path("captures"));
  const std::string secret = folder.write("outside.sigmf-meta", "private");
  folder.write("captures/notes.txt", "private");
  folder.write("captures/a.sigmf-data", std::string(200000, 'x'));
  std::filesystem::create_symlink(secret, folder.path("captures/link.sigmf-meta"));
  Settings settings;
  settings.emissions.capture = folder.path("captures");
  settings.output.db = folder.path("h.db");
  const BareServer bare(settings);
  EXPECT_THAT(bare.get("/v1/captures/a.sigmf-data"), testing::EndsWith('\n' + std::string(200000, 'x')));
  for (const std::string& name :
       std::vector<std::string>{"notes.txt", "link.sigmf-meta", "../outside.sigmf-meta",
                                "..%2Foutside.sigmf-meta", secret, "notes.txt%00.sigmf-meta"})
    EXPECT_THAT(bare.get("/v1/captures/" + name), StartsWith("HTTP/1.1 404")) << name;
  for (const std::string name : {"plan", "calibration", "config", "db"}) {
    EXPECT_THAT(bare.get(fmt::format("/v1/history/holes?{}={}", name, secret)),
                AllOf(StartsWith("HTTP/1.1 400"), Not(HasSubstr("private"))));
  }
}

TEST(ServedSensor, AnswersRandomParametersWithJsonAndNoFailure) {
  const TempFolder folder;
  ASSERT_EQ(run_shell(folder, "mpsense scan sim:sparse --rate 100k --fast --duration 3 --db h.db").status, 0);
  Settings settings;
  settings.output.db = folder.path("h.db");
  settings.emissions.capture = folder.path();
  BareServer bare(settings);
  bare.open();
  bare.report();
  const std::vector<std::string> pieces{"0",   "1",   "-1", "2k",  "100M", "1e308",      "1e-308", "nan", "inf",
                                        ":",   ",",   ";",  "%00", "%ff",  "%22",        "%0a",    "%",   "s",
                                        "ism", "../", "{}", "1:2", "0:1T", "2026-01-05", "T10:00Z"};
  std::mt19937 random(1);
  const Json routes = bare.json("/v1")["routes"];
  for (const auto& [path, names] : routes.items()) {
    for (size_t round = 0; path != "/v1/events" && round < 6 * names.size(); ++round) {
      std::string target = path + '?';
      for (size_t count = 1 + random() % 2; count > 0; --count) {
        target += names[random() % names.size()].get<std::string>() + '=' + pieces[random() % pieces.size()];
        target += (random() % 3 == 0 ? pieces[random() % pieces.size()] : "") + '&';
      }
      const std::string reply = bare.get(target);
      ASSERT_THAT(reply.substr(0, 12), testing::MatchesRegex("HTTP/1.1 (200|400|422)")) << target << reply;
      ASSERT_TRUE(Json::accept(reply.substr(reply.find("\r\n\r\n")))) << target;
    }
  }
}

/// Follows a sensor on a thread, and writes down what it hears.
class Follower {
 public:
  explicit Follower(const RemoteSettings& settings)
      : thread_([this, sensor = RemoteSensor(settings)](const std::stop_token& stop) {
          write(failure_of([&] { sensor.follow(observer(), stop); }));
        }) {}

  /// Waits for a text, and forgets all up to it.
  bool hears(std::string_view text) {
    return eventually([&] {
      const std::scoped_lock lock(mutex_);
      const size_t place = heard_.find(text);
      if (place != std::string::npos) heard_.erase(0, place + text.size());
      return place != std::string::npos;
    });
  }

 private:
  void write(const std::string& text) {
    const std::scoped_lock lock(mutex_);
    heard_ += text + '\n';
  }
  RemoteObserver observer() {
    return {
        .opened = [this](ServedScan& scan) { write("opened " + scan.info.name + scan.channels.at(0).name); },
        .status =
            [this](const RemoteStatus& now) {
              write(std::array{"live", "stale", "lost"}.at(size_t(now.link)));
            },
        .report = [this](Report& report) { write(report_json(report, {})); },
        .emission = [this](const Emission& emission) { write(fmt::format("emission {}", emission.id)); },
        .alert = [this](const Alert& alert) { write(fmt::format("alert {}", alert.emitter.id)); }};
  }

  std::mutex mutex_;
  std::string heard_;
  std::jthread thread_;
};

TEST(RemoteSensor, FollowsASensorThroughAStallAndARestart) {
  Settings settings;
  settings.serve.address = fmt::format("127.0.0.1:{}", free_port());
  Follower follower({"http://" + settings.serve.address + '/'});
  ASSERT_TRUE(follower.hears("lost"));
  for (int run = 0; run < 2; ++run) {
    std::optional<BareServer> bare(std::in_place, settings);
    bare->open();
    ASSERT_TRUE(follower.hears("opened roofA"));
    bare->report();
    ASSERT_TRUE(follower.hears(report_json(report_of_a_tone(), {})));
    bare->server->note({.id = 7});
    bare->server->alert({.emitter = {.id = 9}});
    ASSERT_TRUE(follower.hears("emission 7") && follower.hears("alert 9") && follower.hears("live"));
    bare->now_s = 100;
    ASSERT_TRUE(follower.hears("stale"));
    bare.reset();
    ASSERT_TRUE(follower.hears("lost"));
  }
}

TEST(RemoteSensor, NeedsTheTokenAndATrustedCertificate) {
  const TempFolder folder;
  ASSERT_EQ(
      run_shell(folder,
                "for n in a b; do openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj "
                "/CN=$n -addext subjectAltName=IP:127.0.0.1 -keyout $n.key -out $n.pem; done")
          .status,
      0);
  const std::string token = folder.write("token", "0123456789abcdef+/=\n");
  Settings settings;
  settings.serve = {"127.0.0.1:0", token, folder.path("a.pem"), folder.path("b.key")};
  EXPECT_THAT(failure_of([&] { const BareServer wrong(settings); }), HasSubstr("b.key: does not hold"));
  settings.serve.key_file = folder.path("a.key");
  BareServer bare(settings);
  bare.open();
  const std::string url = fmt::format("https://127.0.0.1:{}", bare.server->port());
  EXPECT_TRUE(Follower({url, token, folder.path("a.pem")}).hears("opened"));
  EXPECT_TRUE(Follower({url, token, folder.path("b.pem")}).hears("is not trusted"));
  EXPECT_TRUE(Follower({url, "", folder.path("a.pem")}).hears("needs a token"));
  EXPECT_TRUE(Follower({url, folder.write("other", "other"), folder.path("a.pem")}).hears("refuses the token"));
  EXPECT_THAT(bare.get("/v1/sensor"), Not(HasSubstr("HTTP/")));
  EXPECT_THAT(
      run_shell(
          folder,
          fmt::format("curl -sS --noproxy '*' --cacert a.pem --oauth2-bearer $(cat token) {}/v1/sensor", url))
          .out,
      HasSubstr("roof"));
}

TEST(ServeFeed, CarriesAReportWithItsSpectrumAndItsFindings) {
  const Report& sent = report_of_a_tone();
  Report got;
  read_feed(Json::parse(feed_line(sent)), got);
  EXPECT_EQ(report_json(got, {}), report_json(sent, {}));
  ASSERT_EQ(got.findings.size(), sent.findings.size());
  EXPECT_EQ(explanation_of(got, 200e3).findings.at(0).says.words,
            explanation_of(sent, 200e3).findings.at(0).says.words);
  ASSERT_EQ(got.surveys.at(0).bins.size(), sent.surveys.at(0).bins.size());
  for (size_t k = 0; k < got.surveys[0].bins.size(); ++k) {
    ASSERT_EQ(got.surveys[0].bins[k].state, sent.surveys[0].bins[k].state);
    ASSERT_NEAR(to_db(got.surveys[0].bins[k].mean), to_db(sent.surveys[0].bins[k].mean), 0.006);
  }
}

TEST(ServeFeed, ThinnedTracesKeepBothABurstAndTheAverage) {
  const ServedScan scan = scan_of_one_tuning();
  EventHub hub("r", {});
  const auto client = hub.subscribe({"feed_trace"});
  Pictures pictures(scan, hub);
  TraceBoard board(scan.info, {});
  board.set_averaging(100);
  for (int step = 1; step <= 40; ++step) {
    Trace trace{step * 0.005, 0, -512e3, 128e3, Floats(8, step == 25 ? 401e-6F : 1e-6F)};
    trace.duration_s = 0.005;
    pictures.add(std::move(trace));
    if (step % 10 == 0) pictures.publish(step);
  }
  const RemoteObserver observer{.trace = [&](Trace&& trace) { board.add(std::move(trace)); }};
  FeedReader reader(observer);
  reader.take(event_frame(feed_line(scan, "r")), 0);
  hub.close(0);
  client->pour([&](std::string_view bytes) { return reader.take(bytes, 0), true; }, {});
  const Spectrum spectrum = board.take().value();
  EXPECT_NEAR(spectrum.max_hold.at(3), 401e-6, 1e-6);
  EXPECT_NEAR(spectrum.average.at(3), 11e-6, 0.1e-6);
}

TEST(ServeFeed, NewsThatComesLateIsStale) {
  RemoteStatus last;
  const RemoteObserver observer{.status = [&](const RemoteStatus& status) { last = status; }};
  FeedReader reader(observer);
  reader.take(event_frame(feed_line(scan_of_one_tuning(), "r")), 500);
  const auto link_after = [&](double sent_s, double got_s) {
    reader.take(event_frame(dump(
                    {{"type", "heartbeat"}, {"uptime_s", sent_s}, {"availability", {{"available", true}}}})),
                got_s);
    return last.link;
  };
  EXPECT_EQ(link_after(1, 501), RemoteStatus::Link::live);
  EXPECT_EQ(link_after(2, 505), RemoteStatus::Link::stale);
  EXPECT_TRUE(last.availability.is_null());
  EXPECT_EQ(link_after(6, 506.1), RemoteStatus::Link::live);
}

/// Runs a Python file of this folder where there is no network but loopback, since Chromium calls out by
/// itself.
void expect_passes_without_a_network(std::string_view file) {
  const TempFolder folder;
  if (run_shell(folder, "unshare --map-root-user --net true").status != 0)
    GTEST_SKIP() << "this machine allows no network namespace";
  const Outcome outcome = run_shell(
      folder, fmt::format("unshare --map-root-user --net sh -c 'PATH=$PATH:/usr/sbin; ip link set lo up && "
                          "ip address add 192.0.2.1 dev lo && /usr/bin/python3 -B {}/../app/serve/{}'",
                          MPSENSE_TEST_DATA, file));
  EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.err;
}

TEST(ServeCommand, KeepsToItsOpenApiFile) {
  expect_passes_without_a_network("check_openapi.py");
}

TEST(RealTimePage, WorksInChromiumOnAPhoneAndADesktop) {
  expect_passes_without_a_network("check_page.py");
}

}  // namespace
}  // namespace mpsense
