#pragma once

#include <set>

#include "core/scan/match_joiner.h"
#include "core/scan/surveyor.h"
#include "core/sensing/emissions/follower.h"

namespace mpsense {

/// Follows the emissions of every tuning, and hands them to the observer.
class EmissionFinder {
 public:
  /// Brief emissions past this many in a second of the stream are merged into one.
  static constexpr size_t most_a_second = 1000;

  EmissionFinder(const Source& source, const StreamInfo& info, const ScanPlan& plan, FrameShape shape,
                 std::vector<Band> bands, const ScanObserver& observer);

  /// Takes a job that the surveyor has taken. A tuning's frames wait until its floor is known.
  void add(const Job& job, CellFrames&& cells, Surveyor& surveyor);
  /// Takes emissions that a listener has found, and that have ended.
  void adopt(std::vector<Emission> heard);
  /// Learns the floors of an interval, and tells of the emissions that are open.
  void close_interval(const Hops& hops, const Report& report);
  void finish();

 private:
  struct Tuning {
    Follower follower;
    std::vector<CellFrames> waiting;
    size_t waiting_frames = 0;
  };

  void set_floor(Tuning& tuning, double center_hz, const Survey& survey);
  void feed(Follower& follower, const CellFrames& cells) const;
  [[nodiscard]] std::vector<Emission> open_emissions() const;
  void gather(Follower& follower, double center_hz);
  [[nodiscard]] bool wanted(const Emission& emission) const;
  [[nodiscard]] bool is_image(const Emission& emission, const Report& report) const;
  /// Adds an emission to the list, or to the crowd when there are too many.
  void admit(Emission emission, std::vector<Emission>& list);
  /// Tells of the follower's emissions, and of all that have waited until now.
  void offer(std::vector<Emission> emissions);
  void tell(std::vector<Emission> emissions);

  const Source& source_;
  const StreamInfo& info_;
  const ScanPlan& plan_;
  const ScanObserver& observer_;
  Looks looks_;
  double hop_s_;
  std::vector<Band> bands_;
  std::vector<Band> ignored_;  ///< Rising and apart.
  MatchJoiner joiner_;
  double followed_s_ = 0;  ///< The stream has been followed up to here.
  std::map<double, Tuning> tunings_;
  uint64_t last_id_ = 0;
  std::vector<Emission> ended_;         ///< Kept while another tuning still hears the same signal.
  std::set<uint64_t> images_;           ///< Open emissions that are images of stronger ones.
  std::vector<Signal> steady_signals_;  ///< Those of the last report that have a bearing.
  double second_s_ = 0;
  size_t in_second_ = 0;
  std::optional<Emission> crowd_;
  bool warned_ = false;
};

}  // namespace mpsense
