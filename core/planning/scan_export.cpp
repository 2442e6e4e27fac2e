#include "core/planning/scan_export.h"

#include <fmt/format.h>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/planning/items_in.h"
#include "core/planning/range_peaks.h"

namespace mpsense {
namespace {

constexpr double most_export_rows = 400'000;
/// As strong as a transmitter in the same room, and so above any threshold that a coordinator would set.
constexpr double least_blocked_dbm = -30;
/// A signal under this SNR looks like noise in a trace.
constexpr double buried_snr_db = 6;
/// Narrower weak signals are mostly spurs, which would not stop a microphone.
constexpr double narrowest_buried_hz = 1e6;
/// From this width on, a signal's band is more than the skirts of a line.
constexpr double wide_signal_bins = 64;

/// The highest level in each step, over all the reports that it is given.
class StepPeaks {
 public:
  StepPeaks(double first_hz, double step_hz, size_t count)
      : first_hz_(first_hz), step_hz_(step_hz), count_(count), levels_(count), buried_(count) {}

  void add(const ReportRecord& record) {
    const Report& report = record.lists;
    const double cell_hz = report.span.width_hz() / double(record.levels.size());
    for (size_t k = 0; k < record.levels.size(); ++k) {
      if (record.levels[k] == 0) continue;
      const double lo_hz = report.span.lo_hz + double(k) * cell_hz;
      add_cell(report, {lo_hz, lo_hz + cell_hz}, record.top_dbfs - 0.5 * (255 - record.levels[k]));
    }
    for (const Signal& signal : report.occupied) {
      const bool wide = !signal.standard.empty() || signal.band.width_hz() >= narrowest_buried_hz;
      // Clipping and fading leave quiet cells inside a wide signal.
      if (const double bins = signal.band.width_hz() / report.bin_hz; bins >= wide_signal_bins)
        raise(levels_, signal.band, signal.power_dbfs - to_db(bins));
      if (wide && signal.snr_db < buried_snr_db) raise(buried_, signal.band, 0);
    }
  }

  [[nodiscard]] double level_dbfs(size_t step) const { return levels_.at(step); }
  [[nodiscard]] bool buried(size_t step) const { return buried_.at(step) == 0; }

 private:
  /// A history's cell may be far wider than a step. The report's lists say where in it the signal lies.
  void add_cell(const Report& report, Band cell, double dbfs) {
    const double noise = report.noise_dbfs ? from_db(*report.noise_dbfs) : HUGE_VAL;
    for (const Hole& hole : items_in(report.holes, cell)) {
      const bool alone = hole.band.covers(cell);
      raise(levels_, hole.band.intersect(cell),
            alone ? dbfs : std::min(dbfs, to_db(noise + from_db(hole.sensitivity_dbfs))));
    }
    for (const Unknown& unknown : items_in(report.unknown, cell)) {
      if (hidden_by_signal(unknown.reason)) raise(levels_, unknown.band.intersect(cell), dbfs);
    }
    for (const Signal& signal : items_in(report.occupied, cell)) {
      // The cell holds a mean over the report, and a burst was stronger than that while it was on.
      const double excess = from_db(dbfs) - noise;
      const double while_on = std::min(excess / std::max(signal.duty, 1e-9), from_db(signal.power_dbfs));
      raise(levels_, signal.band.intersect(cell), while_on > excess ? to_db(noise + while_on) : dbfs);
    }
  }

  void raise(RangePeaks& peaks, Band band, double value) const {
    const auto place = [&](double hz) {
      return std::clamp((hz - first_hz_) / step_hz_ + 0.5, 0.0, double(count_));
    };
    peaks.raise(size_t(place(band.lo_hz)), size_t(std::ceil(place(band.hi_hz))), value);
  }

  double first_hz_;
  double step_hz_;
  size_t count_;
  RangePeaks levels_;
  RangePeaks buried_;
};

void extend_bands(std::vector<Band>& bands, Band band) {
  if (bands.empty() || bands.back().hi_hz < band.lo_hz) bands.push_back(band);
  bands.back().hi_hz = band.hi_hz;
}

/// Every level ends in a hundredth of 1, which is how mpsense knows a file of Workbench's kind for its own.
std::string exported_level(double dbm) {
  return fmt::format("{:.1f}1", dbm);
}

}  // namespace

ExportedScan export_scan(const HistoryReader& history, const Selection& selection, const ExportRules& rules,
                         const Presentation& presentation) {
  const double step_hz = rules.step_hz;
  if (std::abs(std::remainder(step_hz, 1e3)) > 1e-3) throw UsageError("--step must be whole kilohertz");
  ExportedScan scan{.extent = history.extent(selection), .step_hz = std::round(step_hz)};
  const Band band = scan.extent.band;
  if (band.lo_hz < 0) {
    throw Error("{}: spans {}, so its frequencies are not absolute; scan the recording again with --center",
                history.name(), format_band(band));
  }
  scan.first_hz = std::ceil(band.lo_hz / scan.step_hz) * scan.step_hz;
  const double rows = std::floor((band.hi_hz - scan.first_hz) / scan.step_hz) + 1;
  if (rows < 2 || rows > most_export_rows) {
    throw UsageError("steps of {} make {:.0f} rows in {}, and a scan has 2 to {:.0f}; change --step or --band",
                     format_hz(scan.step_hz), rows, format_band(band), most_export_rows);
  }
  std::vector<Band> steps(static_cast<size_t>(rows));
  for (size_t i = 0; i < steps.size(); ++i) {
    const double hz = scan.first_hz + double(i) * scan.step_hz;
    // A history rounds the edges of holes inwards, to whole hertz.
    steps[i] = Band{band.lo_hz + 1, band.hi_hz - 1}.intersect({hz - scan.step_hz / 2, hz + scan.step_hz / 2});
  }
  const std::vector<BandRecord> records = record_bands(history, selection, steps);
  StepPeaks peaks(scan.first_hz, scan.step_hz, steps.size());
  history.each_record(
      selection, [](const Report& /*heading*/) { return true; },
      [&](const ReportRecord& record) {
        peaks.add(record);
        scan.bin_hz = std::max(scan.bin_hz, record.lists.bin_hz);
      });

  scan.blocked_dbm = least_blocked_dbm;
  for (size_t i = 0; i < steps.size(); ++i) {
    scan.dbm.push_back(peaks.level_dbfs(i) + presentation.offset_db(steps[i].center_hz()));
    scan.blocked_dbm = std::max(scan.blocked_dbm, scan.dbm.back());
  }
  size_t unseen = 0;
  for (size_t i = 0; i < steps.size(); ++i) {
    const bool seen =
        records[i].known_s > 0 && records[i].seen_for(rules.min_seen_percent) && std::isfinite(scan.dbm[i]);
    if (seen && !peaks.buried(i)) continue;
    unseen += seen ? 0 : 1;
    extend_bands(seen ? scan.buried : scan.unseen, {steps[i].lo_hz, steps[i].hi_hz});
    scan.dbm[i] = scan.blocked_dbm;
  }
  if (unseen == steps.size())
    throw Error("{}: nothing in {} was seen for long enough to export; see --min-seen", history.name(),
                format_band(band));
  return scan;
}

std::string workbench_csv(const ExportedScan& scan) {
  std::string text;
  for (size_t i = 0; i < scan.dbm.size(); ++i)
    text += fmt::format("{:.3f},{}\r\n", (scan.first_hz + double(i) * scan.step_hz) / 1e6,
                        exported_level(scan.dbm[i]));
  return text;
}

std::string wsm_csv(const ExportedScan& scan) {
  const auto khz = [&](size_t step) {
    return std::llround((scan.first_hz + double(step) * scan.step_hz) / 1e3);
  };
  std::string text = fmt::format("Receiver;mpsense\r\nDate/Time;{}\r\nRFUnit;dBm\r\n",
                                 format_time(scan.extent.to_utc, "%Y-%m-%d %H:%M:%S", Zone::local));
  for (const char* key :
       {"Owner", "ScanCity", "ScanComment", "ScanCountry", "ScanDescription", "ScanInteriorExterior",
        "ScanLatitude", "ScanLongitude", "ScanName", "ScanPostalCode"})
    text += fmt::format("{};\r\n", key);
  text += fmt::format("Frequency Range [kHz];{};{};{}\r\nFrequency;RF level (%);RF level\r\n", khz(0),
                      khz(scan.dbm.size() - 1), khz(1) - khz(0));
  for (size_t i = 0; i < scan.dbm.size(); ++i)
    text += fmt::format("{};;{}\r\n", khz(i), exported_level(scan.dbm[i]));
  return text;
}

}  // namespace mpsense
