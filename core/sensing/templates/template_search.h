#pragma once

#include "core/model/match.h"
#include "core/sensing/templates/keying_envelope.h"
#include "core/sensing/templates/scrutiny.h"
#include "core/sensing/templates/template_plan.h"

namespace mpsense {

/// Unbroken samples of one tuning.
struct TemplateStretch {
  Channelizer::Reader read;
  size_t samples = 0;
  int64_t first = 0;  ///< The number of its first sample in the stream.
  double center_hz = 0;
  int64_t from = 0;  ///< Copies that start from this sample of the stream until that one are wanted.
  int64_t until = 0;
};

enum class Curves { none, of_matches, always };

struct TemplateFinds {
  std::vector<TemplateMatch> matches;  ///< They have no UTC. One copy may give several.
  std::optional<LagCurve> curve;       ///< About the highest peak.
};

/// Searches stretches for a plan's template. One thread an object.
class TemplateSearcher {
 public:
  /// Both must outlive it.
  TemplateSearcher(const TemplatePlan& plan, Correlator& backend);

  [[nodiscard]] TemplateFinds search(const TemplateStretch& stretch, Curves curves = Curves::none);

 private:
  /// A peak in one channel.
  struct Candidate {
    Scrutiny seen;
    long middle = 0;
    bool pressed = false;
    bool matched = false;
    double peak = 0;                 ///< The power of the backend's own output.
    std::optional<KeyedCopy> keyed;  ///< For a peak of the envelope.
  };

  [[nodiscard]] std::vector<MatchedPeak> peaks_in(const NarrowChannel& channel, const MatchedBank& bank,
                                                  const TemplateStretch& stretch, float least_figure);
  void search_channel(const TemplateStretch& stretch, long middle, bool keep_best,
                      std::vector<Candidate>& candidates);
  void search_envelope(const TemplateStretch& stretch, long middle, std::vector<Candidate>& candidates);
  [[nodiscard]] Candidate examine(const MatchedPeak& peak, long middle);
  void confirm(Candidate& candidate, const Replica& replica);
  [[nodiscard]] const NarrowChannel& plain_channel(long middle);
  [[nodiscard]] TemplateMatch match_of(const Candidate& candidate, const TemplateStretch& stretch) const;
  [[nodiscard]] LagCurve curve_of(const Candidate& candidate, const TemplateStretch& stretch);

  const TemplatePlan& plan_;
  Correlator& backend_;
  Channelizer channelizer_;
  MatchedSearch search_;
  NarrowChannel pressed_;
  NarrowChannel plain_;  ///< Empty until it is needed.
};

}  // namespace mpsense
