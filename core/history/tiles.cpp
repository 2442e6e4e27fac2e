#include "core/history/tiles.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace mpsense {
namespace {

/// The window's main lobe spreads a strong signal by up to four bins, and the detector adds one as a guard.
constexpr double widest_skirt_bins = 5;
/// The guard, and the bin into which even the weakest signal spreads.
constexpr double narrowest_skirt_bins = 2;
/// The share of a signal's power that its `bandwidth_hz` holds.
constexpr double measured_share = 0.99;

/// A listed band spills into the channels beside it. An edge that lies further out than a skirt can reach is
/// a weak neighbour that was listed with the signal, and so belongs to the core.
Band core_of(const Signal& signal, double bin_hz) {
  const Band band = signal.band;
  const double center_hz = band.contains(signal.center_hz) ? signal.center_hz : band.center_hz();
  const double half_hz = signal.bandwidth_hz / 2;
  const auto reach_hz = [&](double listed_hz) {
    const bool only_skirt = listed_hz <= half_hz / measured_share + widest_skirt_bins * bin_hz;
    const double reach =
        only_skirt ? std::min(listed_hz, half_hz) - bin_hz : listed_hz - narrowest_skirt_bins * bin_hz;
    // The core always holds the centre.
    return std::max(reach, listed_hz / 100);
  };
  return {center_hz - reach_hz(center_hz - band.lo_hz), center_hz + reach_hz(band.hi_hz - center_hz)};
}

Tile both_tiles(const Tile& a, const Tile& b) {
  Tile tile = a.seen >= b.seen ? a : b;
  if (a.seen == b.seen || tile.seen == Seen::busy) tile.coverage = std::max(a.coverage, b.coverage);
  if (a.seen != b.seen) return tile;
  if (tile.seen == Seen::free) tile.proof.strengthen_with(b.proof);
  tile.core = a.core.hull(b.core);
  tile.duty = std::max(a.duty, b.duty);
  return tile;
}

Tile agreed_tile(const Tile* a, const Tile* b) {
  if (a == nullptr || b == nullptr) {
    const Tile& only = a == nullptr ? *b : *a;
    return only.seen == Seen::busy ? only : Tile{.seen = Seen::glimpsed, .coverage = only.coverage};
  }
  Tile tile = a->seen <= b->seen ? *a : *b;
  if (a->seen == Seen::busy || b->seen == Seen::busy) tile = both_tiles(*a, *b);
  // Busy and free time must weigh alike, or a sensor that hops would skew the occupancy.
  tile.coverage = std::min(a->coverage, b->coverage);
  if (tile.seen == Seen::free) tile.proof.weaken_to(b->proof);
  return tile;
}

/// Cuts two lists at the edges of both. `pair` makes each piece from the tiles that hold it, of which one may
/// be null.
template <class Pair>
Tiles combine_tiles(std::span<const Tile> a, std::span<const Tile> b, const Pair& pair) {
  Tiles tiles;
  tiles.reserve(2 * (a.size() + b.size()));
  for (double edge_hz = -HUGE_VAL;;) {
    double next_hz = HUGE_VAL;
    // The tile that holds the band from the edge upwards, if one does.
    const auto tile_above = [&](std::span<const Tile>& list) -> const Tile* {
      while (!list.empty() && list[0].band.hi_hz <= edge_hz) list = list.subspan(1);
      if (list.empty()) return nullptr;
      const bool holds = list[0].band.lo_hz <= edge_hz;
      next_hz = std::min(next_hz, holds ? list[0].band.hi_hz : list[0].band.lo_hz);
      return holds ? list.data() : nullptr;
    };
    const Tile* const first = tile_above(a);
    const Tile* const second = tile_above(b);
    if (a.empty() && b.empty()) return tiles;
    if (first != nullptr || second != nullptr) {
      tiles.push_back(pair(first, second));
      tiles.back().band = {edge_hz, next_hz};
    }
    edge_hz = next_hz;
  }
}

}  // namespace

Tile hole_tile(const Report& report, Band band, Proof proof) {
  return {band, Seen::free, report.coverage, std::move(proof)};
}

Tile signal_tile(const Report& report, const Signal& signal) {
  return {signal.band, Seen::busy,       report.coverage, {}, core_of(signal, report.bin_hz),
          signal.duty, signal.power_dbfs};
}

std::optional<Tile> unknown_tile(const Report& report, Band band, std::string_view reason) {
  constexpr std::array still_show_signals{State::dc, State::edge, State::spur, State::outage, State::ignored};
  if (std::ranges::count(still_show_signals, reason, state_name) == 0) return {};
  return Tile{band, Seen::glimpsed, report.coverage};
}

Tiles tiles_of(const Report& report) {
  Tiles tiles;
  for (const Hole& hole : report.holes) {
    tiles.push_back(hole_tile(report, hole.band, proof_of(hole)));
  }
  for (const Signal& signal : report.occupied) tiles.push_back(signal_tile(report, signal));
  for (const Unknown& unknown : report.unknown) {
    if (auto tile = unknown_tile(report, unknown.band, state_name(unknown.reason)))
      tiles.push_back(std::move(*tile));
  }
  std::ranges::sort(tiles, {}, &Tile::band);
  return tiles;
}

Tiles overlay(std::span<const Tile> a, std::span<const Tile> b) {
  return combine_tiles(a, b, [](const Tile* first, const Tile* second) {
    return first == nullptr ? *second : (second == nullptr ? *first : both_tiles(*first, *second));
  });
}

Tiles agree(std::span<const Tile> a, std::span<const Tile> b, Band within) {
  Tiles tiles = combine_tiles(a, b, agreed_tile);
  for (Tile& tile : tiles) tile.band = tile.band.intersect(within);
  std::erase_if(tiles, [](const Tile& tile) { return tile.band.empty(); });
  return tiles;
}

std::span<const Tile> tiles_in(std::span<const Tile> tiles, Band band) {
  const auto first =
      std::ranges::partition_point(tiles, [&](const Tile& tile) { return tile.band.hi_hz <= band.lo_hz; });
  return {first,
          std::find_if(first, tiles.end(), [&](const Tile& tile) { return tile.band.lo_hz >= band.hi_hz; })};
}

}  // namespace mpsense
