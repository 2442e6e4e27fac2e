#include "gui/plots/waterfall_store.h"

#include "core/base/numbers.h"
#include "gui/plots/columns.h"

namespace mpsense {
namespace {

constexpr double lowest_stored_db = -170;
constexpr size_t rows_per_merge = 8;
/// A radio's clock is corrected in small steps. Rows this close still follow on.
constexpr double clock_slack_s = 0.01;
/// A row that begins this long before the last one's end belongs to another time.
constexpr double longest_overlap_s = 1;

std::vector<uint8_t> resampled(std::span<const uint8_t> cells, size_t count) {
  return peaks_by_column<uint8_t>(cells, {0, 1}, {0, 1}, count, 0);
}

void keep_highest(std::span<const uint8_t> cells, std::vector<uint8_t>& highest) {
  if (cells.size() != highest.size()) {
    keep_highest(resampled(cells, highest.size()), highest);
    return;
  }
  // Blocks of a fixed size on the stack become vector instructions at any usual optimisation.
  constexpr size_t block = 32;
  size_t k = 0;
  for (; k + block <= cells.size(); k += block) {
    std::array<uint8_t, block> both{};
    for (size_t i = 0; i < block; ++i) both[i] = cells[k + i] > highest[k + i] ? cells[k + i] : highest[k + i];
    std::ranges::copy(both, &highest[k]);
  }
  for (; k < cells.size(); ++k) highest[k] = std::max(highest[k], cells[k]);
}

template <class Rows>
auto first_row_after(const Rows& rows, double utc) {
  return std::ranges::partition_point(rows, [utc](const auto& row) { return row.to_utc <= utc; });
}

}  // namespace

WaterfallStore::Level WaterfallStore::level_of(double dbfs) {
  return dbfs > to_db(0) ? Level(std::clamp(std::round((dbfs - lowest_stored_db) / level_step_db), 1.0, 255.0))
                         : 0;
}

double WaterfallStore::dbfs_of(Level level) {
  return lowest_stored_db + level_step_db * level;
}

void WaterfallStore::begin(Band span, double place_in_cell) {
  span_ = span;
  place_in_cell_ = place_in_cell;
  tiers_ = {};
  ++generation_;
}

void WaterfallStore::add(double from_utc, double to_utc, std::vector<Level> cells) {
  if (from_utc < held().end_utc - longest_overlap_s) begin(span_, place_in_cell_);
  from_utc = std::max(from_utc, held().end_utc);
  if (to_utc <= from_utc || cells.empty()) return;
  if (cells.size() > most_cells) cells = resampled(cells, most_cells);
  size_t parts = 1;
  for (Tier& tier : tiers_) {
    Row* last = tier.rows.empty() ? nullptr : &tier.rows.back();
    if (last != nullptr && last->parts < parts && from_utc - last->to_utc < clock_slack_s &&
        last->cells.size() == cells.size()) {
      keep_highest(cells, last->cells);
      last->to_utc = to_utc;
      ++last->parts;
    } else {
      tier.rows.push_back({from_utc, to_utc, 1, cells});
      tier.bytes += cells.size();
    }
    ++tier.parts;
    while (tier.bytes > most_tier_bytes || tier.parts - tier.rows.front().parts >= most_rows) {
      tier.bytes -= tier.rows.front().cells.size();
      tier.parts -= tier.rows.front().parts;
      tier.lost_until_utc = tier.rows.front().to_utc;
      tier.rows.pop_front();
    }
    parts *= rows_per_merge;
  }
}

const WaterfallStore::Tier& WaterfallStore::tier_for(Period period) const {
  size_t number = tiers_.size() - 1;
  for (; number > 0 && tiers_.at(number - 1).lost_until_utc <= period.begin_utc(); --number) {
    const std::deque<Row>& rows = tiers_.at(number).rows;
    const auto is_fine = [&](const auto& row) {
      return row == rows.end() || row->from_utc >= period.end_utc ||
             row->to_utc - row->from_utc <= period.length_s;
    };
    if (is_fine(first_row_after(rows, period.begin_utc())) && is_fine(first_row_after(rows, period.end_utc)))
      break;
  }
  return tiers_.at(number);
}

std::vector<WaterfallStore::Level> WaterfallStore::peaks(Period period, Band view, size_t columns) const {
  const std::deque<Row>& rows = tier_for(period).rows;
  auto row = first_row_after(rows, period.begin_utc());
  if (row == rows.end() || row->from_utc >= period.end_utc) return std::vector<Level>(columns);
  std::vector<Level> highest = row->cells;
  for (++row; row != rows.end() && row->from_utc < period.end_utc; ++row) keep_highest(row->cells, highest);
  const double shift_hz = (place_in_cell_ - 0.5) * span_.width_hz() / double(highest.size());
  return peaks_by_column<Level>(highest, {span_.lo_hz + shift_hz, span_.hi_hz + shift_hz}, view, columns, 0);
}

Period WaterfallStore::held() const {
  const std::deque<Row>& rows = tiers_.back().rows;
  return rows.empty() ? Period() : Period{rows.back().to_utc, rows.back().to_utc - rows.front().from_utc};
}

size_t WaterfallStore::bytes() const {
  size_t sum = 0;
  for (const Tier& tier : tiers_) sum += tier.bytes + tier.rows.size() * sizeof(Row);
  return sum;
}

}  // namespace mpsense
