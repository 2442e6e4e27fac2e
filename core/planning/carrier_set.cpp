#include "core/planning/carrier_set.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace mpsense {
namespace {

/// A distance that equals its margin keeps it, however the sums were rounded.
constexpr double margin_rounding_hz = 1e-2;

/// Whole 1024ths of a hertz add up exactly, in any order, so that remove() undoes just what add() did.
double summable(double hz) {
  return std::round(hz * 1024) / 1024;
}

}  // namespace

CarrierSet::CarrierSet(std::span<const Band> places, const Margins& margins, std::span<const double> fixed_hz)
    : places_(places),
      margins_(margins),
      centers_hz_(places.size()),
      objections_(places.size()),
      steps_(places.size() + 1) {
  std::ranges::transform(places, centers_hz_.begin(), [](Band place) { return summable(place.center_hz()); });
  for (const Band place : places) widest_hz_ = std::max(widest_hz_, place.width_hz());
  buckets_.resize(2 * places.size() + 1);
  if (!places.empty() && centers_hz_.back() > centers_hz_.front())
    buckets_per_hz_ = double(buckets_.size() - 2) / (centers_hz_.back() - centers_hz_.front());
  for (const double hz : centers_hz_) ++buckets_[size_t((hz - centers_hz_.front()) * buckets_per_hz_) + 1];
  std::partial_sum(buckets_.begin(), buckets_.end(), buckets_.begin());
  Band all{HUGE_VAL, -HUGE_VAL};
  for (const std::span<const double> list : {std::span<const double>(centers_hz_), fixed_hz}) {
    for (const double hz : list) all = all.hull({hz, hz});
  }
  // Frequencies around zero are offsets from a centre that is not known, so their sums mean nothing.
  has_sums_ = all.lo_hz > 0 && 3 * all.lo_hz < all.hi_hz + std::max(margins.two_tone_hz, margins.three_tone_hz);
  for (const double typed_hz : fixed_hz) {
    const double hz = summable(typed_hz);
    object_for(hz, 1);
    object_to_overlaps({hz - margin_rounding_hz * 2, hz + margin_rounding_hz * 2}, 1);
    carriers_hz_.push_back(hz);
  }
  settle_objections();
}

void CarrierSet::add(size_t place) {
  object_for(centers_hz_[place], 1);
  object_to_overlaps(places_[place], 1);
  carriers_hz_.push_back(centers_hz_[place]);
  chosen_.push_back(place);
  settle_objections();
}

void CarrierSet::remove(size_t place) {
  std::erase(chosen_, place);
  carriers_hz_.erase(std::ranges::find(carriers_hz_, centers_hz_[place]));
  object_for(centers_hz_[place], -1);
  object_to_overlaps(places_[place], -1);
  settle_objections();
}

size_t CarrierSet::centers_below(double hz) const {
  if (centers_hz_.empty() || hz <= centers_hz_.front()) return 0;
  if (hz > centers_hz_.back()) return centers_hz_.size();
  const auto bucket = size_t((hz - centers_hz_.front()) * buckets_per_hz_);
  const double* const first = centers_hz_.data();
  return size_t(std::lower_bound(first + buckets_[bucket], first + buckets_[bucket + 1], hz) - first);
}

void CarrierSet::object_near(double hz, double margin_hz, int count) {
  ++work_;
  if (margin_hz <= margin_rounding_hz) return;
  steps_[centers_below(hz - margin_hz + margin_rounding_hz)] += count;
  steps_[centers_below(hz + margin_hz - margin_rounding_hz)] -= count;
}

void CarrierSet::object_to_overlaps(Band band, int count) {
  const size_t end = centers_below(band.hi_hz + widest_hz_);
  for (size_t i = centers_below(band.lo_hz - widest_hz_); i < end; ++i, ++work_)
    objections_[i] += places_[i].shared_hz(band) > margin_rounding_hz ? count : 0;
}

void CarrierSet::settle_objections() {
  // A place takes about an eighth as long here as a product does above.
  work_ += objections_.size() / 8;
  int level = 0;
  for (size_t i = 0; i < objections_.size(); ++i) objections_[i] += level += std::exchange(steps_[i], 0);
  steps_.back() = 0;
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
