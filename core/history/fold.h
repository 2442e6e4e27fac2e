#pragma once

#include <algorithm>
#include <functional>

#include "core/history/packing.h"
#include "core/history/tiles.h"

namespace mpsense {

/// What a merged report remembers of the reports that it replaced, its parts: enough to measure the occupancy
/// of any channel as they would have. A band that recurs from part to part is a track, and each sighting of it
/// takes a byte or so. docs/unattended.md says how closely the figures are kept.
class Fold {
 public:
  /// Bounds the time and memory that one merge takes. A minute of 15 ms reports fits.
  static constexpr size_t most_parts = 4096;

  struct Part {
    double start_s = 0;  ///< From the start of the first.
    double duration_s = 0;
    double coverage = 0;
    int gaps = 0;
    bool outage = false;
  };

  /// A figure for each sighting of a track, on a scale of equal steps.
  struct Series {
    double least = 0;
    double most = 0;
    double step = 0;
    PackedBits levels;

    [[nodiscard]] double operator[](size_t sighting) const { return least + step * levels[sighting]; }
    [[nodiscard]] double sum(size_t sightings) const {
      return least * double(sightings) + step * double(levels.sum(sightings));
    }
  };

  struct Track {
    /// `busy` is a signal, and `quiet` a whole stretch of holes and signals, over which the signals lie.
    Seen seen = Seen::glimpsed;
    size_t first_part = 0;
    size_t end_part = 0;
    size_t sightings = 0;
    PackedBits presence;  ///< A bit for each of those parts, or none when it is in them all.
    Series lo_hz;
    Series hi_hz;
    Series core_lo_hz;  ///< These three are a signal's.
    Series core_hi_hz;
    Series idle;  ///< One less the duty.

    /// Calls `visit(sighting, part)` for each.
    template <class Visit>
    void each_sighting(const Visit& visit) const {
      const size_t parts = end_part - first_part;
      if (sightings == parts) {
        for (size_t i = 0; i < parts; ++i) visit(i, first_part + i);
        return;
      }
      for (size_t i = 0, sighting = 0; i < parts && sighting < sightings; ++i) {
        if (presence[i] != 0) visit(sighting++, first_part + i);
      }
    }
    [[nodiscard]] Band hull() const { return {lo_hz.least, hi_hz.most}; }
    [[nodiscard]] Band band(size_t sighting) const { return {lo_hz[sighting], hi_hz[sighting]}; }
    /// Never empty, and always inside the band.
    [[nodiscard]] Band core(size_t sighting) const;
    [[nodiscard]] double duty(size_t sighting) const { return 1 - idle[sighting]; }
  };

  /// Reads the bytes of pack_fold(). Throws Error when they are damaged.
  Fold(const Report& heading, std::string bytes);
  Fold(const Fold&) = delete;
  Fold& operator=(const Fold&) = delete;

  [[nodiscard]] const std::vector<Part>& parts() const { return parts_; }
  [[nodiscard]] double duration_s() const { return parts_.back().start_s + parts_.back().duration_s; }
  /// Calls `visit(track)` for each that ever reaches into a band.
  template <class Visit>
  void each_track_in(Band band, const Visit& visit) const {
    for (const Track& track : wide_tracks_) {
      if (track.hull().overlaps(band)) visit(track);
    }
    auto track = std::ranges::partition_point(
        tracks_, [&](const Track& each) { return each.lo_hz.least + widest_hz_ <= band.lo_hz; });
    for (; track != tracks_.end() && track->lo_hz.least < band.hi_hz; ++track) {
      if (track->hi_hz.most > band.lo_hz) visit(*track);
    }
  }
  /// The tiles of each part. Its holes are `quiet`: only the merged report's own holes are claims.
  [[nodiscard]] std::vector<Tiles> unfold() const;

  /// Forgets the signals for whose bands `unwanted` is true, and so leaves those bands `quiet`.
  void drop_signals(const std::function<bool(Band)>& unwanted);
  /// Makes what was `quiet` in a band `glimpsed`.
  void blur(Band band);

 private:
  std::string bytes_;
  std::vector<Part> parts_;
  std::vector<Track> tracks_;       ///< By their lowest edge.
  double widest_hz_ = 0;            ///< Of those.
  std::vector<Track> wide_tracks_;  ///< Kept apart, so that a search for the others need not start far below.
};

/// Takes from 1 to Fold::most_parts reports that follow on from each other, with one span and one bin width.
[[nodiscard]] std::string pack_fold(std::span<const Report> reports);

/// Frequencies are packed as whole numbers of these, counted from the span's lower edge.
inline constexpr int64_t fold_units_in_a_bin = 256;
/// Duties are packed in millionths, as the tables hold them.
inline constexpr double fold_unit_of_duty = 1e-6;

inline constexpr size_t fold_kinds = size_t(Seen::busy) + 1;

/// The first number of a packed part. The count of its gaps lies above these bits.
enum FoldPartFlags : uint8_t {
  fold_new_duration = 1,
  fold_new_coverage = 2,
  fold_outage = 4,
  fold_one_gap = 8
};

}  // namespace mpsense
