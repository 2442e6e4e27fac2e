// What the programs say and do when a clock is wrong, a name is shared, or a server misbehaves.
#include <gmock/gmock.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <utility>

#include "core/base/file.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

using testing::HasSubstr;
using testing::Not;

bool comes_to_say(const Daemon& daemon, const std::string& words) {
  return eventually([&] { return daemon.log().find(words) != std::string::npos; });
}

/// A port on loopback that takes connections, and says nothing.
Descriptor listen_in_silence(int port) {
  Descriptor listener(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0));
  const sockaddr_in address{
      .sin_family = AF_INET, .sin_port = htons(uint16_t(port)), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  EXPECT_EQ(bind(listener.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), 0);
  EXPECT_EQ(listen(listener.get(), 8), 0);
  return listener;
}

TEST(FleetTroubles, AWrongClockAndASharedNameAreToldToThoseWhoCanMendThem) {
  const TempFolder folder;
  folder.write("s.toml", "rate = '50k'\nnoise_dbfs_hz = -110\n");
  const TestDatabase database;
  const TestBroker broker(folder);
  const std::string collect =
      fmt::format("mpsense collect --retain 1d --mqtt {} --db {}", broker.url(), database.url());
  const auto scan = [&](std::string_view file) {
    return fmt::format("mpsense scan sim:s.toml --interval 0.1 --json --db {} --sensor roof --mqtt {}", file,
                       broker.url());
  };
  const auto stores_more = [&] {
    const std::string before = database.ask("SELECT count(*) FROM reports");
    return eventually([&] { return database.ask("SELECT count(*) > 0" + before + " FROM reports") == "t"; });
  };
  folder.write("slow", "-3d\n");
  folder.write("clock", "+0\n");
  Daemon collector(folder, "collector", with_clock_from("slow") + collect);
  const Daemon sensor(folder, "sensor", with_clock_from("clock") + scan("a.db"));
  EXPECT_TRUE(comes_to_say(collector, "this machine's clock is 3 d 0 h behind the database's"))
      << collector.log();
  EXPECT_TRUE(stores_more());
  EXPECT_THAT(sensor.log(), Not(HasSubstr("warning")));

  replace_file(folder.path("slow"), "+0\n");
  replace_file(folder.path("clock"), "-400d\n");
  EXPECT_TRUE(comes_to_say(sensor, "this machine's clock is 400 d 0 h behind the hub's"));
  EXPECT_TRUE(comes_to_say(collector, "the clock of sensor roof is 400 d 0 h behind")) << collector.log();
  replace_file(folder.path("clock"), "+0\n");
  EXPECT_TRUE(comes_to_say(sensor, "agrees with the hub's again"));

  EXPECT_THAT(collector.log(), Not(HasSubstr("named roof")));
  const Daemon twin(folder, "twin", scan("b.db"));
  for (const Daemon* each : {&sensor, &twin, &std::as_const(collector)})
    EXPECT_TRUE(comes_to_say(*each, "named roof"));
}

TEST(FleetTroubles, ACollectorKeepsUpWithItsBrokerWhileItsDatabaseHangs) {
  const TempFolder folder;
  const TestBroker broker(folder);
  const int port = free_port();
  const Descriptor database = listen_in_silence(port);
  ASSERT_EQ(run_shell(folder, fmt::format("mosquitto_pub -h 127.0.0.1 -p {} -r -t mpsense/a/status -m nonsense",
                                          broker.port))
                .status,
            0);
  const Daemon collector(
      folder, "collector",
      fmt::format("mpsense collect --mqtt {} --db 'postgresql://127.0.0.1:{}/a?connect_timeout=600'",
                  broker.url(), port));
  EXPECT_TRUE(comes_to_say(collector, "dropped a message")) << collector.log();
}

TEST(FleetTroubles, ABrokersReasonForEndingAConnectionIsShown) {
  const TempFolder folder;
  const int port = free_port();
  const Descriptor listener = listen_in_silence(port);
  const Daemon sensor(
      folder, "sensor",
      fmt::format("mpsense scan sim:sparse --db a.db --sensor a --mqtt mqtt://127.0.0.1:{}", port));
  const Descriptor client(accept(listener.get(), nullptr, nullptr));
  // MQTT 5's CONNACK, and later its DISCONNECT with the reason 0x98.
  ASSERT_EQ(write(client.get(), "\x20\x03\x00\x00\x00", 5), 5);
  ASSERT_TRUE(comes_to_say(sensor, "connected")) << sensor.log();
  ASSERT_EQ(write(client.get(), "\xe0\x02\x98\x00", 4), 4);
  EXPECT_TRUE(comes_to_say(sensor, "the broker ended it: Administrative action")) << sensor.log();
}

}  // namespace
}  // namespace mpsense
