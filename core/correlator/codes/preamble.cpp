#include "core/correlator/codes/preamble.h"

#include <bit>
#include <string>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

constexpr size_t longest_preamble_bits = 4096;
constexpr size_t symbols_for_each_error = 8;
/// Turning good points spoils them all, so the data must very seldom pass for a slip.
constexpr double false_slip_chance = 1e-4;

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

std::vector<size_t> mend_slips(std::span<Complex> points, size_t from, const Constellation& constellation,
                               const Preamble& preamble) {
  const int symmetry = symmetry_of(constellation);
  if (double(points.size()) * symmetry * chance_of_match(preamble.size(), 0, constellation.size()) >
      false_slip_chance)
    return {};
  std::vector<size_t> slips;
  Complex mended = 1;
  for (size_t at = from; at < points.size(); ++at) {
    for (int step = 1; step < symmetry && at + preamble.size() <= points.size(); ++step) {
      const Complex turn = mended * Complex(phasor(double(step) / symmetry));
      const auto shows = [&](Complex point, unsigned value) {
        return nearest_point(point * turn, constellation) == value;
      };
      if (!std::ranges::equal(points.subspan(at, preamble.size()), preamble, shows)) continue;
      mended = turn;
      slips.push_back(at);
      break;
    }
    points[at] *= mended;
  }
  return slips;
}

}  // namespace mpsense
