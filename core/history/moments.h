#pragma once

#include <map>

#include "core/history/timeline.h"

namespace mpsense {

class LevelSieve;

/// The part of a moment that lies in one minute or hour of the clock. Times count from the moment's start.
struct MomentSlice {
  int64_t number = 0;  ///< Of the minute or hour, since 1970.
  double from_s = 0;
  double until_s = 0;

  [[nodiscard]] double seconds() const { return until_s - from_s; }
};

/// What all runs together saw, for a time in which no report began or ended.
struct Moment {
  Timing timing;
  bool continues = false;  ///< It begins where the last moment ended, and no clock stepped there.
  Band span;  ///< What was watched: the hull of its reports' spans, or the part that every sensor has.
  std::span<const Tile> tiles;
  /// Every report of it, or of one of its sensors, lost so many samples that it lists no hole; or a sensor is
  /// silent.
  bool outage = false;
  int gaps = 0;         ///< Each report's losses count in its first moment.
  double report_s = 0;  ///< The length of its shortest report, when it comes as tiles.

  /// With Detail::shares, a merged report that overlaps no other comes as its fold, in place of tiles.
  const Fold* fold = nullptr;
  double fold_start_s = 0;  ///< The moment's start, in the time of the fold's parts.
  double fold_pace = 1;     ///< Their seconds in one of the moment's, which differ if the stamps drifted.

  /// Cuts it wherever the clock reaches a multiple of `period_s`.
  template <class Visit>
  void each_slice(double period_s, const Visit& visit) const {
    MomentSlice slice{int64_t(std::floor((timing.utc + same_time_s) / period_s))};
    for (; slice.until_s < timing.duration_s; ++slice.number) {
      slice.from_s = slice.until_s;
      slice.until_s = double(slice.number + 1) * period_s - timing.utc;
      if (slice.until_s > timing.duration_s - same_time_s) slice.until_s = timing.duration_s;
      visit(slice);
    }
  }
  /// How much of a part of its fold lies in a slice.
  [[nodiscard]] double seconds_of(const Fold::Part& part, const MomentSlice& slice) const {
    const double start_s = (part.start_s - fold_start_s) / fold_pace;
    const double inside_s =
        std::min(start_s + part.duration_s / fold_pace, slice.until_s) - std::max(start_s, slice.from_s);
    return inside_s > same_time_s ? inside_s : 0;
  }
};

/// How much of each moment is read.
enum class Detail : uint8_t {
  holes,       ///< Only the free tiles are sure to be there. It takes about half the time.
  everything,  ///< All tiles. A merged report is busy wherever it ever was, and free only where it always was.
  shares       ///< All tiles, with the parts of a merged report in its place. Their holes are only `quiet`.
};

/// Reads the reports of each step of a timeline. It lays those of one sensor over each other, and keeps what
/// the sensors agree on.
class MomentMaker {
 public:
  using Visit = std::function<void(const Moment&)>;

  /// The sieve, if there is one, sifts each report before any is laid over another.
  MomentMaker(ReportStore& store, Detail detail, const Visit& visit, LevelSieve* sieve = nullptr)
      : store_(store), detail_(detail), visit_(visit), sieve_(sieve), sights_(store.sensor_count()) {}
  void add(const Timeline::Step& step);

 private:
  struct OpenFold {
    OpenFold(const Report& heading, std::string bytes) : fold(heading, std::move(bytes)) {}

    Fold fold;
    std::vector<Tiles> tiles;  ///< Empty until it overlaps another report.
    size_t part = 0;           ///< The one that holds the present.
    size_t counted = 0;        ///< The parts before this one have had their gaps counted, or lie unselected.
  };

  /// What one sensor saw in a moment.
  struct Sight {
    std::optional<Band> span;  ///< Nothing while it is silent.
    std::span<const Tile> tiles;
    bool outage = true;
    Tiles together;  ///< Holds the tiles, where several of its reports overlap.

    void lay(Band its_span, const Tiles& its_tiles, bool its_outage);
  };

  [[nodiscard]] bool unfolds(const StoredReport& report) const {
    return detail_ == Detail::shares && report.merged;
  }
  [[nodiscard]] OpenFold& open(StoredReport& report);
  void read(StoredReport& report, StoredReport::Read wanted);
  void add_fold(const Timeline::Step& step);
  /// Visits the step from `from_s` until it or a part ends, and returns that time.
  double add_tiles(const Timeline::Step& step, double from_s);
  /// Gives the moment what the sights show together.
  void combine_sights(Moment& moment);

  ReportStore& store_;
  Detail detail_;
  const Visit& visit_;
  LevelSieve* sieve_;
  std::map<std::pair<int64_t, int64_t>, OpenFold> folds_;  ///< Those of the present step, by run and id.
  std::vector<Sight> sights_;
  Tiles agreed_;
};

}  // namespace mpsense
