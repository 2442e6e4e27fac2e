#include "core/planning/sidon_seeds.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/dsp/random.h"

namespace mpsense {
namespace {

constexpr size_t seeds_kept = 12;
constexpr int primes_tried = 4;
constexpr size_t members_tried_for_a_prime = 1'000'000;
/// Its sets hold more carriers than can be asked for.
constexpr uint64_t largest_prime = 251;

/// Ruzsa's p - 1 numbers, whose differences modulo p (p - 1) all differ. Empty unless p is prime.
std::vector<uint64_t> ruzsa_set(uint64_t p) {
  for (uint64_t root = 2; root < p; ++root) {
    std::vector<uint64_t> set;
    for (uint64_t i = 1, power = root; i < p; ++i, power = power * root % p) {
      set.push_back((p * i + (p - 1) * power) % (p * (p - 1)));
      if (power != 1) continue;
      // Only a primitive root of a prime takes p - 1 steps to come back to 1.
      if (i == p - 1) return set;
      break;
    }
  }
  return {};
}

}  // namespace

std::vector<std::vector<size_t>> sidon_seeds(const std::vector<bool>& usable) {
  Random random(1);
  std::vector<std::vector<size_t>> best;
  std::vector<size_t> members;
  // A set that is somewhat too long loses its ends, and may still be the largest.
  auto p = std::min(largest_prime, uint64_t(1.2 * std::sqrt(double(usable.size()))) + 2);
  for (int primes = 0; primes < primes_tried && p > 3; --p) {
    const std::vector<uint64_t> set = ruzsa_set(p);
    if (set.empty()) continue;
    ++primes;
    const uint64_t modulus = p * (p - 1);
    // Any multiple of the set that is prime to the modulus, and any shift of that, is as good a set.
    for (size_t tried = 0; tried < std::min(members_tried_for_a_prime, modulus * modulus * p); tried += p) {
      const uint64_t factor = random.below(modulus);
      if (std::gcd(factor, modulus) != 1) continue;
      const uint64_t shift = random.below(modulus);
      const uint64_t start = usable.size() > modulus ? random.below(usable.size() - modulus + 1) : 0;
      members.clear();
      for (const uint64_t member : set) {
        const size_t slot = start + (member * factor + shift) % modulus;
        if (slot < usable.size() && usable[slot]) members.push_back(slot);
      }
      if (best.size() == seeds_kept && members.size() <= best.back().size()) continue;
      best.insert(std::ranges::upper_bound(best, members.size(), std::greater(), &std::vector<size_t>::size),
                  members);
      if (best.size() > seeds_kept) best.pop_back();
    }
  }
  return best;
}

}  // namespace mpsense
