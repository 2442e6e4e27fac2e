#include "core/history/sqlite_store.h"

#include "core/history/emission_table.h"
#include "core/history/emitter_table.h"
#include "core/history/latest_report.h"
#include "core/history/record_reader.h"

namespace mpsense {
namespace {

/// The time index finds reports by their start, and none that has samples is longer than this.
constexpr std::string_view longest_report_s =
    "(SELECT max(86400, coalesce(max(json_extract(settings, '$.interval') + 0), 0)) FROM runs)";

class SqliteStore final : public ReportStore {
 public:
  explicit SqliteStore(const std::filesystem::path& path)
      : database_(path, Database::Access::read),
        tiles_(database_),
        records_(database_),
        spectra_(database_, "SELECT report_id, top_dbfs, levels FROM spectra WHERE report_id >= ? ORDER BY 1") {
    if (database_.version() < 2) return;
    merged_.emplace(database_, "SELECT report_id, ends_series FROM merged WHERE report_id >= ? ORDER BY 1");
    fold_ = database_.prepare("SELECT fold FROM merged WHERE report_id = ?");
  }

  std::optional<Selection> hull(const Selection& selection) override {
    Statement row = select("min(time), max(time + duration_s), min(lo_hz), max(hi_hz)", selection);
    if (!row.step() || row.null(0)) return {};
    return Selection{row.number(0), row.number(1), {row.number(2), row.number(3)}};
  }

  double end_utc() override {
    return database_.value(fmt::format(
        "SELECT max(time + duration_s) FROM reports WHERE time > (SELECT max(time) FROM reports) - {}",
        longest_report_s));
  }

  std::optional<double> latest_against_dates() override {
    const LatestReport latest = latest_report(database_);
    return latest.against_dates ? std::optional(latest.end_utc) : std::nullopt;
  }

  bool observed(const Selection& selection) override {
    const auto lists = [](std::string_view table) {
      return fmt::format(
          "EXISTS (SELECT 1 FROM {0} WHERE report_id = reports.id AND {0}.hi_hz > ?3 AND {0}.lo_hz < ?4)",
          table);
    };
    return select("1", selection, fmt::format("AND ({} OR {})", lists("holes"), lists("signals"))).step();
  }

  void each_report(const Selection& selection, const VisitReport& visit) override {
    for (Statement row = select(heading_columns, selection, "ORDER BY time, id"); row.step();) {
      StoredReport report = heading_in(row);
      if (merged_) {
        merged_->each_of(report.id, [&](const Statement& merged) {
          report.merged = true;
          report.ends_series = merged.number(1) != 0;
        });
      }
      visit(std::move(report));
    }
  }

  std::vector<RunInfo> runs(const Selection& selection) override {
    std::vector<RunInfo> runs;
    Statement run = database_.prepare("SELECT started, source, program, settings FROM runs WHERE id = ?");
    for (Statement row = select("DISTINCT run_id", selection); row.step();) {
      if (!run.with(row.number(0)).step()) continue;
      runs.push_back({int64_t(row.number(0)), run.number(0), std::string(run.bytes(1)),
                      std::string(run.bytes(2)), std::string(run.bytes(3))});
    }
    std::ranges::sort(runs, {}, &RunInfo::id);
    return runs;
  }

  std::vector<KnownEmitter> emitters(const Selection& selection) override {
    return read_emitters(database_, selection);
  }

  std::vector<Emission> emissions(const Selection& selection, std::span<const KnownEmitter> only,
                                  size_t most) override {
    return read_emissions(database_, selection, only, most);
  }

  void read_tiles(StoredReport& report, StoredReport::Read wanted) override { tiles_.read(report, wanted); }

  ReportRecord read_record(const StoredReport& report) override { return records_.read(report.id); }

  std::string read_fold(const StoredReport& report) override {
    return fold_ && fold_->with(double(report.id)).step() ? std::string(fold_->bytes(0)) : "";
  }

  void read_spectrum(const StoredReport& report, const VisitSpectrum& visit) override {
    spectra_.each_of(report.id, [&](const Statement& row) { visit(row.number(1), row.bytes(2)); });
  }

 private:
  /// Selects from the reports that reach into a selection, whose parts are the parameters ?1 to ?4.
  [[nodiscard]] Statement select(std::string_view columns, const Selection& selection,
                                 std::string_view more = "") const {
    Statement statement = database_.prepare(
        fmt::format("SELECT {} FROM reports WHERE time > ?1 - {} AND time < ?2 AND time + duration_s > ?1 AND "
                    "hi_hz > ?3 AND lo_hz < ?4 {}",
                    columns, longest_report_s, more));
    statement.with(selection.from_utc, selection.to_utc, selection.band.lo_hz, selection.band.hi_hz);
    return statement;
  }

  Database database_;
  TileReader tiles_;
  RecordReader records_;
  RowsByReport spectra_;
  std::optional<RowsByReport> merged_;  ///< A history of version 1 has neither of these.
  std::optional<Statement> fold_;
};

}  // namespace

std::unique_ptr<ReportStore> open_sqlite_store(const std::filesystem::path& path) {
  return std::make_unique<SqliteStore>(path);
}

}  // namespace mpsense
