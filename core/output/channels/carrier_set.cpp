#include "core/output/channels/carrier_set.h"

#include <cmath>

namespace mpsense {
namespace {

/// A distance that equals its margin keeps it, however the sums were rounded.
constexpr double margin_rounding_hz = 1e-4;

}  // namespace

CarrierSet::CarrierSet(std::span<const Band> places, const Margins& margins, std::span<const double> fixed_hz)
    : places_(places), margins_(margins), centers_hz_(places.size()), objections_(places.size()) {
  std::ranges::transform(places, centers_hz_.begin(), &Band::center_hz);
  Band all{HUGE_VAL, -HUGE_VAL};
  for (const std::span<const double> list : {std::span<const double>(centers_hz_), fixed_hz}) {
    for (const double hz : list) all = all.hull({hz, hz});
  }
  // Frequencies around zero are offsets from a centre that is not known, so their sums mean nothing.
  has_sums_ = all.lo_hz > 0 && 3 * all.lo_hz < all.hi_hz + std::max(margins.two_tone_hz, margins.three_tone_hz);
  for (const double hz : fixed_hz) {
    object_for(hz, 1);
    object_to_overlaps({hz - margin_rounding_hz * 2, hz + margin_rounding_hz * 2}, 1);
    carriers_hz_.push_back(hz);
  }
}

void CarrierSet::add(size_t place) {
  object_for(centers_hz_[place], 1);
  object_to_overlaps(places_[place], 1);
  carriers_hz_.push_back(centers_hz_[place]);
  chosen_.push_back(place);
}

void CarrierSet::remove(size_t place) {
  std::erase(chosen_, place);
  carriers_hz_.erase(std::ranges::find(carriers_hz_, centers_hz_[place]));
  object_for(centers_hz_[place], -1);
  object_to_overlaps(places_[place], -1);
}

void CarrierSet::object_near(double hz, double margin_hz, int count) {
  ++work_;
  // Whole millihertz do not depend on the order of a sum, so that remove() undoes exactly what add() did.
  const double exact_hz = std::round(hz * 1e3) / 1e3;
  const double reach_hz = margin_hz - margin_rounding_hz;
  for (auto at = std::ranges::upper_bound(centers_hz_, exact_hz - reach_hz);
       at != centers_hz_.end() && *at < exact_hz + reach_hz; ++at, ++work_)
    objections_[size_t(at - centers_hz_.begin())] += count;
}

void CarrierSet::object_to_overlaps(Band band, int count) {
  work_ += places_.size() / 8;
  for (size_t i = 0; i < places_.size(); ++i)
    objections_[i] += places_[i].shared_hz(band) > margin_rounding_hz ? count : 0;
}

// Each line solves one rule for the newcomer, as the product's victim or as one of its causes.
void CarrierSet::object_for(double x, int count) {
  const auto& [spacing, two_tone, three_tone, fifth] = margins_;
  object_near(x, spacing, count);
  for (size_t i = 0; i < carriers_hz_.size(); ++i) {
    const double a = carriers_hz_[i];
    for (const auto& [p, q] : {std::pair{x, a}, std::pair{a, x}}) {
      if (two_tone > 0) object_near(2 * p - q, two_tone, count);
      if (fifth == 0) continue;
      object_near(3 * p - 2 * q, fifth, count);
      object_near((2 * p + q) / 3, fifth / 3, count);
      object_near((3 * p - q) / 2, fifth / 2, count);
    }
    if (two_tone > 0) object_near((x + a) / 2, two_tone / 2, count);
    for (size_t k = 0; k < i && three_tone > 0; ++k) {
      const double b = carriers_hz_[k];
      for (const double hz : {x + a - b, x + b - a, a + b - x}) object_near(hz, three_tone, count);
    }
  }
  if (has_sums_) object_for_sums(x, count);
}

void CarrierSet::object_for_sums(double x, int count) {
  const double two_tone = margins_.two_tone_hz;
  object_near(3 * x, two_tone, count);
  object_near(x / 3, two_tone / 3, count);
  for (size_t i = 0; i < carriers_hz_.size(); ++i) {
    const double a = carriers_hz_[i];
    for (const auto& [p, q] : {std::pair{x, a}, std::pair{a, x}}) {
      object_near(2 * p + q, two_tone, count);
      object_near(p - 2 * q, two_tone, count);
      object_near((p - q) / 2, two_tone / 2, count);
    }
    for (size_t k = 0; k < i; ++k) {
      const double b = carriers_hz_[k];
      for (const double hz : {x + a + b, x - a - b, a - x - b, b - x - a})
        object_near(hz, margins_.three_tone_hz, count);
    }
  }
}

}  // namespace mpsense
