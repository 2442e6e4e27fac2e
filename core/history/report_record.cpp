#include "core/history/report_record.h"

#include <algorithm>
#include <cmath>

#include "core/base/numbers.h"
#include "core/model/spread_bins.h"

namespace mpsense {
namespace {

/// Reports this long are few enough to afford a finer spectrum.
constexpr double long_report_s = 4;
constexpr double cells_of_short_report = 256;
constexpr double cells_of_long_report = 1024;

/// A cell may hold a weak signal beside a DC spike or a spur, and must then show the signal's level.
Floats peaks_from_the_air(const Report& report, size_t cells) {
  Report air{.span = report.span, .surveys = report.surveys};
  for (Survey& survey : air.surveys) {
    for (Bin& bin : survey.bins)
      bin.mean = bin.state == State::dc || bin.state == State::spur ? 0 : bin.mean - bin.spike;
  }
  return spread_bins(air, &Bin::mean, cells);
}

}  // namespace

ReportRecord::ReportRecord(const Report& report)
    : lists{.utc = report.utc,
            .offset_s = report.offset_s,
            .duration_s = report.duration_s,
            .span = report.span,
            .bin_hz = report.bin_hz,
            .coverage = report.coverage,
            .noise_dbfs = report.noise_dbfs,
            .occupied = report.occupied,
            .holes = report.holes,
            .unknown = report.unknown,
            .gaps = report.gaps,
            .fault = report.fault,
            .effort = report.effort} {
  const double bins = std::round(report.span.width_hz() / report.bin_hz);
  const double most_cells = report.duration_s < long_report_s ? cells_of_short_report : cells_of_long_report;
  const Floats peaks = peaks_from_the_air(report, size_t(std::clamp(bins, 1.0, most_cells)));
  if (std::ranges::max(peaks) == 0) return;
  top_dbfs = std::ceil(to_db(std::ranges::max(peaks)));
  levels.resize(peaks.size());
  std::ranges::transform(peaks, levels.begin(), [&](float peak) {
    return peak > 0 ? uint8_t(std::max(1L, 255 - std::lround(2 * (top_dbfs - to_db(peak))))) : 0;
  });
}

size_t ReportRecord::bytes() const {
  size_t total = sizeof *this + levels.size() + lists.occupied.size() * sizeof(Signal) +
                 lists.unknown.size() * sizeof(Unknown);
  for (const Hole& hole : lists.holes) total += sizeof hole + hole.signatures.size() * sizeof(RuledOut);
  return total;
}

State reason_named(std::string_view name) {
  for (auto state = uint8_t(State::no_samples); state <= uint8_t(State::ignored); ++state) {
    if (state_name(State(state)) == name) return State(state);
  }
  return State::no_samples;
}

}  // namespace mpsense
