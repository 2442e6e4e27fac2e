#include "core/planning/page/level_traces.h"

#include <cmath>
#include <map>
#include <numeric>

#include "core/base/numbers.h"

namespace mpsense {
namespace {

/// As many as a stored spectrum has at most, so that no column mixes two cells.
constexpr size_t trace_columns = 1024;
/// The pixels of the page's figure.
constexpr size_t map_columns = 880;
constexpr size_t map_rows = 320;

/// For each column, the time spent at each level. A history's levels are whole steps, so the median is exact.
class LevelTimes {
 public:
  void add(size_t column, float dbfs, double seconds) {
    seconds_[size_t(std::clamp((dbfs - lowest_dbfs) / step_db + 0.5F, 0.F, float(steps - 1))) * trace_columns +
             column] += seconds;
  }

  [[nodiscard]] float median(size_t column) const {
    double total_s = 0;
    for (size_t step = 0; step < steps; ++step) total_s += seconds_[step * trace_columns + column];
    double below_s = 0;
    for (size_t step = 0; step < steps && total_s > 0; ++step) {
      below_s += seconds_[step * trace_columns + column];
      if (2 * below_s >= total_s) return lowest_dbfs + step_db * float(step);
    }
    return NAN;
  }

 private:
  static constexpr float lowest_dbfs = -300;
  static constexpr float step_db = 0.5;
  static constexpr size_t steps = 1000;

  std::vector<double> seconds_ = std::vector<double>(steps * trace_columns);
};

}  // namespace

LevelTraces trace_levels(const HistoryReader& history, const Selection& extent) {
  LevelTraces traces{.map = {extent, map_columns, map_rows, std::vector<float>(map_columns * map_rows, NAN)},
                     .highest_dbfs = std::vector<float>(trace_columns, NAN)};
  LevelTimes times;
  std::vector<float> row(map_columns);
  std::vector<double> lengths_s;
  std::vector<double> strides_s;
  std::map<std::pair<size_t, int64_t>, double> last_start_utc;
  const auto raise = [](float& peak, float level) { peak = peak > level ? peak : level; };
  const auto add = [&](const StoredReport& report, std::span<const float> dbfs, double cell_hz) {
    const Timing timing = timing_of(report.heading);
    const double seconds = std::min(timing.end_utc(), extent.to_utc) - std::max(timing.utc, extent.from_utc);
    std::ranges::fill(row, NAN);
    for (size_t x = 0; x < trace_columns; ++x) {
      if (std::isnan(dbfs[x])) continue;
      raise(traces.highest_dbfs[x], dbfs[x]);
      raise(row[(2 * x + 1) * map_columns / (2 * trace_columns)], dbfs[x]);
      if (!report.merged) times.add(x, dbfs[x], seconds);
    }
    traces.map.add(timing, row);
    traces.cell_hz = std::max(traces.cell_hz, cell_hz);
    (report.merged ? traces.merged_s : traces.single_s) += seconds;
    if (report.merged) return;
    lengths_s.push_back(timing.duration_s);
    const auto [last, first] = last_start_utc.try_emplace({report.sensor, report.run}, timing.utc);
    if (!first) strides_s.push_back(timing.utc - std::exchange(last->second, timing.utc));
  };
  history.each_spectrum(extent, trace_columns, add);
  for (size_t x = 0; x < trace_columns; ++x) traces.median_dbfs.push_back(times.median(x));
  if (!lengths_s.empty()) traces.report_s = quantile(std::move(lengths_s), 0.5);
  if (!strides_s.empty()) traces.stride_s = quantile(std::move(strides_s), 0.5);
  return traces;
}

}  // namespace mpsense
