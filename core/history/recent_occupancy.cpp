#include "core/history/recent_occupancy.h"

#include <utility>

#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

constexpr size_t occupancy_cells = 4096;
constexpr double most_slices = 30;

}  // namespace

void RecentOccupancy::add(const Report& report) {
  if (std::exchange(span_, report.span) != report.span) slices_.clear();
  // What was seen before a pause grows older during it.
  now_s_ = std::max(now_s_, report.offset_s);
  if (slices_.empty() || now_s_ - slices_.back().start_s >= period_s_ / most_slices)
    slices_.push_back({now_s_, now_s_, Floats(occupancy_cells), Floats(occupancy_cells)});
  now_s_ += report.duration_s;
  slices_.back().end_s = now_s_;
  while (now_s_ - slices_.front().end_s >= 0.999 * period_s_) slices_.pop_front();
  // An outage leaves signals but no holes, and would count as busy.
  if (report.gaps > 0 && report.holes.empty()) return;

  Floats busy(occupancy_cells);
  Floats observed(occupancy_cells);
  const auto mark = [&](Band band, Floats& cells, double share = 1) {
    const auto cell = [&](double hz) {
      return std::clamp((hz - span_.lo_hz) / span_.width_hz(), 0.0, 1.0) * occupancy_cells;
    };
    std::fill(cells.begin() + long(cell(band.lo_hz)), cells.begin() + long(std::ceil(cell(band.hi_hz))),
              float(share * report.duration_s * report.coverage));
  };
  for (const Signal& signal : report.occupied) {
    mark(signal.band, busy, counts_ == Counts::time_on ? signal.duty : 1);
    mark(signal.band, observed);
  }
  for (const Hole& hole : report.holes) mark(hole.band, observed);
  add_scaled(busy, 1, slices_.back().busy);
  add_scaled(observed, 1, slices_.back().observed);
}

Floats RecentOccupancy::percent() const {
  Floats busy(occupancy_cells);
  Floats observed(occupancy_cells);
  for (const Slice& slice : slices_) {
    add_scaled(slice.busy, 1, busy);
    add_scaled(slice.observed, 1, observed);
  }
  for (size_t k = 0; k < busy.size(); ++k) busy[k] = observed[k] > 0 ? 100 * busy[k] / observed[k] : -1;
  return busy;
}

}  // namespace mpsense
