#include "core/history/best_holes.h"

#include <algorithm>

namespace mpsense {
namespace {

/// A stretch with this much of it inside a better one says nothing new.
constexpr double hidden_share = 0.9;

bool hides(const FreeStretch& better, const FreeStretch& other) {
  const double shared_s = std::min(better.start_utc + better.duration_s, other.start_utc + other.duration_s) -
                          std::max(better.start_utc, other.start_utc);
  return shared_s * better.band.shared_hz(other.band) > hidden_share * other.area();
}

void keep_best(std::vector<FreeStretch>& stretches, size_t most) {
  std::ranges::stable_sort(stretches, std::greater(), &FreeStretch::area);
  std::vector<FreeStretch> kept;
  for (FreeStretch& stretch : stretches) {
    if (kept.size() < most &&
        std::ranges::none_of(kept, [&](const FreeStretch& better) { return hides(better, stretch); }))
      kept.push_back(std::move(stretch));
  }
  stretches = std::move(kept);
}

}  // namespace

std::vector<FreeStretch> best_holes(const HistoryReader& history, const Selection& selection,
                                    const HoleQuery& query, double after_utc) {
  // More are kept than asked for, since a long stretch that ends late can hide many earlier ones.
  const size_t spare = 4 * query.limit + 200;
  std::vector<FreeStretch> found;
  double least_area = 0;
  const FreeSpans::Visit consider = [&](const FreeStretch& stretch) {
    if (stretch.band.width_hz() < query.min_width_hz || stretch.end_utc <= after_utc ||
        stretch.duration_s < query.min_duration_s * (1 - 1e-6) || stretch.area() <= least_area)
      return;
    found.push_back(stretch);
    if (found.size() < 8 * spare) return;
    keep_best(found, spare);
    if (found.size() == spare) least_area = found.back().area();
  };
  FreeSpans spans;
  history.each_moment(selection, Detail::holes, [&](const Moment& moment) {
    if (!moment.continues) spans.finish(consider);
    spans.extend(moment.timing, moment.tiles, selection.band, consider);
  });
  spans.finish(consider);
  keep_best(found, query.limit);
  return found;
}

}  // namespace mpsense
