// One collector, with the real broker and database, and a thousand sensors that each have their own connection.
#include <sys/resource.h>

#include <deque>

#include "core/base/error.h"
#include "core/base/pause.h"
#include "core/base/utc.h"
#include "core/fleet/messages.h"
#include "core/fleet/mqtt_link.h"
#include "tests/bench/bench.h"
#include "tests/support/radios.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

constexpr int fleet_size = 1000;
constexpr double report_every_s = 10;

/// Real reports of ten signals, with the finer spectrum that a report of 10 s has.
std::vector<ReportRecord> ten_signal_records(const TempFolder& folder) {
  std::string scene = "rate = 1e6\ncenter = 434e6\nnoise_dbfs_hz = -120\n";
  for (int k = 0; k < 10; ++k)
    scene += fmt::format("[[signal]]\nkind = 'psk'\nbandwidth = 20e3\nfrequency = {}\npower_dbfs = {}\n",
                         433.62e6 + 85e3 * k, -35 - k);
  std::vector<ReportRecord> records;
  for (Report& report :
       scan_with("sim:" + folder.write("ten.toml", scene) + " --fast --interval 0.2 --duration 2 -q")) {
    if (report.occupied.size() != 10) throw Error("the scene shows {} signals", report.occupied.size());
    report.duration_s = report_every_s;
    records.emplace_back(report);
  }
  return records;
}

/// Sends a report when it is due and the last has its receipt, as a real sensor does.
struct MadeSensor {
  MadeSensor(const std::string& url, int number)
      : name(fmt::format("sensor-{}", number)), link({url}, {sensor_topic(name, "receipts")}) {}

  std::string name;
  MqttLink link;
  int64_t sent = 0;
  std::optional<double> due_s;  ///< Of the report that has no receipt yet.
};

class MadeFleet {
 public:
  MadeFleet(const std::string& url, std::vector<ReportRecord> records) : records_(std::move(records)) {
    for (int number = 0; number < fleet_size; ++number) {
      MqttLink& link = sensors_.emplace_back(url, number).link;
      for (const double deadline_s = steady_seconds() + 30; !link.connected(); link.pump(0.001)) {
        if (steady_seconds() > deadline_s) throw Error("sensor {} could not connect", number);
      }
    }
  }

  /// Each sensor sends `rounds` reports, `period_s` apart. Returns how long each took from being due to its
  /// receipt.
  std::vector<double> send_rounds(int rounds, double period_s) {
    std::vector<double> delays_s;
    const double began_s = steady_seconds();
    for (int next = 0; std::ssize(delays_s) < rounds * fleet_size; pause_for(0.01)) {
      const auto due_s = [&] { return began_s + period_s * next / fleet_size; };
      for (; next < rounds * fleet_size && due_s() <= steady_seconds() && !sensors_[next % fleet_size].due_s;
           ++next)
        send(sensors_[next % fleet_size], due_s());
      for (MadeSensor& sensor : sensors_) {
        if (!sensor.due_s) continue;
        if (steady_seconds() > *sensor.due_s + 120) throw Error("{} got no receipt", sensor.name);
        for (const MqttMessage& message : sensor.link.pump(0)) {
          if (parse_receipt(message.payload).stored.report != sensor.sent)
            throw Error("{} got a wrong receipt", sensor.name);
          delays_s.push_back(steady_seconds() - *std::exchange(sensor.due_s, std::nullopt));
        }
      }
    }
    std::ranges::sort(delays_s);
    return delays_s;
  }

  double reports = 0;
  double bytes = 0;

 private:
  void send(MadeSensor& sensor, double due_s) {
    ReportRecord record = records_[size_t(reports++) % records_.size()];
    record.lists.offset_s = report_every_s * double(sensor.sent);
    record.lists.utc = start_utc_ + record.lists.offset_s;
    const int64_t id = ++sensor.sent;
    const std::string text = parcel_text(
        {.serial = id, .run = {1, start_utc_}, .after = {id - 1}, .through = {id}, .reports = {{id, record}}});
    bytes += double(text.size());
    sensor.link.publish(sensor_topic(sensor.name, "reports"), text, MqttLink::Care::none);
    sensor.due_s = due_s;
  }

  std::vector<ReportRecord> records_;
  std::deque<MadeSensor> sensors_;
  double start_utc_ = utc_now();
};

}  // namespace

void bench_fleet(Table& table) {
  // libmosquitto takes three descriptors for a connection.
  rlimit files{};
  getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = std::min<rlim_t>(files.rlim_max, 8 * fleet_size);
  setrlimit(RLIMIT_NOFILE, &files);
  const TempFolder folder;
  const TestDatabase database(true);
  const TestBroker broker(
      folder,
      "allow_anonymous true\nmax_queued_messages 20000\nset_tcp_nodelay true\nlistener @PORT@ 127.0.0.1\n");
  const Daemon collector(folder, "collector",
                         fmt::format("mpsense collect --mqtt {} --db {}", broker.url(), database.url()));
  if (!eventually([&] { return collector.log().find("connected") != std::string::npos; }))
    throw Error("{}", collector.log());
  MadeFleet fleet(broker.url(), ten_signal_records(folder));

  // Returns the reports that were stored each second.
  const auto measure = [&](const std::string& what, int rounds, double period_s, const std::string& target) {
    const std::array servers{&collector, &database.server, &broker.server};
    std::array<double, 3> cost_s{};
    for (size_t i = 0; i < servers.size(); ++i) cost_s.at(i) = -servers.at(i)->processor_seconds();
    const double began_s = steady_seconds();
    const std::vector<double> delays_s = fleet.send_rounds(rounds, period_s);
    const double count = double(delays_s.size());
    const double rate = count / (steady_seconds() - began_s);
    for (size_t i = 0; i < servers.size(); ++i) cost_s.at(i) += servers.at(i)->processor_seconds();
    add_result(
        table, fmt::format("Fleet, {} (reports a second)", what), rate, target,
        fmt::format("{}processor for each: collector {:.0f} us, PostgreSQL {:.0f}, Mosquitto {:.0f}",
                    period_s > 0 ? fmt::format("99% stored in {:.2f} s; ", delays_s[size_t(0.99 * count)]) : "",
                    1e6 * cost_s[0] / count, 1e6 * cost_s[1] / count, 1e6 * cost_s[2] / count));
    return rate;
  };
  constexpr double own_rate = fleet_size / report_every_s;
  measure("1,000 sensors every 10 s", 2, report_every_s, "100");
  measure("six times as often", 12, report_every_s / 6, "600");
  fleet.send_rounds(5, 0);
  const double early_mb = collector.resident_megabytes();
  const double early_reports = fleet.reports;
  const double top_rate = measure("as fast as receipts come", 50, 0, "");
  add_result(table, "Fleet: that over what 1,000 sensors send", top_rate / own_rate, "> 6");
  add_result(table, "Fleet: the collector's memory, late over early", collector.resident_megabytes() / early_mb,
             "1",
             fmt::format("{:.1f} MB after {} reports, and {:.1f} MB after {}", early_mb, early_reports,
                         collector.resident_megabytes(), fleet.reports));
  if (const std::string rows = database.ask("SELECT count(*) FROM reports"); std::stod(rows) != fleet.reports)
    throw Error("{} reports were sent, and {} stored", fleet.reports, rows);
  const double stored_bytes =
      std::stod(database.ask("SELECT sum(pg_total_relation_size(relid)) FROM pg_partition_tree('reports')"));
  add_result(table, "Fleet: a report in the database (bytes)", stored_bytes / fleet.reports, "",
             fmt::format("{:.0f} bytes in its message", fleet.bytes / fleet.reports));
}

}  // namespace mpsense
