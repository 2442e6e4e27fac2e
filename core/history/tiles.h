#pragma once

#include <span>

#include "core/history/proof.h"

namespace mpsense {

/// What was seen in a band. Where two receivers differ, the later value stands.
enum class Seen : uint8_t {
  glimpsed,  ///< No signal was listed, though one could have been. It was not seen well enough for a hole.
  quiet,     ///< A hole in a part of a merged report, or a signal below a threshold. It is no claim.
  free,
  busy
};

/// A band of which one thing is known. Tiles come in rising frequency, and none lies where nothing was seen.
struct Tile {
  Band band;
  Seen seen = Seen::glimpsed;
  double coverage = 0;    ///< The share of the time that was examined.
  Proof proof;            ///< When free.
  Band core;              ///< When busy: the signal without the skirts that the analysis gave it.
  double duty = 0;        ///< When busy.
  double power_dbfs = 0;  ///< When busy, if its report was read with its levels.
};
using Tiles = std::vector<Tile>;

// Each of these reads only the heading of the report.

[[nodiscard]] Tile hole_tile(const Report& report, Band band, Proof proof);
[[nodiscard]] Tile signal_tile(const Report& report, const Signal& signal);
/// Nothing where a signal would not have been listed either.
[[nodiscard]] std::optional<Tile> unknown_tile(const Report& report, Band band, std::string_view reason);

[[nodiscard]] Tiles tiles_of(const Report& report);
/// What two reports of one time show together. A signal in either makes its band busy.
[[nodiscard]] Tiles overlay(std::span<const Tile> a, std::span<const Tile> b);
/// What two sensors show together within a band. A signal at either makes it busy, and it is free only where
/// both saw it free.
[[nodiscard]] Tiles agree(std::span<const Tile> a, std::span<const Tile> b, Band within);
[[nodiscard]] std::span<const Tile> tiles_in(std::span<const Tile> tiles, Band band);

}  // namespace mpsense
