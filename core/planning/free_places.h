#pragma once

#include <array>

#include "core/planning/carrier_set.h"
#include "core/planning/free_channels.h"

namespace mpsense {

// The steps that a list of free channels shares with a coordination sheet.

/// Places for one kind of transmitter, by rising centre.
struct Candidates {
  std::vector<FreeChannel> channels;  ///< Their records are empty.
  double guard_hz = 0;
};

enum class Unfitness : uint8_t { none, busy, unseen, brief, stale };

/// The candidates that were seen to be free.
struct FreePlaces {
  std::vector<FreeChannel> channels;                          ///< By rising centre.
  std::vector<size_t> ranking;                                ///< Their numbers, the best first.
  std::array<size_t, size_t(Unfitness::stale) + 1> counts{};  ///< Of all the candidates.
  std::vector<std::string> grazed;  ///< The labels of those that only the skirt of a signal spoilt.

  /// Up to `count` that keep their margins, and leave the `fixed` carriers theirs. The best come first.
  [[nodiscard]] std::vector<FreeChannel> choose(size_t count, const Margins& margins,
                                                std::span<const Carrier> fixed) const;
};

/// Every channel in a band that fits the request's width, raster and plan. Throws UsageError for too many.
[[nodiscard]] std::vector<FreeChannel> possible_channels(const ChannelRequest& request, Band band);

/// The request's margins, with defaults that suit its width, or else the widest of the channels.
[[nodiscard]] Margins margins_of(const ChannelRequest& request, std::span<const FreeChannel> channels = {});
/// A sentence that states them.
[[nodiscard]] std::string rules_text(const Margins& margins);

/// Judges all the lists in one reading of the history, by the request's selection and its limits on time.
[[nodiscard]] std::vector<FreePlaces> find_free_places(const HistoryReader& history,
                                                       const ChannelRequest& request,
                                                       std::span<const Candidates> lists,
                                                       const Presentation& presentation);

}  // namespace mpsense
