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

CarrierSet::CarrierSet(std::span<const Band> places, const Margins& margins, std::span<const Carrier> fixed)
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
  for (const double hz : centers_hz_) all = all.hull({hz, hz});
  double reach_hz = std::max(margins.two_tone_hz, margins.three_tone_hz);
  has_three_tone_ = margins.three_tone_hz > 0;
  for (const Carrier& carrier : fixed) {
    has_three_tone_ = has_three_tone_ || carrier.margins.three_tone_hz > 0;
    all = all.hull(carrier.band);
    reach_hz = std::max({reach_hz, carrier.margins.two_tone_hz, carrier.margins.three_tone_hz});
  }
  // Frequencies around zero are offsets from a centre that is not known, so their sums mean nothing.
  has_sums_ = all.lo_hz > 0 && 3 * all.lo_hz < all.hi_hz + reach_hz;
  for (const Carrier& carrier : fixed) {
    const Member member{summable(carrier.band.center_hz()), carrier.margins};
    object_for(member, 1);
    object_to_overlaps(
        carrier.band.hull({member.hz - margin_rounding_hz * 2, member.hz + margin_rounding_hz * 2}), 1);
    members_.push_back(member);
  }
  settle_objections();
}

void CarrierSet::add(size_t place) {
  object_for({centers_hz_[place], margins_}, 1);
  object_to_overlaps(places_[place], 1);
  members_.push_back({centers_hz_[place], margins_});
  chosen_.push_back(place);
  settle_objections();
}

void CarrierSet::remove(size_t place) {
  std::erase(chosen_, place);
  members_.erase(std::ranges::find(members_, centers_hz_[place], &Member::hz));
  object_for({centers_hz_[place], margins_}, -1);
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
  if (margin_hz <= margin_rounding_hz) return;
  ++work_;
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

// Each line solves one rule for the newcomer, as the product's victim or as one of its causes. The margin is
// the victim's, and where several victims give one place, it is the widest of theirs.
void CarrierSet::object_for(const Member& x, int count) {
  object_near(x.hz, std::max(margins_.spacing_hz, x.margins.spacing_hz), count);
  for (size_t i = 0; i < members_.size(); ++i) {
    const Member& a = members_[i];
    for (const auto& [p, q] : {std::pair{&x, &a}, std::pair{&a, &x}}) {
      object_near(2 * p->hz - q->hz, std::max(margins_.two_tone_hz, q->margins.two_tone_hz), count);
      object_near(3 * p->hz - 2 * q->hz, margins_.fifth_hz, count);
      object_near((2 * p->hz + q->hz) / 3, q->margins.fifth_hz / 3, count);
      object_near((3 * p->hz - q->hz) / 2, q->margins.fifth_hz / 2, count);
    }
    object_near((x.hz + a.hz) / 2, std::max(x.margins.two_tone_hz, a.margins.two_tone_hz) / 2, count);
    if (!has_three_tone_) continue;
    const double three_tone =
        std::max({margins_.three_tone_hz, x.margins.three_tone_hz, a.margins.three_tone_hz});
    for (const Member& b : std::span(members_).first(i)) {
      for (const double hz : {x.hz + a.hz - b.hz, x.hz + b.hz - a.hz, a.hz + b.hz - x.hz})
        object_near(hz, std::max(three_tone, b.margins.three_tone_hz), count);
    }
  }
  if (has_sums_) object_for_sums(x, count);
}

// Where c = 2a + b, the product 2a - c falls on b too. Where d = a + b + c, a product falls on each of the
// four.
void CarrierSet::object_for_sums(const Member& x, int count) {
  object_near(3 * x.hz, margins_.two_tone_hz, count);
  object_near(x.hz / 3, x.margins.two_tone_hz / 3, count);
  for (size_t i = 0; i < members_.size(); ++i) {
    const Member& a = members_[i];
    for (const auto& [p, q] : {std::pair{&x, &a}, std::pair{&a, &x}}) {
      object_near(2 * p->hz + q->hz, std::max(margins_.two_tone_hz, q->margins.two_tone_hz), count);
      object_near(p->hz - 2 * q->hz, std::max(margins_.two_tone_hz, p->margins.two_tone_hz), count);
      object_near((p->hz - q->hz) / 2, std::max(p->margins.two_tone_hz, q->margins.two_tone_hz) / 2, count);
    }
    for (const Member& b : std::span(members_).first(i)) {
      const double sum_hz = x.hz + a.hz + b.hz;
      const double margin_hz = std::max(
          {margins_.three_tone_hz, x.margins.three_tone_hz, a.margins.three_tone_hz, b.margins.three_tone_hz});
      for (const double hz : {sum_hz, 2 * x.hz - sum_hz, 2 * a.hz - sum_hz, 2 * b.hz - sum_hz})
        object_near(hz, margin_hz, count);
    }
  }
}

}  // namespace mpsense
