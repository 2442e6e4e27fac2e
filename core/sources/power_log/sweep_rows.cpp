// The logs that have one dated row to a line.

#include <algorithm>
#include <cmath>
#include <map>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/vote.h"
#include "core/sources/power_log/log_cells.h"
#include "core/sources/power_log/log_stamps.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

/// With bins of 1 MHz or more rtl_power makes no FFT, and counts buffers of this many samples.
constexpr double rtl_buffer_samples = 8192;
/// A narrower hop is downsampled from nearly this rate, and its count is multiplied by the factor.
constexpr double rtl_downsampled_below_hz = 1e6;
constexpr double rtl_top_rate_hz = 2.8e6;
/// Cropping leaves up to three values more than the edges call for. Many more are another row's.
constexpr size_t most_spare_values = 8;
constexpr size_t most_voting_hops = 1U << 16U;
/// How far to read ahead for a date that shows whether the day or the month comes first.
constexpr size_t date_search_bytes = 32U << 20U;

/// A line's stamp, and the cells that follow it.
struct DatedCells {
  Stamp stamp;
  Cells cells;
  bool fractional = false;  ///< Whether the time is written with a fraction of a second.
};

/// The stamp has one cell or two, and may follow a column of row numbers or names.
std::optional<DatedCells> find_stamp(std::string_view line) {
  const Cells cells = split_cells(line);
  for (size_t first = 0; first < 2; ++first) {
    for (size_t count = 2; count > 0 && first + 2 < cells.size(); --count) {
      const auto stamp = read_stamp(cells[first], count == 2 ? cells[first + 1] : "");
      if (!stamp) continue;
      const std::string_view clock = cells[first + count - 1];
      const size_t colon = clock.rfind(':');
      return DatedCells{
          *stamp,
          {cells.begin() + long(first + count), cells.end()},
          colon != std::string_view::npos && clock.find_first_of(".,", colon) != std::string_view::npos};
    }
  }
  return std::nullopt;
}

/// The cells after a stamp. Throws Error with the reason when they make no row.
struct RowCells {
  Band band;
  double step_hz = 0;
  double count = 0;
  size_t bins = 0;
  std::span<const std::string_view> values;
  bool is_short = false;  ///< It has fewer values than its edges call for, and `band` ends with them.

  explicit RowCells(const Cells& cells) {
    if (cells.size() < 5) throw Error("it lacks some of date, time, low, high, step, count and levels");
    const auto number = [&](size_t i) { return cell_number(cells[i]).value_or(NAN); };
    band = {number(0), number(1)};
    step_hz = number(2);
    count = std::fmax(0, number(3));
    values = std::span(cells).subspan(4);
    const double fitting = std::round(band.width_hz() / step_hz);
    if (!(fitting >= 1) || !is_plausible({band, 0, step_hz, 1})) throw Error("its edges and step make no bins");
    // The step has two decimals, which a long row of fine bins multiplies.
    const double doubt = std::floor(fitting * 0.005 / step_hz);
    is_short = fitting - doubt > double(values.size());
    if (is_short) {
      shorten_to(values.size());
    } else {
      bins = doubt > 0 ? std::min(size_t(fitting + doubt), values.size() - 1) : size_t(fitting);
    }
    if (values.size() > bins + most_spare_values)
      throw Error("it has more levels than its edges and step allow");
    if (bins == 0 || bins > most_sweep_bins) throw Error("it has no bins, or over {}", most_sweep_bins);
  }

  void shorten_to(size_t count_left) {
    bins = count_left;
    band.hi_hz = band.lo_hz + double(bins) * step_hz;
  }

  [[nodiscard]] std::vector<float> levels(size_t first) const {
    std::vector<float> db(bins);
    std::ranges::transform(values.subspan(first, bins), db.begin(), cell_level);
    return db;
  }

  /// The quotient is the more exact, unless the edges were rounded.
  [[nodiscard]] double bin_hz() const {
    const double quotient = band.width_hz() / double(bins);
    return std::abs(quotient - step_hz) < 0.006 + 2 / double(bins) ? quotient : step_hz;
  }

  /// The others round to two decimals. Its edges, such as `88000000.0`, do not survive a spreadsheet.
  [[nodiscard]] bool is_soapy_power() const {
    const auto unrounded = [](std::string_view value) {
      const double hundredths = 100 * cell_number(value).value_or(0);
      return std::abs(hundredths - std::round(hundredths)) > 1e-4;
    };
    return values.size() == bins && count >= double(bins) && std::ranges::any_of(values, unrounded);
  }
};

/// `dc_copy` has the votes of the hop's earlier rows, since two values are also equal by chance.
LogRow rtl_power_row(const RowCells& cells, Vote& dc_copy) {
  LogRow row{{cells.band, cells.band.lo_hz, cells.bin_hz(), cells.bins}};
  RowLayout& layout = row.layout;
  const auto& values = cells.values;
  const auto same = [&](size_t i) { return cell_number(values[i]) == cell_number(values[i + 1]); };
  // Its own bins are symmetric about the hop's centre, and the last is written twice.
  const size_t own = values.size() - 1;
  const bool last_twice = own >= cells.bins && same(own - 1);
  const bool copies_dc = last_twice && dc_copy.carries(own < 4 || same(own / 2));
  row.writer = copies_dc ? RowWriter::rtl_power : last_twice ? RowWriter::like_ours : RowWriter::other;
  const size_t cropped = copies_dc ? (own - cells.bins) / 2 : 0;
  if (copies_dc && own > cells.bins)
    layout.first_hz = cells.band.center_hz() - (double(own) / 2 - double(cropped)) * layout.bin_hz;
  row.db = cells.levels(cropped);
  row.heard_s = cells.count / layout.bin_hz;
  if (cells.bins == 1) layout.first_hz = cells.band.center_hz();
  if (cells.bins == 1 && layout.bin_hz >= rtl_downsampled_below_hz) row.heard_s *= rtl_buffer_samples;
  if (copies_dc && cells.band.width_hz() < rtl_downsampled_below_hz)
    row.heard_s *= cells.band.width_hz() / rtl_top_rate_hz;
  return row;
}

/// What the two dated tables share: finding rows among titles and bad lines, and dating them.
class DatedReader : public RowReader {
 public:
  DatedReader(LogLines& lines, const LogHints& hints) : lines_(lines), hints_(hints) {}

  [[nodiscard]] LogFacts facts() const override { return {.written_dates = true}; }

  std::optional<LogRow> next() final {
    while (const auto line = lines_.next()) {
      try {
        if (const auto dated = find_stamp(*line)) return read_row(*dated);
        const size_t digit = line->find_first_of("0123456789");
        if (!read_other(*line) && digit <= 1)
          throw Error("'{}' does not start with a date and a time", excerpt(*line));
      } catch (const UsageError&) {
        throw;
      } catch (const Error& error) {
        note_fault(fmt::format("line {}: {}", lines_.number(), error.what()));
      }
    }
    return std::nullopt;
  }

 protected:
  virtual LogRow read_row(const DatedCells& dated) = 0;
  /// Returns whether a line that has no stamp was of use.
  virtual bool read_other(std::string_view /*line*/) { return false; }

  [[nodiscard]] LogLines& lines() const { return lines_; }

  double moment(const Stamp& stamp, Zone writers_zone) {
    if (stamp.order_open && !order_settled_) settle_order(stamp);
    const Zone told = hints_.zone == LogZone::utc ? Zone::utc : Zone::local;
    const auto utc =
        clock_.moment(stamp, hints_.date_order, hints_.zone == LogZone::automatic ? writers_zone : told);
    if (!utc) throw Error("its date or time does not exist");
    return *utc;
  }

 private:
  void settle_order(const Stamp& stamp) {
    std::optional<DateOrder> order = stamp.evident_order();
    if (hints_.date_order != DateOrder::automatic) order = hints_.date_order;
    for (size_t i = 0, bytes = 0; !order && bytes < date_search_bytes && lines_.ahead(i) != nullptr; ++i) {
      const std::string& line = *lines_.ahead(i);
      bytes += line.size() + sizeof(std::string);
      if (const auto later = find_stamp(line)) order = later->stamp.evident_order();
    }
    if (!order) {
      throw UsageError(
          "{}: line {}: the date {:02}/{:02}/{} could have its day or its month first; give "
          "--date-order dmy or --date-order mdy",
          lines_.input().name, lines_.number(), stamp.time.day, stamp.time.month, stamp.time.year);
    }
    hints_.date_order = *order;
    order_settled_ = true;
  }

  LogLines& lines_;
  LogHints hints_;
  bool order_settled_ = false;
  LogClock clock_;
};

class SweepRows final : public DatedReader {
 public:
  using DatedReader::DatedReader;

 private:
  LogRow read_row(const DatedCells& dated) override {
    RowCells cells(dated.cells);
    if (cells.is_short && !is_last_hop(cells)) throw Error("it is cut short");
    // A writer that repeats the last value of a whole row does so here too.
    if (cells.is_short && repeats_last_ && cells.bins > 1) cells.shorten_to(cells.bins - 1);
    if (!cells.is_short) {
      whole_ = cells.band;
      highest_whole_hz_ = std::max(highest_whole_hz_, whole_.hi_hz);
      repeats_last_ = cells.values.size() > cells.bins;
    }
    // Its count is the size of its FFT. Only old versions write whole seconds.
    const bool hackrf = cells.band.width_hz() == HackrfRows::row_hz && cells.values.size() == cells.bins &&
                        (dated.fractional || cells.count == double(4 * cells.bins));
    const bool soapy = !hackrf && cells.is_soapy_power();
    if (dc_copies_.size() > most_voting_hops) dc_copies_.clear();
    LogRow row =
        hackrf ? hackrf_.row(cells.band, cells.levels(0)) : rtl_power_row(cells, dc_copies_[cells.band]);
    // Its count is of samples.
    if (soapy) row.heard_s = cells.count / cells.band.width_hz();
    row.utc = moment(dated.stamp, soapy ? Zone::utc : Zone::local);
    return row;
  }

  /// Some loggers stop at the top of the band, and still write a whole hop's edges. A row that was cut short
  /// has no line end, or lies where the log has whole rows too.
  bool is_last_hop(const RowCells& cells) {
    const Band band = cells.band;
    const bool known = band == last_hop_;
    if (!known) {
      const bool goes_on =
          std::abs(band.lo_hz - whole_.hi_hz) < whole_.width_hz() / 2 && band.hi_hz > highest_whole_hz_;
      if (!goes_on || (lines().cut_off() && cells.count != double(cells.values.size()))) return false;
      const std::string* line = lines().ahead(0);
      const auto next = line == nullptr ? std::nullopt : find_stamp(*line);
      if (next && !next->cells.empty() && cell_number(next->cells[0]) > band.lo_hz) return false;
      // Once its length is known, a row of another length is damaged.
      if (band.lo_hz == last_hop_.lo_hz) return false;
    }
    last_hop_ = band;
    return true;
  }

  HackrfRows hackrf_;
  std::map<Band, Vote> dc_copies_;
  Band whole_;  ///< Of the last row that had all its values.
  double highest_whole_hz_ = -HUGE_VAL;
  bool repeats_last_ = false;
  Band last_hop_;
};

/// The frequencies of a heading, in MHz, or nothing for any other line.
std::optional<RowLayout> table_layout(std::string_view line) {
  constexpr size_t first_frequency = 4;
  const Cells cells = split_cells(line);
  if (cells.size() < first_frequency + 2 || lower(cells[3]) != "milliseconds") return {};
  const size_t bins = cells.size() - first_frequency;
  const double first_hz = 1e6 * cell_number(cells[first_frequency]).value_or(NAN);
  const double last_hz = 1e6 * cell_number(cells.back()).value_or(NAN);
  const double bin_hz = (last_hz - first_hz) / double(bins - 1);
  const RowLayout layout{{first_hz, last_hz}, first_hz, bin_hz, bins, RowKind::trace};
  return is_plausible(layout) ? std::optional(layout) : std::nullopt;
}

class SweepTable final : public DatedReader {
 public:
  using DatedReader::DatedReader;

  [[nodiscard]] LogFacts facts() const override { return {.written_dates = true, .dbm_offset_db = 0}; }

 private:
  bool read_other(std::string_view line) override {
    const auto layout = table_layout(line);
    layout_ = layout.value_or(layout_);
    return layout.has_value();
  }

  LogRow read_row(const DatedCells& dated) override {
    if (dated.cells.size() <= layout_.bins || layout_.bins == 0)
      throw Error("it does not have a level for each frequency of the heading");
    LogRow row{layout_, std::vector<float>(layout_.bins), moment(dated.stamp, Zone::local)};
    // The cell called Milliseconds holds a fraction, such as `.250`.
    const double fraction = cell_number(dated.cells[0]).value_or(0);
    row.utc += std::clamp(fraction < 1 ? fraction : fraction / 1000, 0.0, 1.0);
    std::ranges::transform(std::span(dated.cells).subspan(1, layout_.bins), row.db.begin(), cell_level);
    return row;
  }

  RowLayout layout_;
};

}  // namespace

LogRow HackrfRows::row(Band band, std::vector<float> db) {
  const bool upper = upper_side_hz_ == band.lo_hz;
  upper_side_hz_ = upper ? std::nullopt : std::optional(band.lo_hz + 2 * row_hz);
  const double bin_hz = band.width_hz() / double(db.size());
  // It leaves out the bin that lies on the low edge, and makes a single FFT.
  const RowLayout layout{band, band.lo_hz + bin_hz, bin_hz, db.size(),
                         upper ? RowKind::upper_side : RowKind::lower_side};
  return {.layout = layout, .db = std::move(db), .heard_s = 1 / bin_hz};
}

bool is_sweep_row(std::string_view line) {
  const auto dated = find_stamp(line);
  if (!dated || dated->cells.size() < 5) return false;
  const auto number = [&](size_t i) { return cell_number(dated->cells[i]).value_or(NAN); };
  // In a table of pairs, a frequency in hertz may pass for a count of seconds, but it comes again.
  if (std::abs(number(1) / cell_number(split_cells(line)[0]).value_or(NAN) - 1) < 1e-9) return false;
  // The line may be cut short, but has no more levels than bins.
  const double bins = (number(1) - number(0)) / number(2);
  return number(2) > 0 && bins > 0.5 && 1.5 * bins + most_spare_values >= double(dated->cells.size() - 4);
}

std::unique_ptr<RowReader> read_sweep_rows(LogLines& lines, const LogHints& hints) {
  return std::make_unique<SweepRows>(lines, hints);
}

bool is_sweep_table_heading(std::string_view line) {
  return table_layout(line).has_value();
}

std::unique_ptr<RowReader> read_sweep_table(LogLines& lines, const LogHints& hints) {
  return std::make_unique<SweepTable>(lines, hints);
}

}  // namespace mpsense
