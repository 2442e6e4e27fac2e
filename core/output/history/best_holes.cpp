#include "core/output/history/best_holes.h"

#include <map>

namespace mpsense {
namespace {

bool hides(const FreeStretch& better, const FreeStretch& other) {
  const double shared_s = std::min(better.start_utc + better.duration_s, other.start_utc + other.duration_s) -
                          std::max(better.start_utc, other.start_utc);
  return shared_s * better.band.shared_hz(other.band) > 0.9 * other.area();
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
                                    const HoleQuery& query) {
  // More are kept than asked for, since a long stretch that ends late can hide many earlier ones.
  const size_t spare = 4 * query.limit + 200;
  std::vector<FreeStretch> found;
  double least_area = 0;
  const FreeSpans::Visit consider = [&](const FreeStretch& stretch) {
    if (stretch.band.width_hz() < query.min_width_hz ||
        stretch.duration_s < query.min_duration_s * (1 - 1e-6) || stretch.area() <= least_area)
      return;
    found.push_back(stretch);
    if (found.size() < 8 * spare) return;
    keep_best(found, spare);
    if (found.size() == spare) least_area = found.back().area();
  };
  std::map<int64_t, FreeSpans> runs;
  history.each_report(selection, false,
                      [&](int64_t run, const Report& report) { runs[run].add(report, consider); });
  for (auto& [run, spans] : runs) spans.finish(consider);
  keep_best(found, query.limit);
  return found;
}

}  // namespace mpsense
