#pragma once

#include "core/sensing/signatures/searcher.h"

namespace mpsense {

/// Adds up the glimpses of one tuning. Those of a span, which lasts up to a second, are matched together. The
/// spans' surprises then add up over an interval, and from one interval to the next.
class Evidence {
 public:
  /// Noise passes for a standard in one report with the chance `pfa`. The plan must outlive the object.
  Evidence(const SearchPlan& plan, double pfa, double oscillator_hz);

  void add(Glimpse&& glimpse);
  /// Ends an interval, at `now_s` of stream time. With no look in it, the last verdict stands.
  [[nodiscard]] const Signatures& conclude(double now_s);

 private:
  /// The evidence for one signature in one window.
  struct Tally {
    double sum = 0;  ///< Of this interval's spans.
    double spans = 0;
    double running = 0;              ///< Page's cumulative sum, over all intervals.
    Match best;                      ///< The strongest match that the verdict rests on.
    std::vector<Match::Test> tests;  ///< Of the span that was searched least in this interval.

    void add(const Match& match);
  };
  struct OfSearch {
    std::vector<Folds> folds;
    std::vector<Match> syncs;               ///< Of the open span.
    std::vector<std::vector<Tally>> modes;  ///< By mode, then by window.
    std::vector<Tally> pilots;              ///< By mode.
    Tally sync;
  };

  void end_span();
  /// Returns the evidence where it passes a threshold, and starts the tally's next interval.
  [[nodiscard]] std::optional<double> judge(Tally& tally, bool remembers) const;
  [[nodiscard]] std::optional<double> share_ruled_out(const Tally& tally, bool remembers) const;
  [[nodiscard]] Depth depth_of(const Search& search, const OfSearch& evidence) const;

  const SearchPlan& plan_;
  double oscillator_hz_;
  double threshold_ = 0;
  std::vector<OfSearch> searches_;
  std::vector<Recognition> blind_;
  std::vector<std::pair<double, double>> recent_spans_;  ///< When each recent interval ended, and its spans.
  double spans_ = 0;
  bool span_open_ = false;
  bool unbroken_ = true;
  bool looked_ = false;
  Signatures verdict_;
};

}  // namespace mpsense
