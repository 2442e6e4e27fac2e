#include "core/correlation/codes/preamble.h"

#include <bit>
#include <string>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

constexpr size_t longest_preamble_bits = 4096;
constexpr size_t symbols_for_each_error = 8;

/// The chance that `length` random symbols of `points` values differ from given ones in at most `errors`.
double chance_of_match(size_t length, size_t errors, size_t points) {
  double log_term = -double(length) * std::log(double(points));
  double chance = std::exp(log_term);
  for (size_t k = 1; k <= errors; ++k) {
    log_term += std::log(double(length - k + 1) / double(k) * double(points - 1));
    chance += std::exp(log_term);
  }
  return chance;
}

}  // namespace

Preamble parse_preamble(std::string_view bits, const Constellation& constellation) {
  std::string digits(bits);
  std::erase(digits, ' ');
  if (digits.empty() || digits.find_first_not_of("01") != std::string::npos)
    throw UsageError("--preamble takes bits, such as 00011011, not '{}'", excerpt(bits));
  if (digits.size() > longest_preamble_bits)
    throw UsageError("--preamble may have {} bits at most", longest_preamble_bits);
  const auto width = size_t(std::countr_zero(constellation.size()));
  if (digits.size() % width != 0)
    throw UsageError("--preamble has {} bits, which is not a whole number of {}-bit symbols", digits.size(),
                     width);
  Preamble values(digits.size() / width);
  for (size_t i = 0; i < digits.size(); ++i)
    values[i / width] = 2 * values[i / width] + unsigned(digits[i] == '1');
  return values;
}

std::optional<PreambleMatch> find_preamble(std::span<const Complex> points, const Constellation& constellation,
                                           const Preamble& preamble) {
  const int symmetry = symmetry_of(constellation);
  std::vector<PreambleMatch> matches;
  size_t fewest = preamble.size() / symbols_for_each_error;
  std::vector<unsigned> values(points.size());
  for (int step = 0; step < symmetry; ++step) {
    const Complex turn(phasor(double(step) / symmetry));
    std::ranges::transform(points, values.begin(),
                           [&](Complex point) { return nearest_point(point * turn, constellation); });
    for (size_t at = 0; at + preamble.size() <= values.size(); ++at) {
      size_t errors = 0;
      for (size_t k = 0; k < preamble.size() && errors <= fewest; ++k)
        errors += size_t(values[at + k] != preamble[k]);
      if (errors > fewest) continue;
      if (errors < fewest) matches.clear();
      fewest = errors;
      matches.push_back({at, turn});
    }
  }
  if (matches.empty()) return {};
  PreambleMatch best = std::ranges::min(matches, {}, &PreambleMatch::symbol);
  const double other_places = double(best.symbol + 1) * symmetry - 1;
  best.chance = std::min(1.0, other_places * chance_of_match(preamble.size(), fewest, constellation.size()));
  // A pattern such as 101010 is itself turned over, one symbol later.
  const auto rivals = [&](const PreambleMatch& other) {
    return other.turn != best.turn && other.symbol < best.symbol + preamble.size();
  };
  if (std::ranges::any_of(matches, rivals)) best.chance = std::max(best.chance, 0.5);
  return best;
}

}  // namespace mpsense
