// The logs that have one frequency and one level to a line.

#include <algorithm>
#include <cctype>
#include <cmath>
#include <deque>
#include <utility>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/sources/power_log/log_cells.h"
#include "core/sources/power_log/log_stamps.h"
#include "core/sources/power_log/point_rows.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

constexpr size_t fewest_points = 8;
/// Samples of a waveform swing about zero, and levels in decibels seldom do.
constexpr double least_usual_level_db = 3;
/// No floor in decibels is this close above zero, so such values are plain powers.
constexpr double most_usual_power = 0.1;
/// With no unit named, the highest frequency decides: from the first figure to the second it is in MHz, and
/// from there to the third in kHz, provided that the step is at most the fourth. Above that it is in Hz.
constexpr double least_mhz = 10;
constexpr double most_mhz = 20e3;
constexpr double most_khz = 6.2e6;
constexpr double coarsest_step_khz = 1000;

bool mentions(const std::string& heading, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words,
                             [&](std::string_view word) { return heading.find(word) != std::string::npos; });
}

/// The columns that hold levels, such as a minimum and a maximum. Other decibels count only if they are alone.
std::vector<size_t> level_columns(std::span<const std::string> names) {
  std::vector<size_t> levels;
  std::vector<size_t> others;
  for (size_t i = 0; i < names.size(); ++i) {
    const std::string& name = names[i];
    if (mentions(name, {"%", "freq"})) continue;
    const bool is_level = mentions(name, {"db", "level", "ampl", "power", "rssi", "magn"});
    const bool is_trace = mentions(name, {"min", "max", "peak", "av", "mean", "trace"}) &&
                          !mentions(name, {"hz", "time", "minute"});
    const bool is_other = mentions(name, {"limit", "thresh", "mask", "margin", "floor", "ref", "gain", "att",
                                          "snr", "std", "dev", "corr", "factor", "loss", "offset"});
    if (!is_other && (is_level || is_trace)) levels.push_back(i);
    if (is_level && others.empty()) others.push_back(i);
  }
  return levels.empty() ? others : levels;
}

/// Which cells hold what. With no heading, the frequency comes first, and then the level.
struct Columns {
  size_t frequency = 0;
  std::vector<size_t> levels;
  size_t unclear_rows = 0;  ///< Those with several levels, which no heading names.
  std::optional<double> unit_hz;
  bool named = false;       ///< Whether a heading names the frequency.
  bool of_samples = false;  ///< Whether one names a waveform's columns.
  bool started = false;

  void read_heading(std::string_view line, const Cells& cells) {
    // A title is split at its spaces, and names no columns.
    if (cells.size() < 2 || (cells.size() > 2 && line.find_first_of(",;\t|") == std::string_view::npos)) return;
    std::vector<std::string> names(cells.size());
    std::ranges::transform(cells, names.begin(), lower);
    if (std::ranges::any_of(cells, [](auto cell) { return cell_number(cell).has_value(); })) return;
    of_samples = mentions(names[0], {"time", "sample", "index", "second"}) || names.back() == "q";
    const auto of_frequency = std::ranges::find_if(
        names, [](const std::string& name) { return mentions(name, {"freq"}) || named_unit_hz(name); });
    const std::vector<size_t> of_levels = level_columns(names);
    if (of_frequency == names.end() || (of_levels.empty() && names.size() > 2)) return;
    named = true;
    frequency = size_t(of_frequency - names.begin());
    levels = of_levels;
    if (const auto unit = named_unit_hz(*of_frequency)) unit_hz = unit;
  }

  /// The frequency and the highest level as they are written, with NaN for a level that is none; nothing for
  /// any other line.
  std::optional<std::pair<double, double>> read(std::string_view line) {
    if (line.starts_with('#')) return std::nullopt;
    const Cells cells = split_cells(line);
    const auto hz = frequency < cells.size() ? cell_number(cells[frequency]) : std::nullopt;
    if (!hz) {
      if (!started) read_heading(line, cells);
      return std::nullopt;
    }
    started = true;
    if (const auto unit = named_unit_hz(cells[frequency])) unit_hz = unit;
    const auto number = [&](size_t i) { return i < cells.size() ? cell_number(cells[i]).value_or(NAN) : NAN; };
    double level = NAN;
    for (const size_t column : levels) level = std::fmax(level, number(column));
    if (!levels.empty()) return std::pair(*hz, level);
    size_t column = frequency == 0 ? 1 : 0;
    while (column < cells.size() && cells[column].empty()) ++column;
    level = number(column);
    bool has_more = false;
    while (++column < cells.size()) has_more = has_more || (column != frequency && number(column) * level > 0);
    unclear_rows += size_t(has_more);
    return std::pair(*hz, level);
  }
};

/// Whether a line that gave no point was meant to. Before the first point, a word and a number are a setting.
bool is_damaged_point(std::string_view line, bool started) {
  if (line.empty() || line.starts_with('#')) return false;
  const auto first = static_cast<unsigned char>(line[0]);
  const Cells cells = split_cells(line);
  const bool has_level = cells.size() >= 2 && cell_number(cells[1]).has_value();
  return started ? has_level || std::isdigit(first) != 0 : has_level && std::isalpha(first) == 0;
}

class PointLists final : public RowReader {
 public:
  PointLists(LogLines& lines, const LogHints& hints) : lines_(lines), hints_(hints) {}

  std::optional<LogRow> next() override {
    while (rows_.empty() && lines_.ahead(0) != nullptr) read_block();
    if (rows_.empty()) return std::nullopt;
    LogRow row = std::move(rows_.front());
    rows_.pop_front();
    return row;
  }

 private:
  /// Reads one hop of rtl_power_fftw, which ends with an empty line, or all of a scan.
  void read_block() {
    std::optional<double> start_utc;
    std::optional<double> end_utc;
    std::vector<std::pair<double, double>> points;
    for (; lines_.ahead(0) != nullptr; lines_.next()) {
      const std::string& line = *lines_.ahead(0);
      if (!points.empty() && (starts_point_block(line) || (end_utc && line.empty()))) break;
      if (starts_point_block(line)) start_utc = moment_in(line);
      if (line.starts_with("# Acquisition end:")) end_utc = moment_in(line);
      if (const auto point = columns_.read(line)) {
        points.push_back(*point);
      } else if (is_damaged_point(line, !points.empty())) {
        note_fault(
            fmt::format("line {}: '{}' does not start with a frequency", lines_.number() + 1, excerpt(line)));
      }
      if (points.size() > most_sweep_bins)
        throw Error("{}: a scan has more than {} points", lines_.input().name, most_sweep_bins);
    }
    if (points.empty()) return;
    if (2 * std::exchange(columns_.unclear_rows, 0) > points.size()) {
      throw Error(
          "{}: has several columns that may be levels; name them in a first line, such as 'Frequency,Min,Max', "
          "or keep only one",
          lines_.input().name);
    }
    dated_ = dated_ || start_utc || end_utc;
    if (dated_ && !end_utc) {
      note_fault(fmt::format("line {}: the block that ends here has no time", lines_.number()));
      return;
    }
    const double utc = end_utc ? *end_utc : undated_utc();
    for (LogRow& row : rows_of_points(in_hz_and_db(points, dated_ ? 1 : unit_hz(points)))) {
      row.utc = utc;
      if (dated_) make_hop(row, utc - start_utc.value_or(utc));
      rows_.push_back(std::move(row));
    }
  }

  std::optional<double> moment_in(std::string_view comment) {
    const auto stamp = read_stamp(trim(comment.substr(comment.find(':') + 1)), "");
    if (!stamp) return std::nullopt;
    return clock_.moment(*stamp, hints_.date_order, hints_.zone == LogZone::local ? Zone::local : Zone::utc);
  }

  /// A scan has no time of its own, and is taken to last the second before its file was written.
  [[nodiscard]] double undated_utc() const {
    const LogInput& input = lines_.input();
    return std::floor(input.named_utc ? *input.named_utc + 1 : input.modified_utc.value_or(utc_now()));
  }

  static void make_hop(LogRow& row, double heard_s) {
    RowLayout& layout = row.layout;
    layout.kind = RowKind::hop;
    layout.band = {layout.first_hz, layout.first_hz + double(layout.bins) * layout.bin_hz};
    row.heard_s = std::max(0.0, heard_s);
  }

  static std::vector<LogPoint> in_hz_and_db(const std::vector<std::pair<double, double>>& written,
                                            double unit_hz) {
    const auto like_power = [](const auto& point) {
      return point.second > 0 && point.second < most_usual_power;
    };
    const bool linear = 2 * std::ranges::count_if(written, like_power) > std::ssize(written) &&
                        std::ranges::none_of(written, [](const auto& point) { return point.second < 0; });
    std::vector<LogPoint> points;
    points.reserve(written.size());
    for (const auto& [frequency, level] : written)
      points.push_back({frequency * unit_hz, plausible_level(linear ? 10 * std::log10(level) : level)});
    return points;
  }

  [[nodiscard]] double unit_hz(const std::vector<std::pair<double, double>>& points) const {
    if (hints_.unit != FrequencyUnit::automatic)
      return std::pow(1e3, int(hints_.unit) - int(FrequencyUnit::hz));
    if (columns_.unit_hz) return *columns_.unit_hz;
    std::vector<double> frequencies(points.size());
    std::ranges::transform(points, frequencies.begin(), &std::pair<double, double>::first);
    const double lowest = quantile(frequencies, 0.01);
    const double highest = quantile(frequencies, 0.99);
    if (highest > most_khz) return 1;
    if (highest >= least_mhz && highest <= most_mhz) return 1e6;
    const std::string& name = lines_.input().name;
    if (highest < least_mhz || (highest - lowest) / double(points.size()) > coarsest_step_khz) {
      throw UsageError("{}: its frequencies, from {} to {}, could be in {}; give --frequency-unit", name,
                       points.front().first, points.back().first,
                       highest < least_mhz ? "MHz or GHz" : "Hz or kHz");
    }
    log_warning("{}: names no unit, so its frequencies are taken to be in kHz; --frequency-unit changes that",
                name);
    return 1e3;
  }

  LogLines& lines_;
  LogHints hints_;
  Columns columns_;
  LogClock clock_;
  bool dated_ = false;
  std::deque<LogRow> rows_;
};

}  // namespace

bool starts_point_block(std::string_view line) {
  return line.starts_with("# Acquisition start:");
}

bool is_point_list(std::span<const std::string> lines) {
  Columns columns;
  std::vector<double> steps;
  std::vector<double> levels;
  std::optional<double> before;
  bool counts_rows = false;
  for (const std::string& line : lines) {
    const auto point = columns.read(line);
    if (!point || std::isnan(point->second)) continue;
    counts_rows = before ? counts_rows && point->first == *before + 1 : point->first == 0 || point->first == 1;
    if (before) steps.push_back(point->first - *before);
    before = point->first;
    levels.push_back(point->second);
  }
  if (levels.size() < fewest_points) return false;
  if (columns.named) return true;
  const double step = quantile(steps, 0.5);
  const auto even = [&](double other) { return std::abs(other - step) < std::abs(step) / 2; };
  const bool one_sided =
      quantile(levels, 0.5) < -least_usual_level_db || quantile(levels, 0.1) > least_usual_level_db;
  return !columns.of_samples && one_sided && (!counts_rows || quantile(levels, 0.9) < 0) &&
         4 * std::ranges::count_if(steps, even) > 3 * std::ssize(steps);
}

std::unique_ptr<RowReader> read_points(LogLines& lines, const LogHints& hints) {
  return std::make_unique<PointLists>(lines, hints);
}

}  // namespace mpsense
