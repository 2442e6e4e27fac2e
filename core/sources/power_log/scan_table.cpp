// One scan as a table, with whatever settings an analyser writes around it.

#include <algorithm>
#include <cmath>
#include <iterator>
#include <map>
#include <utility>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/sources/power_log/point_rows.h"
#include "core/sources/power_log/row_readers.h"
#include "core/sources/power_log/table_traces.h"

namespace mpsense {
namespace {

/// With no unit named, the highest frequency decides: from the first figure to the second it is in MHz, and
/// from there to the third in kHz, provided that the step is at most the fourth. Above that it is in Hz.
constexpr double least_mhz = 10;
constexpr double most_mhz = 20e3;
constexpr double most_khz = 6.2e6;
constexpr double coarsest_step_khz = 1000;
/// Analysers reach no higher, even with an external mixer.
constexpr double highest_analyser_hz = 2e12;
/// An analyser's floor in dBm lies below this. The decibels of rtl_power and its kin lie above it.
constexpr double highest_usual_floor_dbm = -60;
/// The noise bandwidth of an analyser's filter, over its width at 3 dB.
constexpr double gaussian_noise_width = 1.0645;

std::vector<double> finite_values(std::span<const double> values) {
  std::vector<double> finite;
  std::ranges::copy_if(values, std::back_inserter(finite), [](double value) { return std::isfinite(value); });
  return finite;
}

/// The highest level in each row. It is NaN where one cannot be read, since that may have been the highest.
std::vector<double> highest_levels(const TableBlock& block, const TableTrace& trace) {
  std::vector<double> levels(block.rows, NAN);
  for (const size_t column : trace.levels) {
    for (size_t i = 0; i < block.rows; ++i) levels[i] = std::fmax(levels[i], block.columns[column].values[i]);
  }
  std::ranges::replace(levels, HUGE_VAL, NAN);
  return levels;
}

class ScanTable final : public RowReader {
 public:
  ScanTable(LogLines& lines, const LogHints& hints) : input_(lines.input()), hints_(hints) {
    TableBlocks blocks(
        lines, most_settings_bytes, [this](const TableBlock& block) { read_block(block); },
        [this](size_t line, std::string_view text) {
          note_fault(text.empty()
                         ? fmt::format("line {}: the rows from here are too few for a scan", line)
                         : fmt::format("line {}: '{}' is not a frequency and a level", line, excerpt(text)));
        });
    while (const auto line = lines.next()) blocks.add(*line);
    blocks.finish();
    // An analyser's clock may be wrong, but no scan is newer than its file.
    if (stated_utc_ && !input_.named_utc) utc_ = std::min(utc_, std::floor(*stated_utc_) + 1);
  }

  std::optional<LogRow> next() override {
    if (rows_.empty()) return std::nullopt;
    auto node = rows_.extract(rows_.begin());
    return LogRow{node.key(), std::move(node.mapped()), utc_};
  }

  [[nodiscard]] LogFacts facts() const override {
    return {
        .table = true, .written_dates = dated_, .dbm_offset_db = scale_ ? scale_->dbm_offset_db : std::nullopt};
  }

 private:
  void read_block(const TableBlock& block) {
    const std::vector<TableTrace> traces = find_traces(block);
    if (traces.empty() && !rows_.empty())
      note_fault(
          fmt::format("line {}: the rows from here have no evenly spaced frequencies", block.first_line));
    for (const TableTrace& trace : traces) {
      if (trace.unclear) {
        throw Error(
            "{}: has several columns that may be levels; name them in a first line, such as "
            "'Frequency,Min,Max', "
            "or keep only one",
            input_.name);
      }
      const std::vector<double> levels = highest_levels(block, trace);
      // An analyser also exports the traces that are switched off, filled with one value.
      const std::vector<double> finite = finite_values(levels);
      const bool blank = std::ranges::adjacent_find(finite, std::ranges::not_equal_to()) == finite.end();
      if (finite.empty() || (blank && !rows_.empty())) continue;
      if (std::exchange(only_blank_, blank)) {
        rows_.clear();
        scale_.reset();
      }
      add_points(points_of(block, trace, levels), block);
    }
  }

  std::vector<LogPoint> points_of(const TableBlock& block, const TableTrace& trace,
                                  std::span<const double> levels) {
    const std::vector<double>& frequencies = block.columns[trace.axis].values;
    const double unit_hz = settle_unit(block, trace);
    const LevelScale scale = settle_scale(trace, finite_values(levels));
    // Traces may differ in their units, and the first one's stands.
    const auto shift_db = float(scale.dbm_offset_db.value_or(0) - scale_->dbm_offset_db.value_or(0));
    std::vector<LogPoint> points;
    points.reserve(block.rows);
    for (size_t i = 0; i < block.rows; ++i) {
      if (std::isfinite(frequencies[i])) {
        points.push_back({frequencies[i] * unit_hz, level_in_db(levels[i], scale) + shift_db});
      } else if (!std::isnan(levels[i])) {
        note_fault(fmt::format("row {} of the table at line {}: its frequency cannot be read", i + 1,
                               block.first_line));
      }
    }
    return points;
  }

  void add_points(std::vector<LogPoint> points, const TableBlock& block) {
    PointRows made = rows_of_points(std::move(points));
    for (const double hz : made.stray_hz)
      note_fault(fmt::format("{} in the table at line {}: it is out of step with the others", format_hz(hz),
                             block.first_line));
    if (made.turns > 0 && !std::exchange(told_of_order_, true)) {
      log_warning(
          "{}: its frequencies {}; where they repeat, the highest level counts", input_.name,
          made.sorted ? "are in no order, and have been sorted" : "go back, as if it joined several scans");
    }
    dated_ = dated_ || !block.settings.date.empty();
    if (!stated_utc_) stated_utc_ = block.settings.stated_utc(hints_);
    for (LogRow& row : made.rows) {
      warn_of_sampling(block.settings, row.layout.bin_hz);
      // Where the filter is wider than a step, each signal's power is in several points.
      const double heard_bins = gaussian_noise_width * block.settings.rbw_hz.value_or(0) / row.layout.bin_hz;
      row.layout.noise_bins = std::clamp(heard_bins, 1.0, double(row.layout.bins));
      std::vector<float>& db = rows_[row.layout];
      bins_ += db.empty() ? row.db.size() : 0;
      db.resize(row.db.size(), NAN);
      std::ranges::transform(db, row.db, db.begin(), [](float a, float b) { return std::fmax(a, b); });
    }
    if (bins_ > most_sweep_bins)
      throw Error("{}: a scan has more than {} points", input_.name, most_sweep_bins);
  }

  void warn_of_sampling(const TableSettings& settings, double step_hz) {
    if (!settings.sampled || 2 * settings.rbw_hz.value_or(HUGE_VAL) > step_hz ||
        std::exchange(told_of_sampling_, true))
      return;
    log_warning(
        "{}: its sample detector heard only {} of each step of {}, so a hole may hide a narrow signal; sweep "
        "with a peak detector or a wider RBW",
        input_.name, format_hz(*settings.rbw_hz), format_hz(step_hz));
  }

  LevelScale settle_scale(const TableTrace& trace, const std::vector<double>& levels) {
    LevelScale scale = trace.scale ? *trace.scale : evident_scale(levels);
    if (scale.db_a_decade > 0 && quantile(levels, 0.5) < 0) scale = {};
    const bool unnamed = !trace.scale && scale.db_a_decade == 0;
    if (unnamed && scale_) return {0, scale_->dbm_offset_db};
    if (unnamed && hints_.level_unit == LevelUnit::automatic &&
        quantile(levels, 0.25) < highest_usual_floor_dbm) {
      log_info("{}: names no unit of level, and is taken to be in dBm; --level-unit changes that", input_.name);
      scale.dbm_offset_db = 0;
    }
    if (!scale_) scale_ = scale;
    if (scale.dbm_offset_db.has_value() != scale_->dbm_offset_db.has_value())
      throw Error("{}: its traces are in units that cannot be compared; export one of them", input_.name);
    return scale;
  }

  double settle_unit(const TableBlock& block, const TableTrace& trace) {
    const std::vector<double> values = finite_values(block.columns[trace.axis].values);
    const Band written{quantile(values, 0.01), quantile(values, 0.99)};
    std::optional<double> unit_hz = trace.unit_hz;
    if (hints_.unit != FrequencyUnit::automatic && !block.columns[trace.axis].in_hz)
      unit_hz = std::pow(1e3, int(hints_.unit) - int(FrequencyUnit::hz));
    for (const double each : {1.0, 1e3, 1e6, 1e9}) {
      // A table may hold only a part of the sweep, but not a thousandth.
      const double share = written.hi_hz * each / block.settings.stop_hz.value_or(NAN);
      if (!unit_hz && share > 0.03 && share < 1.01) unit_hz = each;
    }
    if (!unit_hz) unit_hz = unit_hz_;
    const Band band{written.lo_hz * unit_hz.value_or(1), written.hi_hz * unit_hz.value_or(1)};
    if (written.hi_hz <= 0 && hints_.frequency_offset_hz == 0) {
      throw Error(
          "{}: its frequencies, from {:g} to {:g}, are negative; if they are offsets from a centre, give "
          "that as --frequency-offset",
          input_.name, written.lo_hz, written.hi_hz);
    }
    if (band.hi_hz > highest_analyser_hz)
      throw UsageError("{}: would run from {}, which no analyser reaches; give --frequency-unit", input_.name,
                       format_band(band));
    return *(unit_hz_ = unit_hz ? *unit_hz : evident_unit(written, values.size()));
  }

  [[nodiscard]] double evident_unit(Band written, size_t count) const {
    const double highest = std::max(written.hi_hz, -written.lo_hz);
    if (highest > most_khz) return 1;
    if (highest >= least_mhz && highest <= most_mhz) return 1e6;
    if (highest < least_mhz || written.width_hz() / double(count) > coarsest_step_khz) {
      throw UsageError("{}: its frequencies, from {:g} to {:g}, could be in {}; give --frequency-unit",
                       input_.name, written.lo_hz, written.hi_hz,
                       highest < least_mhz ? "MHz or GHz" : "Hz or kHz");
    }
    log_warning("{}: names no unit, so its frequencies are taken to be in kHz; --frequency-unit changes that",
                input_.name);
    return 1e3;
  }

  const LogInput& input_;
  LogHints hints_;
  /// A scan that states no date is taken to last the second before its file was written.
  double utc_ = std::floor(input_.named_utc ? *input_.named_utc + 1 : input_.modified_utc.value_or(utc_now()));
  std::optional<double> stated_utc_;
  std::map<RowLayout, std::vector<float>> rows_;  ///< The highest of all the traces that have one layout.
  size_t bins_ = 0;
  std::optional<double> unit_hz_;  ///< Of the last trace.
  std::optional<LevelScale> scale_;
  bool dated_ = false;
  bool only_blank_ = false;
  bool told_of_order_ = false;
  bool told_of_sampling_ = false;
};

}  // namespace

bool is_scan_table(LogLines& lines, size_t most_bytes) {
  bool found = false;
  TableBlocks blocks(
      lines, most_bytes, [&](const TableBlock& block) { found = found || !find_traces(block).empty(); },
      [](size_t /*line*/, std::string_view /*text*/) {});
  for (size_t i = 0, bytes = 0; !found && bytes < most_bytes && lines.ahead(i) != nullptr; ++i) {
    bytes += lines.ahead(i)->size() + 1;
    blocks.add(*lines.ahead(i));
  }
  blocks.finish();
  return found;
}

std::unique_ptr<RowReader> read_scan_table(LogLines& lines, const LogHints& hints) {
  return std::make_unique<ScanTable>(lines, hints);
}

}  // namespace mpsense
