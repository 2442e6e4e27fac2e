#pragma once

#include <map>

#include "core/sensing/signatures/attention.h"
#include "core/sensing/signatures/clearness.h"
#include "core/sensing/signatures/searcher.h"

namespace mpsense {

/// Adds up the glimpses of one tuning. Those of a span, which lasts up to a second, are matched together. The
/// spans' surprises then add up over an interval, and from one interval to the next.
class SignatureLedger {
 public:
  /// Noise passes for a standard in one report with the chance `pfa`. The plan must outlive the object.
  SignatureLedger(const SearchPlan& plan, double pfa, double oscillator_hz);

  void add(Glimpse&& glimpse);
  /// Ends an interval, at `now_s` of stream time. With no look in it, the last verdict stands. `seen` shows
  /// what covered the channels.
  [[nodiscard]] const Signatures& conclude(double now_s, const Survey& seen = {});
  /// Takes the report of that interval, and returns what each search needs next, if that has changed. Once it
  /// is called, verdicts also state the depth of the last round, which is `round_samples` long.
  [[nodiscard]] std::optional<std::vector<Need>> attend(const Report& report, double round_samples);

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
    std::vector<Match> syncs;  ///< Of the open span.
    /// By mode, then by window. Between intervals it keeps only those that hold evidence, or a signal.
    std::vector<std::map<size_t, Tally>> modes;
    std::vector<Tally> pilots;  ///< By mode.
    Tally sync;
    bool shallow = false;   ///< In a look of the open interval.
    double deep_spans = 0;  ///< Since the last interval in which it was, or was less clear.
    Clearness clearness;
    SearchOutcome outcome;
    Attention attention;
  };

  /// A signal that was found, and has not been ruled out since.
  struct Held {
    Recognition found;
    const Tally* tally = nullptr;  ///< Null for one that the blind search found.
    double strength = 0;           ///< Its share of the power, or how many samples the blind search needed.
    size_t search = 0;
    double searched = 0;  ///< The looks that missed it are, together, deep enough at 1.
  };

  void end_span();
  /// Adds the depths of the last rounds to the verdict.
  void recall_rounds(double now_s);
  /// Counts the open interval's looks against each signal that is held.
  void search_for_held();
  /// Holds a signal in place of any that it was taken for before.
  void hold(Held signal);
  void drop_idle_tallies();
  /// Returns the evidence where it passes a threshold, and starts the tally's next interval.
  [[nodiscard]] std::optional<double> judge(Tally& tally, bool remembers) const;
  /// The share of the power that a signal needs to be found nine times in ten; infinite with no look.
  /// The running sum has had `remembered` spans like the last.
  [[nodiscard]] double share_needed(const Tally& tally, double remembered = 0) const;
  [[nodiscard]] std::optional<double> share_ruled_out(const Tally& tally, double remembered) const;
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
  double samples_ = 0;  ///< In the looks of the open interval.
  double concluded_s_ = 0;
  bool span_open_ = false;
  bool unbroken_ = true;
  bool looked_ = false;
  bool attended_ = true;
  Signatures verdict_;
};

}  // namespace mpsense
