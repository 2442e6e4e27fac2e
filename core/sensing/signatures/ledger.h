#pragma once

#include "core/sensing/signatures/searcher.h"

namespace mpsense {

/// Adds up the glimpses of one tuning. Those of a span, which lasts up to a second, are matched together. The
/// spans' surprises then add up over an interval, and from one interval to the next.
class SignatureLedger {
 public:
  /// Noise passes for a standard in one report with the chance `pfa`. The plan must outlive the object.
  SignatureLedger(const SearchPlan& plan, double pfa, double oscillator_hz);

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

  /// A signal that was found, and has not been ruled out since.
  struct Held {
    Recognition found;
    const Tally* tally = nullptr;  ///< Null for one that the blind search found.
    double strength = 0;           ///< Its share of the power, or how many samples the blind search needed.
    double searched = 0;           ///< The looks that missed it are, together, deep enough at 1.
  };

  void end_span();
  /// Counts the open interval's looks against each signal that is held.
  void search_for_held();
  /// Holds a signal in place of any that it was taken for before.
  void hold(Held signal);
  /// Returns the evidence where it passes a threshold, and starts the tally's next interval.
  [[nodiscard]] std::optional<double> judge(Tally& tally, bool remembers) const;
  /// The share of the power that a signal needs to be found nine times in ten; infinite with no look.
  [[nodiscard]] double share_needed(const Tally& tally, bool remembers) const;
  [[nodiscard]] std::optional<double> share_ruled_out(const Tally& tally, bool remembers) const;
  [[nodiscard]] Depth depth_of(const Search& search, const OfSearch& evidence) const;

  const SearchPlan& plan_;
  double oscillator_hz_;
  double threshold_ = 0;
  std::vector<OfSearch> searches_;
  std::vector<Recognition> blind_;
  double blind_samples_ = 0;  ///< In the longest blind look of the open interval.
  std::vector<Held> held_;
  std::vector<std::pair<double, double>> recent_spans_;  ///< When each recent interval ended, and its spans.
  double spans_ = 0;
  bool span_open_ = false;
  bool unbroken_ = true;
  bool looked_ = false;
  Signatures verdict_;
};

}  // namespace mpsense
