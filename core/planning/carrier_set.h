#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/base/band.h"

namespace mpsense {

/// The least distances from the centre of a carrier. A margin of zero is not checked.
struct Margins {
  double spacing_hz = 0;     ///< To the centre of another.
  double two_tone_hz = 0;    ///< To 2a - b, 2a + b and 3a, where a and b are other carriers.
  double three_tone_hz = 0;  ///< To a + b - c and a + b + c.
  double fifth_hz = 0;       ///< To 3a - 2b.
};

/// A transmitter that is on the air already, with the margins that its own receiver needs.
struct Carrier {
  Band band;
  Margins margins;
};

/// Carriers that keep their margins from each other, and the places at which one more could join them.
class CarrierSet {
 public:
  /// `places` must rise by their centres, and outlive the set. The `fixed` carriers may break each other's
  /// margins, but no other breaks theirs.
  CarrierSet(std::span<const Band> places, const Margins& margins, std::span<const Carrier> fixed);

  /// Whether a carrier there would overlap no other, suffer no product and cause none.
  [[nodiscard]] bool is_open(size_t place) const { return objections_[place] == 0; }
  [[nodiscard]] const std::vector<size_t>& chosen() const { return chosen_; }
  /// The place must be open.
  void add(size_t place);
  void remove(size_t place);
  /// Counts the steps of work so far, so that a search can end at the same point on every machine.
  [[nodiscard]] uint64_t work() const { return work_; }

 private:
  struct Member {
    double hz = 0;
    Margins margins;
  };

  /// Adds `count` objections to each place that the carrier, together with those in the set, rules out.
  void object_for(const Member& x, int count);
  void object_for_sums(const Member& x, int count);
  void object_to_overlaps(Band band, int count);
  void object_near(double hz, double margin_hz, int count);
  /// How many centres lie below a frequency.
  [[nodiscard]] size_t centers_below(double hz) const;
  void settle_objections();

  std::span<const Band> places_;
  Margins margins_;
  bool has_sums_ = false;        ///< The carriers lie so far apart that sums of three can fall among them.
  bool has_three_tone_ = false;  ///< Some carrier minds the products of three, which are most of the work.
  std::vector<double> centers_hz_;
  double widest_hz_ = 0;
  double buckets_per_hz_ = 0;
  std::vector<uint32_t> buckets_;  ///< How many centres lie below each of equal steps from the first.
  std::vector<int> objections_;
  std::vector<int> steps_;  ///< The objections that are yet to be settled, as changes from place to place.
  std::vector<size_t> chosen_;
  std::vector<Member> members_;  ///< The fixed and the chosen.
  uint64_t work_ = 0;
};

}  // namespace mpsense
