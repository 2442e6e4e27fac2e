#pragma once

#include <span>

#include "core/dsp/runs.h"
#include "core/model/report.h"

namespace mpsense {

using FindingFigures = std::vector<FindingFigure>;

/// What the findings on one bin add up to. The order in which they came makes no difference.
struct Standing {
  bool signal = false;
  std::optional<State> objection;
  std::optional<State> blindness;
  bool proved = false;
  std::optional<State> weakness;  ///< Why the proof counts only by the user's own level.

  void add(const Testimony& says);
  void add(const Standing& other);
  /// Whether the bin was seen, and nothing was found in it. There may still be an objection.
  [[nodiscard]] bool clear() const { return proved && !signal && !blindness; }
  [[nodiscard]] State state() const;
};

/// All that a witness is given to write on. It cannot read, change or remove a finding.
class Findings {
 public:
  void add(const Testimony& says, Run bins, FindingFigures figures = {});
  /// For all the bins.
  void add(const Testimony& says, FindingFigures figures = {});
  /// For a band whose edges are known exactly, such as a channel. A hole beside it ends at that edge.
  void add(Finding finding);

  /// For each run of bins k for which `holds(k)`.
  template <class Holds>
  void add_where(const Testimony& says, Holds holds, const FindingFigures& figures = {}) {
    for (const Run run : find_runs({0, standings_.size()}, holds)) add(says, run, figures);
  }

 protected:
  Findings(Survey survey, Band band, std::optional<double> tuning_hz);
  void mark(const Testimony& says, Run bins);

  Survey survey_;
  Band band_;
  std::optional<double> tuning_hz_;
  std::vector<Standing> standings_;
  std::vector<Finding> findings_;
  std::vector<Unknown> cuts_;
};

struct View;

/// The measurements of a band in one interval, and the findings on them, as the judge reads them.
class Evidence : public Findings {
 public:
  /// The survey's bins stand for `band`. Their states are not believed.
  Evidence(Survey measured, Band band, std::optional<double> tuning_hz = {})
      : Findings(std::move(measured), band, tuning_hz) {}

  /// Each bin's state is that of its standing so far.
  [[nodiscard]] const Survey& survey() const { return survey_; }
  [[nodiscard]] Band band() const { return band_; }
  [[nodiscard]] Band band_of(Run bins) const;
  [[nodiscard]] std::span<const Standing> standings() const { return standings_; }
  [[nodiscard]] std::span<const Finding> findings() const { return findings_; }
  /// The exact bands that no hole may enter, each with the state that it gives.
  [[nodiscard]] std::span<const Unknown> cuts() const { return cuts_; }
  /// Says whether one signal ends and another starts at a bin, which changes no verdict.
  void set_start(size_t bin, bool starts) { survey_.bins[bin].starts = starts; }

 private:
  friend Evidence combine(std::span<const View* const> views, Band band);
};

/// The occupied bins, in one run for each signal.
[[nodiscard]] std::vector<Run> signals_in(const Survey& survey);

}  // namespace mpsense
