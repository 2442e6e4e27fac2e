#pragma once

#include <span>

#include "core/sensing/signatures/standard.h"

namespace mpsense {

/// How far a receiver's clock may be off, as a share. Uncorrected RTL-SDRs reach 60 ppm.
inline constexpr double most_clock_error = 65e-6;

/// A narrow part of a tuning that is filtered out, and correlated on its own.
struct SliceSpec {
  Band band;
  double width_hz = 0;  ///< Before the view cut it, which sets its sample rate.

  bool operator==(const SliceSpec&) const = default;
};

/// Neighbouring slices whose correlations are added at once.
struct Part {
  struct Member {
    size_t slice = 0;
    float weight = 0;  ///< The share of the slice that the signal fills, and how strongly it repeats there.
  };
  std::vector<Member> members;
  Band band;
};

/// A run of parts that one signal might fill.
struct Window {
  size_t first = 0;
  size_t count = 0;
};

/// One standard, in one channel of its raster or anywhere in one band.
struct Search {
  const Standard* standard = nullptr;
  const ChannelRule* rule = nullptr;
  Band channel;          ///< Or the band.
  double signal_hz = 0;  ///< The centre of the signal, on a raster.
  bool floating = false;
  std::vector<Part> parts;
  std::vector<Window> windows;

  [[nodiscard]] bool of_packets() const { return standard->timing == Standard::Timing::bursts; }
};

/// What is searched for in one tuning. It refers to the standards, which must outlive it.
struct SearchPlan {
  double center_hz = 0;
  Band view;  ///< The part of the tuning that is to be trusted.
  std::vector<SliceSpec> slices;
  std::vector<Search> searches;
  std::vector<Search> out_of_view;  ///< Channels that the tuning touches, but sees too little of to search.
};

/// Plans the searches that bear on the `wanted` bands. A look lasts up to `look_s`, and what cannot show in
/// that time is left out.
[[nodiscard]] SearchPlan plan_searches(std::span<const Standard> standards, double center_hz, Band view,
                                       std::span<const Band> wanted, double look_s);

/// Where the pilot of a search with a sync word may lie.
[[nodiscard]] Band pilot_place(const Search& search);

/// The shortest look that shows a mode twice.
[[nodiscard]] inline double least_look_s(const PrefixMode& mode, const ChannelRule& rule) {
  return (mode.size + 2 * mode.period) / rule.clock_hz;
}

}  // namespace mpsense
