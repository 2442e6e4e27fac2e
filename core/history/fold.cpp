#include "core/history/fold.h"

#include <algorithm>
#include <bit>
#include <climits>
#include <cmath>

namespace mpsense {
namespace {

/// Reads a series whose least value is packed as its distance from `origin`, which then moves to that value.
Fold::Series unpack_series(PackReader& in, size_t sightings, double unit, double& origin) {
  origin += unit * double(in.whole());
  const double range = unit * double(in.count(UINT64_MAX));
  if (range == 0) return {origin, origin};
  const uint64_t steps = in.count(UINT32_MAX);
  if (steps == 0) PackReader::refuse();
  return {origin, origin + range, range / double(steps), in.bits(sightings, unsigned(std::bit_width(steps)))};
}

std::vector<Fold::Part> unpack_parts(PackReader& in) {
  std::vector<Fold::Part> parts(in.count(Fold::most_parts));
  if (parts.empty()) PackReader::refuse();
  Fold::Part last;
  for (Fold::Part& part : parts) {
    const uint64_t flags = in.count(INT_MAX / Fold::most_parts * fold_one_gap);
    part.start_s = last.start_s + last.duration_s;
    part.duration_s = (flags & fold_new_duration) != 0 ? in.real() : last.duration_s;
    part.coverage = (flags & fold_new_coverage) != 0 ? in.single() : last.coverage;
    part.outage = (flags & fold_outage) != 0;
    part.gaps = int(flags / fold_one_gap);
    if (part.duration_s <= 0 || part.coverage < 0 ||
        !std::isfinite(part.start_s + part.duration_s + part.coverage))
      PackReader::refuse();
    last = part;
  }
  return parts;
}

[[gnu::flatten]] Fold::Track unpack_track(PackReader& in, size_t parts, double unit_hz, double& lowest_hz) {
  // The kind and the first part share a number, and the two counts are packed by what they lack.
  const uint64_t start = in.count(fold_kinds * parts - 1);
  Fold::Track track{.seen = Seen(start % fold_kinds), .first_part = start / fold_kinds};
  if (track.seen == Seen::free) PackReader::refuse();
  track.end_part = parts - in.count(parts - track.first_part - 1);
  const size_t length = track.end_part - track.first_part;
  track.sightings = length - in.count(length - 1);
  if (track.sightings < length) track.presence = in.bits(length, 1);
  track.lo_hz = unpack_series(in, track.sightings, unit_hz, lowest_hz);
  double origin_hz = lowest_hz;
  if (track.seen == Seen::busy) {
    double no_idle = 0;
    track.idle = unpack_series(in, track.sightings, fold_unit_of_duty, no_idle);
    track.core_lo_hz = unpack_series(in, track.sightings, unit_hz, origin_hz);
    track.core_hi_hz = unpack_series(in, track.sightings, unit_hz, origin_hz);
  }
  track.hi_hz = unpack_series(in, track.sightings, unit_hz, origin_hz);
  return track;
}

/// Rounding can make neighbours overlap by a little, which tiles must not.
void tidy_tiles(Tiles& tiles) {
  std::ranges::sort(tiles, {}, &Tile::band);
  double edge_hz = -HUGE_VAL;
  for (Tile& tile : tiles) {
    tile.band.lo_hz = std::max(tile.band.lo_hz, edge_hz);
    edge_hz = std::max(edge_hz, tile.band.hi_hz);
  }
  std::erase_if(tiles, [](const Tile& tile) { return tile.band.empty(); });
}

}  // namespace

Band Fold::Track::core(size_t sighting) const {
  // As narrow as the core of any listed signal.
  constexpr double least_share = 0.01;
  const Band listed = band(sighting);
  const double least_hz = least_share * listed.width_hz();
  const double from_hz = std::max(listed.lo_hz, std::min(core_lo_hz[sighting], listed.hi_hz - least_hz));
  return {from_hz, std::min(listed.hi_hz, std::max(core_hi_hz[sighting], from_hz + least_hz))};
}

Fold::Fold(const Report& heading, std::string bytes) : bytes_(std::move(bytes)) {
  PackReader in(bytes_);
  parts_ = unpack_parts(in);
  const double unit_hz = heading.bin_hz / fold_units_in_a_bin;
  // No track is packed in fewer bytes.
  constexpr size_t least_track_bytes = 7;
  constexpr double wide_share = 1.0 / 16;
  size_t count = in.count(bytes_.size() / least_track_bytes);
  tracks_.reserve(count);
  for (double lowest_hz = heading.span.lo_hz; count > 0; --count) {
    const Track track = unpack_track(in, parts_.size(), unit_hz, lowest_hz);
    const double width_hz = track.hull().width_hz();
    if (width_hz > wide_share * heading.span.width_hz()) {
      wide_tracks_.push_back(track);
      continue;
    }
    if (!tracks_.empty() && lowest_hz < tracks_.back().lo_hz.least) PackReader::refuse();
    tracks_.push_back(track);
    widest_hz_ = std::max(widest_hz_, width_hz);
  }
  if (!in.done()) PackReader::refuse();
}

void Fold::drop_signals(const std::function<bool(Band)>& unwanted) {
  for (std::vector<Track>* list : {&tracks_, &wide_tracks_})
    std::erase_if(*list,
                  [&](const Track& track) { return track.seen == Seen::busy && unwanted(track.hull()); });
}

void Fold::blur(Band band) {
  std::vector<Track> pieces;
  const auto cut = [&](const Track& track) {
    const Band whole = track.hull();
    if (track.seen != Seen::quiet || !whole.overlaps(band)) return false;
    for (const auto& [piece, seen] : {std::pair{Band{whole.lo_hz, band.lo_hz}, Seen::quiet},
                                      {whole.intersect(band), Seen::glimpsed},
                                      {Band{band.hi_hz, whole.hi_hz}, Seen::quiet}}) {
      if (piece.empty()) continue;
      Track& part = pieces.emplace_back(track);
      part.seen = seen;
      part.lo_hz = {piece.lo_hz, piece.lo_hz};
      part.hi_hz = {piece.hi_hz, piece.hi_hz};
    }
    return true;
  };
  std::erase_if(tracks_, cut);
  std::erase_if(wide_tracks_, cut);
  // That list needs no order.
  wide_tracks_.insert(wide_tracks_.end(), pieces.begin(), pieces.end());
}

std::vector<Tiles> Fold::unfold() const {
  std::vector<Tiles> ground(parts_.size());
  std::vector<Tiles> signals(parts_.size());
  each_track_in({-HUGE_VAL, HUGE_VAL}, [&](const Track& track) {
    track.each_sighting([&](size_t sighting, size_t part) {
      Tile tile{track.band(sighting), track.seen, parts_[part].coverage};
      if (track.seen == Seen::busy) {
        tile.core = track.core(sighting);
        tile.duty = track.duty(sighting);
      }
      (track.seen == Seen::busy ? signals : ground)[part].push_back(std::move(tile));
    });
  });
  for (size_t part = 0; part < parts_.size(); ++part) {
    tidy_tiles(ground[part]);
    tidy_tiles(signals[part]);
    ground[part] = overlay(ground[part], signals[part]);
  }
  return ground;
}

}  // namespace mpsense
