#include "core/formats/report_table.h"

#include <fmt/format.h>

#include <cmath>
#include <map>
#include <utility>

#include <fmt/ranges.h>
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/formats/level_text.h"

namespace mpsense {
namespace {

/// Never `-0.0`.
double in_tenths(double value) {
  return double(std::lround(10 * value)) / 10;
}

std::string level_in_band(double dbfs, Band band, const Presentation& presentation) {
  std::string shown =
      fmt::format("{:.1f} {}", in_tenths(dbfs + presentation.offset_db(band)), presentation.unit());
  if (!presentation.calibration_db || !presentation.curve.empty()) return shown;
  return fmt::format("{:.1f} dBFS ({})", in_tenths(dbfs), shown);
}

std::string with_field(double dbfs, Band band, double bandwidth_hz, const Presentation& presentation) {
  const std::string field = field_text(dbfs, band, bandwidth_hz, presentation);
  return level_in_band(dbfs, band, presentation) + (field.empty() ? "" : ", " + field);
}

std::string heading(const Report& report, const Presentation& presentation) {
  std::string text = fmt::format("{}  {}  {}", format_utc(report.utc), format_seconds(report.duration_s),
                                 format_band(report.span));
  if (report.noise_dbfs)
    text += "  noise " +
            format_power(*report.noise_dbfs, report.span.center_hz(), presentation.rbw_hz, presentation);
  text += fmt::format("  coverage {:.3g}%", 100 * report.coverage);
  if (report.revisit_s > 0) text += "  revisit " + format_seconds(report.revisit_s);
  if (report.gaps > 0) text += fmt::format("  gaps {}", report.gaps);
  if (report.clipped > 0) text += "  CLIPPING";
  if (report.effort.compressive) {
    text += fmt::format("  compressive: residual {:.3g}%, {} correlations", 100 * report.effort.residual,
                        report.effort.correlations);
  }
  return text + (report.fault.empty() ? "\n" : "\n  " + printable(report.fault) + '\n');
}

}  // namespace

FrequencyColumn::FrequencyColumn(Band span, double bin_hz)
    : unit_hz_(std::max(-span.lo_hz, span.hi_hz) >= 1e6 ? 1e6 : 1e3),
      decimals_(std::clamp(int(std::ceil(std::log10(unit_hz_ / bin_hz))), 0, 9)) {}

std::string FrequencyColumn::operator()(double hz) const {
  return fmt::format("{:.{}f}", hz / unit_hz_, decimals_);
}

std::string format_level(double dbfs, double hz, const Presentation& presentation) {
  return level_in_band(dbfs, {hz, hz}, presentation);
}

std::string format_level(double dbfs, Band band, const Presentation& presentation) {
  return with_field(dbfs, band, presentation.rbw_hz, presentation);
}

std::string format_power(double dbfs, double hz, double bandwidth_hz, const Presentation& presentation) {
  return with_field(dbfs, {hz, hz}, bandwidth_hz, presentation);
}

std::string bearing_text(const std::optional<Bearing>& bearing) {
  if (!bearing) return "";
  return fmt::format(", bearing {:+.1f} deg (+-{:.1f}, coherence {:.2f})", in_tenths(bearing->degrees),
                     std::max(0.1, in_tenths(bearing->uncertainty_deg)), bearing->coherence);
}

std::string ruled_out_text(std::optional<double> wideband_snr_db, std::span<const RuledOut> signatures,
                           std::optional<double> age_s) {
  std::vector<std::string> each;
  const auto add = [&](std::string_view what, double snr_db) {
    each.push_back(fmt::format("{} {} dB", printable(what), std::lround(std::ceil(snr_db))));
  };
  if (wideband_snr_db) add("any wide signal", *wideband_snr_db);
  for (const auto& [standard, snr_db] : signatures) add(standard, snr_db);
  return join(each, ", ") +
         (age_s > 0 && !signatures.empty() ? " (standards as of " + format_seconds(*age_s) + " before)" : "");
}

std::string cells_text(std::span<const int> cells) {
  return cells.empty() ? ""
                       : fmt::format("{} {}", cells.size() == 1 ? "cell" : "cells", fmt::join(cells, ", "));
}

std::string train_text(const PulseTrain& train, const Presentation& presentation) {
  std::string text =
      fmt::format("{} pulse{} of {}", train.count, train.count == 1 ? "" : "s", format_seconds(train.width_s));
  if (train.rate_hz > 0) text += fmt::format(", {:.0f} a second, {}", train.rate_hz, train.pattern);
  if (train.chirp_hz != 0) text += ", chirp " + format_hz(train.chirp_hz, 2);
  return text + ", peak " +
         format_power(train.peak_dbfs, train.center_hz, std::max(std::abs(train.chirp_hz), 1 / train.width_s),
                      presentation);
}

std::string report_table(const Report& report, const Presentation& of_scan) {
  const Presentation presentation = with_rbw_of(report, of_scan);
  const FrequencyColumn column(report.span, report.bin_hz);
  std::map<double, std::string> rows;
  const auto add = [&](Band band, std::string_view state, const std::string& details,
                       const std::string& label) {
    rows[band.lo_hz] = fmt::format("  {:<8} {:>11} {:>11} {:>10}  {}{}\n", state, column(band.lo_hz),
                                   column(band.hi_hz), format_hz(band.width_hz(), 3), details,
                                   label.empty() ? "" : "  [" + printable(label) + "]");
  };
  const auto add_below = [&](Band band, const std::string& text) {
    if (!text.empty()) rows[band.lo_hz] += fmt::format("  {:<8} {}\n", "", text);
  };
  for (const Signal& signal : report.occupied) {
    add(signal.band, "SIGNAL",
        fmt::format("{}{} at {}, SNR {} dB, on {:.3g}%{}",
                    signal.standard.empty() ? "" : signal.standard + ", ",
                    format_power(signal.power_dbfs, signal.center_hz, signal.bandwidth_hz, presentation),
                    column(signal.center_hz), std::lround(signal.snr_db), 100 * signal.duty,
                    bearing_text(signal.bearing)),
        signal.label);
    add_below(signal.band, cells_text(signal.cells));
    for (const PulseTrain& train : signal.pulses) add_below(signal.band, train_text(train, presentation));
  }
  std::string last_ruled_out;
  for (const Hole& hole : report.holes) {
    add(hole.band, "hole", "nothing above " + format_level(hole.sensitivity_dbfs, hole.band, presentation),
        hole.label);
    // Most holes of a report rule out the same, which is said once.
    std::string text = ruled_out_text(hole.wideband_snr_db, hole.signatures, hole.signatures_age_s);
    text.insert(0, text.empty() ? "no wide signal is ruled out" : "ruled out, by SNR: ");
    if (hole.shortest_burst_s) text += "; bursts from " + format_seconds(*hole.shortest_burst_s);
    if (text != std::exchange(last_ruled_out, text)) add_below(hole.band, text);
  }
  for (const Unknown& unknown : report.unknown)
    add(unknown.band, "unknown", std::string(explain(unknown.reason)), "");
  std::string text = heading(report, presentation);
  text += fmt::format("  {:<8} {:>7} {} {:>7} {} {:>10}\n", "", "from", column.unit(), "to", column.unit(),
                      "width");
  for (const auto& [lo_hz, row] : rows) text += row;
  return text + '\n';
}

}  // namespace mpsense
