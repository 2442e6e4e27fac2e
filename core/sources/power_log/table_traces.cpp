#include "core/sources/power_log/table_traces.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <ranges>
#include <span>

#include "core/base/text.h"

namespace mpsense {
namespace {

/// Samples of a waveform swing about zero, and levels in decibels seldom do.
constexpr double least_usual_level_db = 3;
/// Two traces of one spectrum, such as a minimum and a maximum hold, have floors within this of each other.
constexpr double like_traces_db = 40;

/// What a column's numbers look like.
struct ColumnLook {
  bool filled = false;   ///< It holds enough numbers for a scan.
  bool steps = false;    ///< They advance evenly, as written or once they are sorted.
  bool ordered = false;  ///< They advance, evenly or not.
  bool counts = false;   ///< They number the rows.
  bool flat = false;     ///< They hardly ever change, as in a blank trace or a limit.
  double low = 0;
  double median = 0;
  double high = 0;
};

struct Advance {
  double ordered_share = 0;  ///< Of the steps that go the usual way.
  double even_share = 0;     ///< Of those that are much like the one before, as on a logarithmic axis too.
  size_t steps = 0;
};

Advance advance_of(std::span<const double> values) {
  size_t steps = 0;
  size_t rises = 0;
  size_t even = 0;
  double before = 0;
  for (size_t i = 1; i < values.size(); ++i) {
    const double step = values[i] - values[i - 1];
    if (step == 0) continue;
    ++steps;
    rises += size_t(step > 0);
    // Missing points make a step twice or three times as long.
    const double ratio = std::max(step / before, before / step);
    even += size_t(ratio > 0 && (ratio < 1.6 || (ratio < 4.5 && std::abs(ratio - std::round(ratio)) < 0.05)));
    before = step;
  }
  if (steps < 2) return {};
  return {double(std::max(rises, steps - rises)) / double(steps), double(even) / double(steps - 1), steps};
}

ColumnLook look_at_column(const TableColumn& column) {
  std::vector<double> values;
  std::ranges::copy_if(column.values, std::back_inserter(values),
                       [](double value) { return std::isfinite(value); });
  if (values.size() < fewest_table_rows) return {};
  const auto count = double(values.size());
  const Advance written = advance_of(values);
  ColumnLook look{.filled = true,
                  .ordered = written.ordered_share > 0.85 && double(written.steps) > count / 3,
                  .counts = (values[0] == 0 || values[0] == 1) && written.even_share == 1 &&
                            values.back() == values[0] + count - 1,
                  .flat = double(written.steps) < 0.03 * count};
  std::ranges::sort(values);
  const Advance sorted = advance_of(values);
  look.steps = (look.ordered && written.even_share > 0.75) ||
               (double(sorted.steps) > 0.85 * count && sorted.even_share > 0.85 && values[0] > 0);
  look.low = values[values.size() / 10];
  look.median = values[values.size() / 2];
  look.high = values[values.size() * 9 / 10];
  return look;
}

/// `Frequency`, `f (MHz)`, `Hz` and pyqtgraph's `x0001` do. `RBW: 15kHz` and `Start Frequency` are settings.
bool heads_frequencies(const std::string& name) {
  if (mentions(name, {"bw", "span", "step", "width", "offset", "start", "stop", "range", "unit", ":", "="}))
    return false;
  const size_t hz_at = name.find("hz");
  const size_t before =
      hz_at == std::string::npos || hz_at == 0 ? hz_at : name.find_last_not_of("kmg ", hz_at - 1);
  if (hz_at > 0 && before < name.size() && name[before] >= '0' && name[before] <= '9') return false;
  const bool is_x = name.ends_with("_x") || (name.size() > 1 && name[0] == 'x' &&
                                             name.find_first_not_of("0123456789", 1) == std::string::npos);
  return is_x || mentions(name, {"freq"}) || named_unit_hz(name);
}

/// A line's words in lower case, if it could be a heading.
std::vector<std::string> heading_words(std::string_view line) {
  line = trim(line.substr(std::min(line.find_first_not_of("#!%"), line.size())));
  const bool spaced = line.find_first_of(",;\t|") == std::string_view::npos;
  std::vector<std::string> words;
  for (const std::string_view cell : split_cells(line)) {
    if (cell_number(cell)) return {};
    const bool is_suffix = spaced && !words.empty() && (cell.starts_with('(') || cell.starts_with('['));
    (is_suffix ? words.back() : words.emplace_back()) += lower(cell);
  }
  return words.size() > 1 ? words : std::vector<std::string>();
}

/// A name for each column. They are empty where no line fits the data. Units may have a line of their own.
std::vector<std::string> find_heading(const TableBlock& block, std::span<const ColumnLook> looks) {
  std::vector<std::string> names(looks.size());
  bool found = false;
  for (const auto& line : std::views::reverse(block.above)) {
    const std::vector<std::string> words = heading_words(line);
    const auto fits = [&](size_t shift) {
      for (size_t i = 0; i < words.size() && i + shift < looks.size(); ++i) {
        if (heads_frequencies(words[i]) && (looks[i + shift].steps || looks[i + shift].ordered)) return true;
      }
      return false;
    };
    // A first column of row numbers may have no name.
    const size_t shift = looks[0].counts && words.size() < looks.size() && fits(1) ? 1 : 0;
    const bool is_title = line.find_first_of(",;\t|") == std::string::npos && words.size() > looks.size();
    if (is_title || !fits(shift)) {
      if (found) break;
      continue;
    }
    for (size_t i = 0; i < words.size() && i + shift < looks.size(); ++i)
      names[i + shift] += (found ? " " : "") + words[i];
    found = true;
  }
  return names;
}

std::vector<size_t> find_axes(const TableBlock& block, std::span<const ColumnLook> looks,
                              std::span<const std::string> names) {
  std::vector<size_t> stated;
  std::vector<size_t> evident;
  for (size_t i = 0; i < looks.size(); ++i) {
    const ColumnLook& look = looks[i];
    if ((look.steps || look.ordered) && (block.columns[i].in_hz || heads_frequencies(names[i])))
      stated.push_back(i);
    // A smooth curve of levels steps evenly too, but a later axis follows a level, and has one after it.
    const bool may_be_axis =
        evident.empty() || (i > evident.back() + 1 && i + 1 < looks.size() && look.median > 0);
    if (look.steps && !look.counts && may_be_axis) evident.push_back(i);
  }
  if (!stated.empty()) return stated;
  if (evident.empty() && looks[0].counts) evident.push_back(0);
  return evident;
}

/// Of the trace's columns, keeps those that a heading calls levels, or else those that are like the first.
void choose_levels(std::span<const ColumnLook> looks, std::span<const std::string> names, TableTrace& trace) {
  const auto keep_if_any = [&](const auto& wanted) {
    const bool any = std::ranges::any_of(trace.levels, wanted);
    if (any) std::erase_if(trace.levels, [&](size_t i) { return !wanted(i); });
    return any;
  };
  keep_if_any([&](size_t i) {
    return !mentions(
        names[i], {"%",   "freq", "limit", "thresh", "mask",   "margin", "floor",  "ref",   "gain", "att",
                   "snr", "std",  "dev",   "corr",   "factor", "loss",   "offset", "phase", "time", "minute"});
  });
  const bool named = keep_if_any([&](size_t i) {
    return mentions(names[i], {"db", "level", "amp", "power", "rssi", "magn", "min", "max", "peak", "av",
                               "mean", "trace", "write", "live"});
  });
  keep_if_any([&](size_t i) { return !looks[i].flat && !looks[i].steps; });
  if (named || trace.levels.empty()) return;
  const double usual = looks[trace.levels[0]].median;
  keep_if_any([&](size_t i) { return looks[i].median * usual > 0; });
  trace.unclear = std::ranges::any_of(
      trace.levels, [&](size_t i) { return std::abs(looks[i].median - usual) > like_traces_db; });
}

/// For a table that says nothing of frequencies.
bool looks_like_spectrum(const TableBlock& block, const ColumnLook& axis, const ColumnLook& level) {
  const std::vector<std::string> words = heading_words(block.above.empty() ? "" : block.above.back());
  // `Time,10:00:00` is a setting, and no heading.
  const bool is_setting =
      !words.empty() && !block.settings.clock.empty() && words.back() == block.settings.clock;
  if (!is_setting && !words.empty() &&
      (mentions(words[0], {"time", "sample", "index", "second"}) || words.back() == "q") &&
      words.size() == block.columns.size())
    return false;
  if (axis.counts) return level.high < 0;
  return level.median < -least_usual_level_db || level.low > least_usual_level_db || block.settings.scale;
}

}  // namespace

std::vector<TableTrace> find_traces(const TableBlock& block) {
  if (block.settings.over_time) return {};
  std::vector<ColumnLook> looks;
  looks.reserve(block.columns.size());
  for (const TableColumn& column : block.columns) looks.push_back(look_at_column(column));
  const std::vector<std::string> names = find_heading(block, looks);
  const std::vector<size_t> axes = find_axes(block, looks, names);
  std::vector<TableTrace> traces;
  for (size_t n = 0; n < axes.size(); ++n) {
    const size_t axis = axes[n];
    const size_t begin = axes.size() == 1 ? 0 : axis + 1;
    const size_t end = n + 1 < axes.size() ? axes[n + 1] : looks.size();
    TableTrace trace{.axis = axis};
    for (size_t i = begin; i < end; ++i) {
      if (i != axis && looks[i].filled && !looks[i].counts && !block.columns[i].in_hz)
        trace.levels.push_back(i);
    }
    choose_levels(looks, names, trace);
    if (trace.levels.empty()) continue;
    const TableColumn& level = block.columns[trace.levels[0]];
    trace.unit_hz = block.columns[axis].in_hz ? 1 : named_unit_hz(names[axis]);
    if (!trace.unit_hz) trace.unit_hz = block.settings.unit_hz;
    for (const auto& scale : {level.scale, named_level_scale(names[trace.levels[0]]), block.settings.scale,
                              block.settings.reference_scale}) {
      if (!trace.scale) trace.scale = scale;
    }
    const bool declared = trace.unit_hz || !names[axis].empty() || block.settings.stop_hz;
    if (declared || looks_like_spectrum(block, looks[axis], looks[trace.levels[0]])) traces.push_back(trace);
  }
  return traces;
}

}  // namespace mpsense
