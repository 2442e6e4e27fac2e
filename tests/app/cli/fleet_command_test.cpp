// The programs themselves, with Debian's Mosquitto and PostgreSQL between them.
#include <gmock/gmock.h>

#include <cstdlib>

#include "core/base/file.h"
#include "core/base/pause.h"
#include "core/base/text.h"
#include "core/dsp/random.h"
#include "core/history/database.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

constexpr std::string_view fleet_scene = R"(
rate = "100k"
center = "433.92M"
noise_dbfs_hz = -110
[[signal]]
frequency = "433.9M"
power_dbfs = -35
[[signal]]
frequency = "433.94M"
power_dbfs = -35
start = 0.3
period = 0.9
on = 0.3
)";
constexpr std::string_view fleet_scan =
    "mpsense scan sim:scene.toml --signatures off --interval 0.1 --min-duration 0.2";

bool holds_text(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

std::string count_in_history(const std::string& path, std::string_view sql) {
  return fmt::format("{}", Database(path, Database::Access::read).value(sql));
}

void expect_central_answers_equal_own(const TempFolder& folder, const TestDatabase& database,
                                      const std::string& sensor) {
  EXPECT_EQ(database.ask(fmt::format("SELECT count(*) FROM reports WHERE sensor = '{}'", sensor)),
            count_in_history(folder.path(sensor + ".db"), "SELECT count(*) FROM reports"));
  // Events leave a history once they are delivered, but their last id still counts them.
  EXPECT_EQ(
      database.ask(fmt::format("SELECT count(*) FROM events WHERE sensor = '{}'", sensor)),
      count_in_history(folder.path(sensor + ".db"), "SELECT seq FROM sqlite_sequence WHERE name = 'events'"));
  for (const char* question : {"holes --limit 1000", "occupancy", "emitters"}) {
    const Outcome own = run_shell(folder, fmt::format("mpsense {} --json {}.db", question, sensor));
    const Outcome central =
        run_shell(folder, fmt::format("mpsense {} --json {} --sensor {}", question, database.url(), sensor));
    EXPECT_THAT(own.out, HasSubstr("\"type\"")) << question << own.err;
    EXPECT_EQ(replaced(central.out, fmt::format(R"(,"sensor":"{}")", sensor), ""), own.out)
        << question << central.err;
  }
}

/// MPSENSE_KILLS=100 makes this the long trial that docs/fleet.md reports.
TEST(FleetCommand, TheCentralAnswersEqualTheSensorsOwnWhateverIsKilledAndHoweverClocksLeap) {
  const char* const wanted = std::getenv("MPSENSE_KILLS");
  const int kills = wanted == nullptr ? 4 : std::stoi(wanted);
  const TempFolder folder;
  folder.write("scene.toml", fleet_scene);
  TestDatabase database;
  TestBroker broker(folder);
  const std::string collect =
      fmt::format("mpsense collect --retain 1d --mqtt {} --db {}", broker.url(), database.url());
  Random random{uint64_t(kills)};
  const auto set_clocks = [&] {
    for (const char* host : {"collector", "a", "b"})
      replace_file(folder.path(host),
                   fmt::format("{:+}d\n", random.below(2) == 0 ? 0 : int(random.uniform(-500, 500))));
  };
  set_clocks();
  Daemon collector(folder, "collector", with_clock_from("collector") + collect);
  Daemon other_collector(folder, "other-collector", collect);
  const auto scan = [&](std::string_view name) {
    return fmt::format("{0} --emissions --db {1}.db --sensor {1} --mqtt {2}", fleet_scan, name, broker.url());
  };
  Daemon a(folder, "a", with_clock_from("a") + scan("a"));
  Daemon b(folder, "b", with_clock_from("b") + scan("b"));
  const std::array<Daemon*, 6> all{&broker.server, &collector, &database.server, &a, &other_collector, &b};
  const auto revived_and = [&](const std::string& sql) {
    return eventually([&] {
      for (Daemon* each : all) each->revive();
      return database.ask(sql) == "t";
    });
  };
  const auto both_deliver_anew = [&] {
    const std::string highest = database.ask(
        "SELECT max(id) FILTER (WHERE sensor = 'a'), max(id) FILTER (WHERE sensor = 'b') FROM reports");
    const std::vector<std::string_view> ids = split(highest, "|");
    return revived_and(fmt::format(
        "SELECT count(DISTINCT sensor) = 2 FROM reports WHERE id > CASE sensor WHEN 'a' THEN {} ELSE {} END",
        ids.size() == 2 ? ids[0] : "0", ids.size() == 2 ? ids[1] : "0"));
  };
  ASSERT_TRUE(both_deliver_anew()) << collector.log() << a.log();
  for (int kill = 0; kill < kills; ++kill) {
    set_clocks();
    all.at(kill < 4 ? size_t(kill) : random.below(all.size()))->kill();
    pause_for(random.uniform(0, 0.4));
    for (Daemon* each : all) each->revive();
    // Some kills strike a fleet that is still recovering, and the others one that is delivering.
    if (kill >= 4 && random.below(2) == 0) {
      ASSERT_TRUE(both_deliver_anew()) << kill << collector.log() << a.log();
    }
    pause_for(random.uniform(0, 0.4));
  }
  ASSERT_TRUE(both_deliver_anew()) << collector.log() << a.log();
  EXPECT_EQ(a.stop(), 0);
  b.kill();
  EXPECT_TRUE(eventually([&] {
    return database.ask("SELECT string_agg(state, ' ' ORDER BY name) FROM sensors") == "stopped lost";
  }));
  // What a scan leaves undelivered goes with the next one.
  for (const std::string name : {"a", "b"}) {
    EXPECT_TRUE(eventually(
        [&] { return !holds_text(run_shell(folder, scan(name) + " --duration 0.1").err, "no collector"); }));
    expect_central_answers_equal_own(folder, database, name);
  }
  EXPECT_THAT(run_shell(folder, "mpsense emitters " + database.url()).out, HasSubstr("433.9"));
  for (Daemon* each : {&collector, &other_collector}) {
    EXPECT_EQ(each->stop(), 0);
    EXPECT_THAT(each->log(), Not(HasSubstr("dropped a message")));
  }
  std::cout << kills << " kills; reports, events and runs: "
            << database.ask(
                   "SELECT (SELECT count(*) FROM reports), (SELECT count(*) FROM events), count(*) FROM runs")
            << '\n';
}

/// Certificates made as docs/fleet.md says, and a broker with the sample configuration.
class FleetSecurity : public testing::Test {
 protected:
  FleetSecurity() {
    folder_.write("scene.toml", fleet_scene);
    const Outcome outcome = run_shell(folder_, R"(set -e
      new() { openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -days 2 -keyout $1.key -out $1.crt -subj /CN=${1#*+} "${@:2}"; }
      sign() { new $2 -CA $1.crt -CAkey $1.key -addext basicConstraints=CA:FALSE "${@:3}"; }
      new ca; new other-ca
      sign ca broker -addext subjectAltName=IP:127.0.0.1
      sign ca roof; sign ca mpsense-collector; sign ca mpsense-viewer; sign other-ca forged+roof
      program=$(command -v mpsense)
      cp "${program%/*}"/../share/mpsense/service/mosquitto.* .
      mv mosquitto.acl mpsense.acl
      sed -i "s|/etc/mosquitto/\(certs/\)\?|$PWD/|; s/^listener 8883/listener @PORT@ 127.0.0.1/" mosquitto.conf)");
    EXPECT_EQ(outcome.status, 0) << outcome.err;
    sample_ = read_file(folder_.path("mosquitto.conf"));
  }

  [[nodiscard]] static std::string as(std::string_view name) {
    return fmt::format("--mqtt-ca ca.crt --mqtt-cert {0}.crt --mqtt-key {0}.key", name);
  }
  [[nodiscard]] Outcome scan(const std::string& options) const {
    return run_shell(folder_, fmt::format("{} --duration 1 --fast {}", fleet_scan, options));
  }

  TempFolder folder_;
  std::string sample_;
};

TEST_F(FleetSecurity, RefusesAWrongCertificateAndAnothersNameAndDropsBadMessages) {
  const TestDatabase database;
  const TestBroker broker(folder_, replaced(sample_, "4100000", "5000000"));
  const std::string url = fmt::format("mqtts://127.0.0.1:{} ", broker.port);
  const int metrics_port = free_port();
  Daemon collector(
      folder_, "collector",
      fmt::format("mpsense collect --mqtt {}{} --db {} --metrics 127.0.0.1:{}", url, as("mpsense-collector"),
                  replaced(database.url(), "@", ":secret@"), metrics_port));
  const std::string client = fmt::format("-h 127.0.0.1 -p {} --cafile ca.crt", broker.port);
  const Daemon viewer(
      folder_, "viewer",
      "mosquitto_sub -v -t 'mpsense/#' --cert mpsense-viewer.crt --key mpsense-viewer.key " + client);
  ASSERT_TRUE(eventually([&] {
    return holds_text(collector.log(), "connected") && holds_text(broker.server.log(), "viewer");
  })) << collector.log();
  EXPECT_THAT(read_file(fmt::format("/proc/{}/cmdline", collector.pid())),
              AllOf(HasSubstr(database.url()), Not(HasSubstr("secret"))));

  for (const auto& [options, complaint] : std::vector<std::pair<std::string, std::string>>{
           {url + as("forged+roof"), "a certificate was refused"},
           {url + "--mqtt-ca ca.crt", "a certificate was refused"},
           {url + replaced(as("roof"), "ca.crt", "other-ca.crt"), "a certificate was refused"},
           {url + "--mqtt-cert roof.crt --mqtt-key roof.key", "a certificate was refused"},
           {replaced(url, "127.0.0.1", "localhost") + as("roof"), "a certificate was refused"},
           {url + as("roof") + " --sensor cellar", "own name"}}) {
    const Outcome outcome = scan("--db refused.db --sensor roof --mqtt " + options);
    EXPECT_EQ(outcome.status, 1) << options;
    EXPECT_THAT(outcome.err, HasSubstr(complaint)) << options;
  }

  const std::string publish = "mosquitto_pub -q 1 --cert roof.crt --key roof.key " + client + " -t mpsense/";
  EXPECT_EQ(run_shell(folder_, fmt::format(R"(set -e
      {0}cellar/reports -m '{{"schema":1,"type":"parcel","serial":1,"run":1,"started":0,"after":[0,0,0],"through":[0,0,0]}}'
      {0}roof/reports -m '{{"schema":1'; {0}roof/status -m '[]'; head -c 4000001 /dev/zero | {0}roof/reports -s)",
                                           publish))
                .status,
            0);

  const Outcome good =
      scan("--db roof.db --sensor roof --position '48,5; 2,25' --emissions --alerts --learn 0.2 --mqtt " + url +
           as("roof"));
  EXPECT_EQ(good.status, 0) << good.err;
  EXPECT_TRUE(eventually(
      [&] { return database.ask("SELECT name, state, latitude_deg FROM sensors") == "roof|stopped|48.5"; }));
  EXPECT_EQ(database.ask("SELECT DISTINCT sensor FROM runs"), "roof");
  EXPECT_EQ(database.ask("SELECT DISTINCT line ->> 'type' FROM events ORDER BY 1"), "alert\nhole_event");
  expect_central_answers_equal_own(folder_, database, "roof");
  EXPECT_THAT(viewer.log(), Not(HasSubstr("cellar")));

  const Outcome page = run_shell(
      folder_,
      fmt::format(
          "curl -s --noproxy '*' 127.0.0.1:{}/metrics >page && promtool check metrics <page && cat page",
          metrics_port));
  EXPECT_EQ(page.status, 0) << page.err;
  EXPECT_THAT(page.out,
              AllOf(HasSubstr("malformed_messages_total 2\n"), HasSubstr("oversized_messages_total 1\n"),
                    HasSubstr("collector_reports_total 10\n")));
  EXPECT_EQ(collector.stop(), 0);
  EXPECT_THAT(collector.log(), Not(HasSubstr("secret")));
}

TEST_F(FleetSecurity, TakesAPasswordAndShowsItNowhere) {
  ASSERT_EQ(run_shell(folder_,
                      "mosquitto_passwd -c -b mpsense.passwords roof 'a secret' && mosquitto_passwd -b "
                      "mpsense.passwords mpsense-viewer v")
                .status,
            0);
  const TestBroker broker(
      folder_, replaced(replaced(sample_, "require_certificate true\nuse_identity_as_username true", ""),
                        "# password_file", "password_file"));
  const std::string options = fmt::format("--sensor roof --mqtt mqtts://roof@127.0.0.1:{} ", broker.port);
  const std::string subscribe = fmt::format(
      "mosquitto_sub -h 127.0.0.1 -p {} --cafile ca.crt -u mpsense-viewer -P v -v -t 'mpsense/#'", broker.port);
  folder_.write("password", as_utf16("a secret\n"));
  const Daemon viewer(folder_, "viewer", subscribe);
  const int metrics_port = free_port();
  Daemon sensor(
      folder_, "sensor",
      fmt::format("{} {}--db roof.db --mqtt-ca ca.crt --mqtt-password-file password --metrics 127.0.0.1:{}",
                  fleet_scan, options, metrics_port));
  // With no collector, other subscribers still get reports and events.
  EXPECT_TRUE(eventually([&] {
    return holds_text(viewer.log(), "\"signals\":[[") && holds_text(viewer.log(), "roof/holes {");
  })) << sensor.log();
  const Outcome page = run_shell(
      folder_,
      fmt::format(
          "curl -s --noproxy '*' 127.0.0.1:{}/metrics >page && promtool check metrics <page && cat page",
          metrics_port));
  EXPECT_THAT(page.out, HasSubstr("\nmpsense_uplink_up 1\n")) << page.err;
  sensor.kill();
  EXPECT_TRUE(eventually(
      [&] { return holds_text(run_shell(folder_, subscribe + " -C 1 -W 20").out, R"("state":"lost")"); }));

  const Outcome wrong = run_shell(
      folder_,
      fmt::format("XDG_STATE_HOME=$PWD MPSENSE_MQTT_PASSWORD=no-secret {} --duration 0.1 {}--mqtt-no-verify",
                  fleet_scan, options));
  EXPECT_EQ(wrong.status, 1);
  EXPECT_THAT(wrong.err, AllOf(HasSubstr("the broker refused the connection"), HasSubstr("is not verified"),
                               Not(HasSubstr("secret"))));
  EXPECT_EQ(count_in_history(folder_.path("mpsense/roof.db"), "SELECT count(*) FROM reports"), "1");
  EXPECT_EQ(run_shell(folder_, "grep -l secret roof.db* mpsense/* sensor.log viewer.log").out, "");
}

TEST(FleetCommand, APasswordReachesNoComplaintAndNoHook) {
  const TempFolder folder;
  folder.write("bad.toml", "db = \"postgresql://u:SECRET@h/d\n");
  for (const char* command :
       {"mpsense holes a.db postgresql://u:SECRET@h/d", "mpsense holes postgresql:/u:SECRET@h/d",
        "mpsense holes 'user=u password=SECRET'", "mpsense collect --config bad.toml",
        "MPSENSE_MQTT_PASSWORD=SECRET mpsense scan sim:sparse --duration 0.3 --learn 0 --on-event env"}) {
    EXPECT_THAT(run_shell(folder, command).err,
                testing::AllOf(testing::Not(testing::IsEmpty()), testing::Not(HasSubstr("SECRET"))))
        << command;
  }
}

TEST(FleetCommand, AMistakeInTheOptionsIsNamedBeforeAnyFileIsMade) {
  const TempFolder folder;
  const std::string broker = fmt::format("://127.0.0.1:{} ", free_port());
  const std::string scan = "scan sim --duration 0.1 --db a.db ";
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {scan + "--mqtt mqtt" + broker, "--mqtt needs --sensor"},
      {scan + "--sensor a", "--sensor needs --mqtt"},
      {scan + "--sensor 'a/#'", "is not a sensor's name"},
      {scan + "--position 91,0", "--position"},
      {scan + "--sensor a --mqtt-ca ca.crt --mqtt mqtt" + broker, "starts with mqtts://"},
      {scan + "--sensor a --mqtt-cert a.crt --mqtt mqtts" + broker, "together"},
      {scan + "--sensor a --mqtt-ca none.crt --mqtt mqtts" + broker, "none.crt"},
      {scan + "--db postgresql:///a", "run mpsense collect"},
      {"collect --mqtt mqtt" + broker, "name the database"},
      {"collect --db a.db --mqtt mqtt" + broker, "is not a database's URL"}};
  for (const auto& [words, complaint] : mistakes) {
    const Outcome outcome = run_shell(folder, "mpsense " + words);
    EXPECT_NE(outcome.status, 0) << words;
    EXPECT_THAT(outcome.err, HasSubstr(complaint)) << words;
    EXPECT_FALSE(std::filesystem::exists(folder.path("a.db"))) << words;
  }
}

}  // namespace
}  // namespace mpsense
