#pragma once

#include <optional>
#include <string_view>

#include "core/dsp/constellation.h"

namespace mpsense {

/// The values of the symbols that a sender is known to send.
using Preamble = std::vector<unsigned>;

/// Takes bits as `despread` prints them, up to 4096, and ignores spaces. Throws UsageError.
[[nodiscard]] Preamble parse_preamble(std::string_view bits, const Constellation& constellation);

struct PreambleMatch {
  size_t symbol = 0;  ///< Where it starts.
  Complex turn;       ///< What the points must be multiplied by.
  double chance = 0;  ///< That the match is an accident of the data.
};

/// Looks for the preamble under each turn that the constellation's symmetry allows. The place with the fewest
/// wrong symbols wins, and the earliest of those. One symbol in eight may be wrong.
[[nodiscard]] std::optional<PreambleMatch> find_preamble(std::span<const Complex> points,
                                                         const Constellation& constellation,
                                                         const Preamble& preamble);

/// Where a sender repeats its preamble after symbol `from`, finds each whole copy that is turned otherwise than
/// the one before, and turns the points back from there on. Returns those symbols. A preamble that the data
/// could hold by accident proves nothing, and changes nothing.
std::vector<size_t> mend_slips(std::span<Complex> points, size_t from, const Constellation& constellation,
                               const Preamble& preamble);

}  // namespace mpsense
