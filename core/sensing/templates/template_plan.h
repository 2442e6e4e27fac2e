#pragma once

#include <map>

#include "core/correlator/engine/correlator.h"
#include "core/correlator/search/matched_search.h"
#include "core/model/source.h"
#include "core/sensing/templates/channelizer.h"
#include "core/sensing/templates/replica.h"
#include "core/sensing/templates/template.h"

namespace mpsense {

/// How one template is sought in one stream. A wide range of offsets is shared among several channels, each
/// little wider than the template, so that an offset costs in proportion to the template's own bandwidth.
/// Safe from any thread.
struct TemplatePlan {
  struct Tuning {
    MatchedBank bank;
    std::vector<long> middles;  ///< The bin at the centre of each channel.
    FrameBins kept;
  };

  struct Envelope {
    MatchedBank bank;
    Replica replica;
  };

  /// `middles` is where the middle of the template's band may lie. Noise alone is to give `false_a_second`
  /// matches at most. Throws UsageError when the stream cannot hold the template.
  TemplatePlan(Template sought, Band middles, const StreamInfo& info, double false_a_second,
               const Correlator& backend);

  [[nodiscard]] double channel_rate_hz() const { return stream_rate_hz * double(points) / double(frame); }
  /// How many of the stream's samples so many of a channel's last.
  [[nodiscard]] double stream_samples(double count) const { return count * double(frame) / double(points); }

  Template wanted;
  double stream_rate_hz;
  bool real;
  bool whole_stream = false;  ///< The template is so wide that the stream is its one channel.
  float between_lags = 0;     ///< See PeakRule.
  size_t frame = 0;
  size_t points = 0;
  long reach = 0;  ///< How many bins a channel has on each side of its centre.
  std::unique_ptr<Replica> replica;
  std::optional<Envelope> envelope;  ///< For a carrier that is keyed on and off.
  std::map<double, Tuning> tunings;  ///< Those that it may lie in, by their centres.
  size_t offsets = 0;                ///< The most that any of them tries.
  double least_surprise = 0;
  float least_figure = 0;  ///< A lower peak is not looked at closely.
  size_t curve_lags = 0;   ///< On each side of a peak.
};

}  // namespace mpsense
