#include "core/fleet/central_store.h"

#include <map>

#include "core/base/text.h"
#include "core/fleet/broker_address.h"
#include "core/fleet/central_schema.h"
#include "core/fleet/emitter_json.h"
#include "core/fleet/record_json.h"
#include "core/history/emitter_joiner.h"
#include "core/history/timing.h"

namespace mpsense {
namespace {

/// The work for each report grows with the number of sensors.
constexpr size_t most_sensors_in_a_question = 100;
/// Some megabytes of them.
constexpr int reports_in_a_fetch = 1000;
/// A shorter pause is the jitter of stamps, or the sensors' different starts and stops.
constexpr double least_silence_s = 1;

constexpr std::string_view central_report_columns =
    "sensor, run_id, id, time, offset_s, duration_s, lo_hz, hi_hz, bin_hz, coverage, noise_dbfs, mode, gaps, "
    "fault, "
    "lists, top_dbfs, levels, merged, ends_series::integer, fold";

/// One row of those columns.
struct CentralRow {
  PostgresRows rows;
  int row = 0;

  [[nodiscard]] std::string_view sensor() const { return rows.text(row, 0); }
  [[nodiscard]] int64_t run() const { return int64_t(rows.number(row, 1)); }
  [[nodiscard]] int64_t id() const { return int64_t(rows.number(row, 2)); }
  [[nodiscard]] Report heading() const {
    return {.utc = rows.number(row, 3),
            .offset_s = rows.number(row, 4),
            .duration_s = rows.number(row, 5),
            .span = {rows.number(row, 6), rows.number(row, 7)},
            .bin_hz = rows.number(row, 8),
            .coverage = rows.number(row, 9),
            .noise_dbfs = rows.maybe_number(row, 10),
            .gaps = int(rows.number(row, 12)),
            .fault = std::string(rows.text(row, 13)),
            .effort = {.compressive = rows.text(row, 11) == "compressive"}};
  }
  [[nodiscard]] Report with_lists() const {
    Report report = heading();
    read_lists(parse_json(rows.text(row, 14), "a report's lists"), report);
    return report;
  }
  [[nodiscard]] double top_dbfs() const { return rows.number(row, 15); }
  [[nodiscard]] std::string levels() const { return rows.bytes(row, 16); }
  [[nodiscard]] size_t merged() const { return size_t(rows.number(row, 17)); }
  [[nodiscard]] bool ends_series() const { return rows.number(row, 18) != 0; }
  [[nodiscard]] std::string fold() const { return rows.bytes(row, 19); }
};

class CentralStore final : public ReportStore {
 public:
  CentralStore(const std::string& url, std::vector<std::string> sensors)
      : database_(url), names_(std::move(sensors)) {
    database_.run("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
    version_ = check_central_schema(database_);
    if (version_ < 2) {
      // What version 1 lacks reads as empty.
      progress_ = "(SELECT '' AS sensor, NULL::float8 AS latest) AS progress";
      clock_offset_ = "0";
    }
    choose_sensors();
    const PostgresRows rows =
        database_.run(fmt::format("SELECT sensor, max(longest_s), max(last_end), least(max(latest), "
                                  "max(last_end)) FROM runs LEFT JOIN {} USING (sensor) "
                                  "WHERE sensor = ANY ($1) AND last_end IS NOT NULL GROUP BY sensor",
                                  progress_),
                      {array_});
    for (int row = 0; row < rows.count(); ++row) {
      longest_s_ = std::max(longest_s_, rows.number(row, 1));
      end_utc_ = std::max(end_utc_, rows.number(row, 2));
      const bool misdated = rows.number(row, 2) > rows.number(row, 3) + clock_tolerance_s;
      const double latest_utc = rows.number(row, misdated ? 3 : 2);
      latest_of_[std::string(rows.text(row, 0))] = latest_utc;
      latest_utc_ = std::max(latest_utc_, latest_utc);
    }
  }

  size_t sensor_count() const override { return std::max<size_t>(names_.size(), 1); }
  double end_utc() override { return end_utc_; }
  std::optional<double> latest_against_dates() override {
    return latest_utc_ < end_utc_ ? std::optional(latest_utc_) : std::nullopt;
  }

  std::optional<Selection> hull(const Selection& selection) override {
    const PostgresRows row = select(
        "SELECT min(time), max(time + duration_s), min(lo_hz), max(hi_hz) FROM reports WHERE {}", selection);
    if (!row.cell(0, 0)) return {};
    return Selection{row.number(0, 0), row.number(0, 1), {row.number(0, 2), row.number(0, 3)}};
  }

  bool observed(const Selection& selection) override {
    return select("SELECT FROM holes WHERE {0} UNION ALL SELECT FROM signals WHERE {0} LIMIT 1", selection)
               .count() > 0;
  }

  void each_report(const Selection& selection, const VisitReport& visit) override {
    const std::string cursor = fmt::format("reports_{}", ++cursors_);
    select(fmt::format(
               "DECLARE {} NO SCROLL CURSOR FOR SELECT {} FROM reports WHERE {{}} ORDER BY time, id, sensor",
               cursor, central_report_columns),
           selection);
    for (int count = reports_in_a_fetch; count == reports_in_a_fetch;) {
      const PostgresRows rows = database_.run(fmt::format("FETCH {} FROM {}", reports_in_a_fetch, cursor));
      count = rows.count();
      fetched_earlier_ = std::exchange(fetched_, {});
      for (int index = 0; index < count; ++index) {
        const CentralRow row{rows, index};
        fetched_.emplace(std::pair{row.run(), row.id()}, row);
        visit({.id = row.id(),
               .run = row.run(),
               .sensor = size_t(std::ranges::lower_bound(names_, row.sensor()) - names_.begin()),
               .heading = row.heading(),
               .merged = row.merged() > 0,
               .ends_series = row.ends_series()});
      }
    }
    database_.run("CLOSE " + cursor);
  }

  void read_tiles(StoredReport& report, StoredReport::Read /*wanted*/) override {
    const Report whole = row_of(report).with_lists();
    report.tiles = tiles_of(whole);
    report.outage = whole.gaps > 0 && whole.holes.empty();
    report.read = StoredReport::Read::everything;
  }

  ReportRecord read_record(const StoredReport& report) override {
    const CentralRow row = row_of(report);
    ReportRecord record;
    record.lists = row.with_lists();
    record.top_dbfs = row.top_dbfs();
    const std::string levels = row.levels();
    record.levels.assign(levels.begin(), levels.end());
    if (row.merged() > 0) record.merged = Merged{row.merged(), row.ends_series(), row.fold()};
    return record;
  }

  std::string read_fold(const StoredReport& report) override { return row_of(report).fold(); }

  void read_spectrum(const StoredReport& report, const VisitSpectrum& visit) override {
    const CentralRow row = row_of(report);
    if (const std::string levels = row.levels(); !levels.empty()) visit(row.top_dbfs(), levels);
  }

  std::vector<RunInfo> runs(const Selection& selection) override {
    const PostgresRows rows = select(
        "SELECT id, started, source, program, coalesce(settings, '{{}}'), sensor FROM runs WHERE id IN (SELECT "
        "run_id "
        "FROM reports WHERE {}) ORDER BY started, id",
        selection);
    std::vector<RunInfo> runs(size_t(rows.count()));
    for (int row = 0; row < rows.count(); ++row) {
      const auto text = [&](int column) { return std::string(rows.text(row, column)); };
      runs[size_t(row)] = {
          int64_t(rows.number(row, 0)), rows.number(row, 1), text(2), text(3), text(4), text(5)};
    }
    return runs;
  }

  std::vector<KnownEmitter> emitters(const Selection& selection) override {
    std::vector<std::vector<KnownEmitter>> heard;
    for (const std::string& name : names_) {
      const PostgresRows rows = database_.run(
          fmt::format(
              "SELECT run_id, row_to_json(whole), source FROM (SELECT * FROM {}) AS whole JOIN runs ON runs.id "
              "= run_id WHERE sensor = $1 AND last_seen > $2 AND first_seen < $3 AND hi_hz > $4 AND lo_hz < $5 "
              "AND on_s > 0 AND resolution_hz > 0 ORDER BY number, started, whole.id",
              version_ < 3 ? "emitters" : "emitters LEFT JOIN emitter_traits USING (run_id, id)"),
          values_of(name, selection));
      EmitterJoiner joiner;
      for (int row = 0; row < rows.count(); ++row)
        joiner.add(rows.number(row, 0), rows.text(row, 2),
                   emitter_in(parse_json(rows.text(row, 1), "an emitter")));
      for (KnownEmitter& emitter : heard.emplace_back(joiner.emitters())) emitter.sensor = name;
    }
    return best_heard(heard);
  }

  std::vector<Emission> emissions(const Selection& selection, std::span<const KnownEmitter> only,
                                  size_t most) override {
    std::vector<Emission> emissions;
    if (version_ < 3) return emissions;
    std::vector<std::string> values = values_of(array_, selection);
    std::string chosen;
    for (const KnownEmitter& emitter : only) {
      values.push_back(emitter.sensor);
      chosen += fmt::format(" OR sensor = ${} AND emitter = {}", values.size(), emitter.id);
    }
    const PostgresRows rows = database_.run(
        fmt::format(
            "SELECT row_to_json(last), name FROM (SELECT * FROM emissions WHERE sensor = ANY ($1::text[]) AND "
            "time + duration_s > $2 AND time < $3 AND hi_hz > $4 AND lo_hz < $5 AND ({}{}) ORDER BY time DESC "
            "LIMIT {}) AS last LEFT JOIN emitter_traits AS traits ON (traits.run_id, traits.id) = "
            "(last.run_id, emitter)",
            only.empty(), chosen, most),
        values);
    for (int row = 0; row < rows.count(); ++row)
      emissions.emplace_back(emission_in(parse_json(rows.text(row, 0), "an emission"))).name =
          rows.text(row, 1);
    return emissions;
  }

  std::vector<SensorHealth> sensors(const Selection& selection) override {
    // Each report's pause is the time since all that started before it had ended. A sensor whose radio is away
    // goes on reporting, but is as good as silent.
    const PostgresRows rows = select(
        fmt::format(
            "WITH spans AS (SELECT sensor, greatest(time, $2) AS start, least(time + duration_s, $3) AS stop, "
            "greatest($2, max(least(time + duration_s, $3)) OVER (PARTITION BY sensor ORDER BY time ROWS "
            "BETWEEN UNBOUNDED "
            "PRECEDING AND 1 PRECEDING)) AS reached FROM reports WHERE coverage > 0 AND {{}}), "
            "sums AS (SELECT sensor AS name, sum(greatest(0, stop - greatest(start, reached))) AS reported_s, "
            "sum(start - reached) FILTER (WHERE start - reached > {}) AS paused_s, max(stop) AS stop FROM "
            "spans GROUP BY 1) "
            "SELECT name, coalesce(state, 'unknown'), fault, latitude_deg, longitude_deg, height_m, "
            "backlog_reports, "
            "{}, reported_s, paused_s, stop FROM unnest($1) "
            "WITH ORDINALITY "
            "AS names (name, place) LEFT JOIN sensors USING (name) LEFT JOIN sums USING (name) ORDER BY place",
            least_silence_s, clock_offset_),
        selection);
    std::vector<SensorHealth> sensors;
    for (int row = 0; row < rows.count(); ++row) {
      SensorHealth sensor{.name = std::string(rows.text(row, 0)),
                          .state = std::string(rows.text(row, 1)),
                          .fault = std::string(rows.text(row, 2)),
                          .backlog_reports = rows.number(row, 6),
                          .clock_offset_s = rows.number(row, 7),
                          .reported_s = rows.number(row, 8),
                          .silent_s = rows.number(row, 9)};
      if (const auto latest = latest_of_.find(sensor.name); latest != latest_of_.end())
        sensor.last_report_utc = latest->second;
      if (rows.cell(row, 3))
        sensor.position = {rows.number(row, 3), rows.number(row, 4), rows.maybe_number(row, 5)};
      const double since_s = selection.to_utc - rows.maybe_number(row, 10).value_or(selection.from_utc);
      if (since_s > least_silence_s || sensor.reported_s == 0) sensor.silent_s += since_s;
      sensors.push_back(std::move(sensor));
    }
    return sensors;
  }

 private:
  void choose_sensors() {
    const PostgresRows rows = database_.run("SELECT name FROM sensors UNION SELECT sensor FROM runs");
    std::vector<std::string> known(size_t(rows.count()));
    for (int row = 0; row < rows.count(); ++row) known[size_t(row)] = rows.text(row, 0);
    std::erase_if(known, [](const std::string& name) { return !is_sensor_name(name); });
    std::ranges::sort(known);
    for (const std::string& name : names_) {
      if (std::ranges::binary_search(known, name)) continue;
      constexpr size_t most_named = 20;
      if (known.size() > most_named) {
        known.resize(most_named);
        known.emplace_back("...");
      }
      throw Error("{}: has no sensor '{}'; it has {}", database_.name(), excerpt(name),
                  known.empty() ? "none yet" : join(known, ", "));
    }
    if (names_.empty()) names_ = known;
    std::ranges::sort(names_);
    names_.erase(std::ranges::unique(names_).begin(), names_.end());
    if (names_.size() > most_sensors_in_a_question) {
      throw UsageError("{}: a question can take up to {} sensors, not {}; choose some with --sensor",
                       database_.name(), most_sensors_in_a_question, names_.size());
    }
    array_ = names_.empty() ? "{}" : "{\"" + join(names_, "\",\"") + "\"}";
  }

  static std::vector<std::string> values_of(std::string sensors, const Selection& selection) {
    std::vector<std::string> values{std::move(sensors)};
    for (const double value :
         {selection.from_utc, selection.to_utc, selection.band.lo_hz, selection.band.hi_hz})
      values.push_back(fmt::format("{}", value));
    return values;
  }

  /// Runs a statement in which `{}` stands for the condition that a report reaches into the selection. Its
  /// parameters are the sensors and the selection's four parts.
  PostgresRows select(std::string_view sql, const Selection& selection) {
    const std::string condition = fmt::format(
        "sensor = ANY ($1::text[]) AND time >= $2::float8 - {} AND time < $3::float8 AND time + duration_s > "
        "$2 AND "
        "hi_hz > $4 AND lo_hz < $5",
        longest_s_);
    return database_.run(fmt::format(fmt::runtime(sql), condition), values_of(array_, selection));
  }

  CentralRow row_of(const StoredReport& report) {
    for (const auto* rows : {&fetched_, &fetched_earlier_}) {
      if (const auto found = rows->find({report.run, report.id}); found != rows->end()) return found->second;
    }
    return {database_.run(
        fmt::format("SELECT {} FROM reports WHERE sensor = $1 AND time = $2 AND run_id = $3 AND id = $4",
                    central_report_columns),
        {names_.at(report.sensor), fmt::format("{}", report.heading.utc), std::to_string(report.run),
         std::to_string(report.id)})};
  }

  Postgres database_;
  size_t version_ = 0;
  std::vector<std::string> names_;  ///< In order.
  std::string array_;               ///< The same, as a parameter.
  std::string_view progress_ = "progress";
  std::string_view clock_offset_ = "clock_offset_s";
  double longest_s_ = 0;
  double end_utc_ = 0;
  double latest_utc_ = 0;
  std::map<std::string, double> latest_of_;  ///< By sensor.
  int cursors_ = 0;
  std::map<std::pair<int64_t, int64_t>, CentralRow> fetched_;  ///< By run and id.
  std::map<std::pair<int64_t, int64_t>, CentralRow> fetched_earlier_;
};

}  // namespace

std::unique_ptr<ReportStore> open_central_store(const std::string& url,
                                                const std::vector<std::string>& sensors) {
  return std::make_unique<CentralStore>(url, sensors);
}

}  // namespace mpsense
