// Writes the bytes that Fold reads.
#include <algorithm>
#include <bit>
#include <climits>
#include <cmath>
#include <map>
#include <tuple>

#include "core/history/fold.h"

namespace mpsense {
namespace {

/// A signal whose edges stay this near to where they first were is one track, and its edges take 4 bits at
/// most.
constexpr int64_t widest_wander = 7 * fold_units_in_a_bin;
/// A channel's edge that lies where a core's edge wanders is crossed in about the right share of the parts.
constexpr uint64_t fewest_core_steps = 7;
constexpr uint64_t coarsest_core_step = fold_units_in_a_bin / 2;
/// The mean duty is kept whatever this is. It matters where the highest of several counts.
constexpr uint64_t duty_steps = 15;
constexpr uint64_t most_steps = (1U << PackedBits::widest) - 1;

/// A track while it is gathered, in the units that are packed.
struct GatheredTrack {
  Seen seen = Seen::glimpsed;
  std::vector<size_t> parts;
  std::vector<int64_t> lo;
  std::vector<int64_t> hi;
  std::vector<int64_t> core_lo;
  std::vector<int64_t> core_hi;
  std::vector<int64_t> idle;
  int64_t lowest = INT64_MAX;

  void add(size_t part, int64_t from, int64_t to) {
    parts.push_back(part);
    lo.push_back(from);
    hi.push_back(to);
    lowest = std::min(lowest, from);
  }
};

class TrackGatherer {
 public:
  explicit TrackGatherer(const Report& first)
      : origin_hz_(first.span.lo_hz), unit_hz_(first.bin_hz / fold_units_in_a_bin) {}

  void add(size_t part, const Report& report) {
    std::optional<Tile> stretch;
    for (const Tile& tile : tiles_of(report)) {
      if (tile.seen == Seen::busy) add_signal(part, tile);
      const Seen seen = tile.seen == Seen::glimpsed ? Seen::glimpsed : Seen::quiet;
      if (stretch && stretch->seen == seen && tile.band.lo_hz <= stretch->band.hi_hz) {
        stretch->band = stretch->band.hull(tile.band);
        continue;
      }
      if (stretch) add_stretch(part, *stretch);
      stretch = Tile{tile.band, seen};
    }
    if (stretch) add_stretch(part, *stretch);
  }

  [[nodiscard]] std::vector<GatheredTrack> finish() {
    std::ranges::stable_sort(tracks_, {}, &GatheredTrack::lowest);
    return std::move(tracks_);
  }

 private:
  [[nodiscard]] double units(double hz) const { return (hz - origin_hz_) / unit_hz_; }

  /// What was seen must not grow, so its edges round inwards and never wander.
  void add_stretch(size_t part, const Tile& stretch) {
    constexpr double rounding_error = 1e-6;
    const auto lo = int64_t(std::ceil(units(stretch.band.lo_hz) - rounding_error));
    const auto hi = int64_t(std::floor(units(stretch.band.hi_hz) + rounding_error));
    if (hi <= lo) return;
    const auto [place, fresh] = stretches_.try_emplace({stretch.seen, lo, hi}, tracks_.size());
    if (fresh) tracks_.push_back({stretch.seen});
    GatheredTrack& track = tracks_[place->second];
    if (fresh || track.parts.back() != part) track.add(part, lo, hi);
  }

  void add_signal(size_t part, const Tile& signal) {
    const int64_t lo = std::llround(units(signal.band.lo_hz));
    const int64_t hi = std::llround(units(signal.band.hi_hz));
    size_t nearest = tracks_.size();
    int64_t least_distance = widest_wander + 1;
    for (auto each = signals_.lower_bound(lo - widest_wander);
         each != signals_.end() && each->first <= lo + widest_wander; ++each) {
      const GatheredTrack& track = tracks_[each->second];
      const int64_t distance = std::max(std::abs(track.lo[0] - lo), std::abs(track.hi[0] - hi));
      if (track.parts.back() == part || distance >= least_distance) continue;
      nearest = each->second;
      least_distance = distance;
    }
    if (nearest == tracks_.size()) {
      signals_.emplace(lo, nearest);
      tracks_.push_back({Seen::busy});
    }
    GatheredTrack& track = tracks_[nearest];
    track.add(part, lo, hi);
    // Inwards, since a core that ends on a channel's edge does not reach into that channel.
    track.core_lo.push_back(int64_t(std::ceil(units(signal.core.lo_hz))));
    track.core_hi.push_back(int64_t(std::floor(units(signal.core.hi_hz))));
    track.idle.push_back(std::llround((1 - signal.duty) / fold_unit_of_duty));
  }

  double origin_hz_;
  double unit_hz_;
  std::vector<GatheredTrack> tracks_;
  std::multimap<int64_t, size_t> signals_;  ///< By the lower edge of their first sighting.
  std::map<std::tuple<Seen, int64_t, int64_t>, size_t> stretches_;
};

enum class PackedFigure { edge, core_edge, duty };

uint64_t steps_for(PackedFigure figure, uint64_t range) {
  if (figure == PackedFigure::duty) return duty_steps;
  // Listed edges lie a whole number of bins apart.
  if (figure == PackedFigure::edge)
    return std::max<uint64_t>(1, (range + fold_units_in_a_bin / 2) / fold_units_in_a_bin);
  return std::min(most_steps, std::max(fewest_core_steps, std::bit_ceil(range / coarsest_core_step + 2) - 1));
}

void pack_series(PackWriter& out, PackedFigure figure, const std::vector<int64_t>& values, int64_t& origin) {
  const auto [least, most] = std::ranges::minmax(values);
  const auto range = uint64_t(most - least);
  out.whole(least - origin);
  out.count(range);
  origin = least;
  if (range == 0) return;
  const uint64_t steps = steps_for(figure, range);
  std::vector<uint32_t> levels;
  levels.reserve(values.size());
  double carried = 0;
  for (const int64_t value : values) {
    const double exact = double(value - least) * double(steps) / double(range) + carried;
    levels.push_back(uint32_t(std::clamp(std::round(exact), 0.0, double(steps))));
    // What one duty loses to rounding is added to the next, which keeps their mean.
    if (figure == PackedFigure::duty) carried = exact - levels.back();
  }
  out.count(steps);
  out.bits(levels, unsigned(std::bit_width(steps)));
}

void pack_parts(PackWriter& out, std::span<const Report> reports) {
  out.count(reports.size());
  const Report none;
  const Report* last = &none;
  for (const Report& report : reports) {
    const bool new_duration = report.duration_s != last->duration_s;
    const bool new_coverage = report.coverage != last->coverage;
    const bool outage = report.gaps > 0 && report.holes.empty();
    const auto gaps = std::min<uint64_t>(report.gaps, INT_MAX / Fold::most_parts - 1);
    out.count(gaps * fold_one_gap + uint64_t(new_duration) * fold_new_duration +
              uint64_t(new_coverage) * fold_new_coverage + uint64_t(outage) * fold_outage);
    if (new_duration) out.real(report.duration_s);
    if (new_coverage) out.single(float(report.coverage));
    last = &report;
  }
}

void pack_track(PackWriter& out, const GatheredTrack& track, size_t parts, int64_t& lowest) {
  const size_t first = track.parts.front();
  std::vector<uint32_t> presence(track.parts.back() + 1 - first);
  for (const size_t part : track.parts) presence[part - first] = 1;
  out.count(fold_kinds * first + size_t(track.seen));
  out.count(parts - first - presence.size());
  out.count(presence.size() - track.parts.size());
  if (track.parts.size() < presence.size()) out.bits(presence, 1);
  pack_series(out, PackedFigure::edge, track.lo, lowest);
  int64_t origin = lowest;
  if (track.seen == Seen::busy) {
    int64_t no_idle = 0;
    pack_series(out, PackedFigure::duty, track.idle, no_idle);
    pack_series(out, PackedFigure::core_edge, track.core_lo, origin);
    pack_series(out, PackedFigure::core_edge, track.core_hi, origin);
  }
  pack_series(out, PackedFigure::edge, track.hi, origin);
}

}  // namespace

std::string pack_fold(std::span<const Report> reports) {
  TrackGatherer gatherer(reports.front());
  for (size_t part = 0; part < reports.size(); ++part) gatherer.add(part, reports[part]);
  const std::vector<GatheredTrack> tracks = gatherer.finish();
  PackWriter out;
  pack_parts(out, reports);
  out.count(tracks.size());
  int64_t lowest = 0;
  for (const GatheredTrack& track : tracks) pack_track(out, track, reports.size(), lowest);
  return out.bytes();
}

}  // namespace mpsense
