#include "core/history/level_sieve.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/units.h"

namespace mpsense {

void LevelSieve::sift(StoredReport& report) {
  bin_hz_ = report.heading.bin_hz;
  for (Tile& tile : report.tiles) {
    if (tile.seen == Seen::busy && tile.power_dbfs < threshold_.dbfs_at(tile.core.center_hz()))
      tile.seen = Seen::quiet;
    if (tile.seen != Seen::free) continue;
    const double weight = tile.band.shared_hz(asked_) * report.heading.duration_s;
    const double margin_db = threshold_.dbfs_in(tile.band) - tile.proof.sensitivity_dbfs;
    holes_ += weight;
    margins_db_ += weight * margin_db;
    if (margin_db >= 0) continue;
    tile.seen = Seen::glimpsed;
    deaf_holes_ += weight;
    shortfalls_db_ -= weight * margin_db;
  }
}

void LevelSieve::sift(StoredReport& merged, Fold& fold) {
  merged_s_ += merged.heading.duration_s;
  for (const Tile& tile : merged.tiles) {
    if (tile.seen == Seen::free && threshold_.dbfs_in(tile.band) < tile.proof.sensitivity_dbfs)
      fold.blur(tile.band);
  }
  sift(merged);
  fold.drop_signals([&](Band band) {
    const std::span<const Tile> tiles = tiles_in(merged.tiles, {band.center_hz(), band.center_hz()});
    return !tiles.empty() && tiles[0].seen == Seen::quiet;
  });
}

void LevelSieve::require_depth(Level threshold) const {
  if (2 * deaf_holes_ <= holes_) return;
  throw UsageError(
      "--threshold {} is below what the scan could detect in {:.0f}% of the quiet spectrum, so a signal of "
      "that level may have gone unseen; it reached down to about {:.0f} {}",
      typed_level(threshold), 100 * deaf_holes_ / holes_,
      std::ceil(threshold.db + shortfalls_db_ / deaf_holes_), scale_name(threshold.scale));
}

std::vector<std::string> LevelSieve::cautions(double channel_hz) const {
  std::vector<std::string> sentences;
  if (deaf_holes_ > 0) {
    sentences.push_back(fmt::format(
        "the threshold is below what the scan could detect in {:.2g}% of the quiet spectrum, which therefore "
        "counts as not seen",
        100 * deaf_holes_ / holes_));
  }
  // A tone's power falls into about this many bins, and a wide signal's into all that it covers.
  constexpr double tone_bins = 2;
  const double wide_db = holes_ > 0 ? to_db(channel_hz / bin_hz_ / tone_bins) - margins_db_ / holes_ : 0;
  if (wide_db >= 1) {
    sentences.push_back(fmt::format(
        "a signal that is spread over {} lies lower in the noise than a tone, and may have been missed up to "
        "{:.0f} dB above the threshold",
        format_hz(channel_hz, 3), wide_db));
  }
  if (merged_s_ > 0) {
    sentences.push_back(fmt::format(
        "{} of the history is merged, and there the threshold is held against each signal's mean level over a "
        "minute, in whole decibels; a signal that crossed it within a minute counts wholly or not at all",
        format_seconds(merged_s_)));
  }
  return sentences;
}

}  // namespace mpsense
