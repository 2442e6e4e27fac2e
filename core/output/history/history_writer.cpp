#include "core/output/history/history_writer.h"

#include "core/base/numbers.h"
#include "core/base/utc.h"
#include "core/detection/spread_bins.h"

namespace mpsense {

HistoryWriter::HistoryWriter(const std::filesystem::path& path, std::string source, const Json& settings,
                             std::optional<double> retain_s)
    : database_(path, Database::Access::write),
      source_(std::move(source)),
      settings_(dump(settings)),
      retain_s_(retain_s),
      report_(database_.prepare("INSERT INTO reports VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)")),
      signal_(database_.prepare("INSERT OR IGNORE INTO signals VALUES (?, ?, ?, ?, ?, ?, ?, ?)")),
      hole_(database_.prepare("INSERT INTO holes VALUES (?, ?, ?, ?)")),
      unknown_(database_.prepare("INSERT OR IGNORE INTO unknown VALUES (?, ?, ?, ?)")),
      gap_(database_.prepare("INSERT INTO gaps VALUES (?, ?, ?)")),
      spectrum_(database_.prepare("INSERT INTO spectra VALUES (?, ?, ?)")),
      // A few at a time, so that a backlog never holds up the scan.
      expire_(database_.prepare(
          "DELETE FROM reports WHERE id IN (SELECT id FROM reports WHERE time < ? ORDER BY time LIMIT 500)")) {}

void HistoryWriter::write(const Report& report) {
  database_.run("BEGIN IMMEDIATE");
  if (!run_id_) {
    database_.prepare("INSERT INTO runs VALUES (NULL, ?, ?, 'mpsense " MPSENSE_VERSION "', ?)")
        .with(utc_now(), source_, settings_)
        .step();
    run_id_ = database_.value("SELECT last_insert_rowid()");
  }
  report_
      .with(*run_id_, report.utc, report.offset_s, report.duration_s, report.span.lo_hz, report.span.hi_hz,
            report.bin_hz, report.coverage, report.noise_dbfs,
            std::string_view(report.effort.compressive ? "compressive" : "sweep"))
      .step();
  const double id = database_.value("SELECT last_insert_rowid()");
  write_lists(report, id);
  write_spectrum(report, id);
  if (retain_s_) expire_.with(std::min(report.utc, utc_now()) - *retain_s_).step();
  database_.run("COMMIT");
}

void HistoryWriter::write_lists(const Report& report, double id) {
  // SQLite stores a whole number in half the room. Holes round inwards.
  const bool whole = report.bin_hz >= 100;
  const auto kept = [&](double hz) { return !whole || hz == report.span.lo_hz || hz == report.span.hi_hz; };
  const auto down = [&](double hz) { return kept(hz) ? hz : std::floor(hz); };
  const auto up = [&](double hz) { return kept(hz) ? hz : std::ceil(hz); };
  for (const Signal& signal : report.occupied) {
    signal_
        .with(id, down(signal.band.lo_hz), up(signal.band.hi_hz), down(signal.center_hz),
              up(signal.bandwidth_hz), rounded(signal.power_dbfs, 2), rounded(signal.snr_db, 2),
              rounded(signal.duty, 6))
        .step();
  }
  for (const Hole& hole : report.holes) {
    if (const Band band{up(hole.band.lo_hz), down(hole.band.hi_hz)}; !band.empty())
      hole_.with(id, band.lo_hz, band.hi_hz, rounded(hole.sensitivity_dbfs, 2)).step();
  }
  for (const Unknown& unknown : report.unknown)
    unknown_.with(id, down(unknown.band.lo_hz), up(unknown.band.hi_hz), state_name(unknown.reason)).step();
  if (report.gaps > 0) gap_.with(id, double(report.gaps), report.fault).step();
}

void HistoryWriter::write_spectrum(const Report& report, double id) {
  const double bins = std::round(report.span.width_hz() / report.bin_hz);
  const Floats peaks =
      spread_bins(report, &Bin::mean, size_t(std::clamp(bins, 1.0, report.duration_s < 4 ? 256.0 : 1024.0)));
  if (std::ranges::max(peaks) == 0) return;
  const double top_db = std::ceil(to_db(std::ranges::max(peaks)));
  std::vector<uint8_t> levels(peaks.size());
  std::ranges::transform(peaks, levels.begin(), [&](float peak) {
    return peak > 0 ? uint8_t(std::max(1L, 255 - std::lround(2 * (top_db - to_db(peak))))) : 0;
  });
  spectrum_.with(id, top_db, std::span<const uint8_t>(levels)).step();
}

}  // namespace mpsense
