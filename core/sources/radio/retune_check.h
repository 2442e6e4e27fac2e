#pragma once

#include <array>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "core/dsp/fft.h"
#include "core/sources/radio/radio_setup.h"

namespace mpsense {

/// Shows from the samples whether a radio has retuned, for one that stays where it was, without a word, when it
/// cannot.
///
/// Noise at one frequency is like noise at any other, so it needs a landmark: a signal that came when the radio
/// was sent to one centre, and went when it was sent to another. The radio is then sent to each tuning by way
/// of one of those two. If the landmark is as it was there, the radio may have stayed. If that holds by way of
/// each in turn, it did.
///
/// A radio that ignores the detour as well could pass that test. So when a tuning looks like the one just left,
/// and should not, a proof is wanted: a glimpse on the detour too, which must differ in the landmark.
class RetuneCheck {
 public:
  /// How many samples a glimpse takes.
  static constexpr size_t glimpse_samples = 4096;

  explicit RetuneCheck(const RadioSetup& setup);

  /// The centres to glimpse, in order, until there is a landmark.
  [[nodiscard]] static std::vector<double> places_to_search(const RadioSetup& setup);

  [[nodiscard]] bool has_landmark() const { return landmark_.has_value(); }
  /// Whether a landmark has to be looked for, which is so at first and when the last tuning failed.
  [[nodiscard]] bool in_doubt() const { return !at_hz_; }
  /// Sets the landmark aside. end_search() brings it back, unless one as good was found.
  void begin_search();
  void end_search();

  /// The centre by way of which to tune to this one. Nothing when the radio is there, or with no landmark.
  [[nodiscard]] std::optional<double> detour_to(double center_hz) const;
  [[nodiscard]] bool wants_proof() const;
  /// Whether a tuning has failed, after so many tries in doubt. A proof earns more, to go by each way.
  [[nodiscard]] bool gives_up_after(int tries) const { return tries >= (wants_proof() ? 5 : 3); }
  /// Takes the first samples after that detour and the tuning, and for a proof those on the detour. False when
  /// the radio may not have arrived.
  [[nodiscard]] bool arrived(double center_hz, std::span<const char> bytes, std::span<const char> detour_bytes);

 private:
  static constexpr size_t bins = 256;
  /// The power around each bin.
  using Glimpse = std::array<float, bins>;

  struct Landmark {
    size_t bin = 0;
    float threshold = 0;
    double shown_at_hz = 0;
    double hidden_at_hz = 0;
    bool steady = false;  ///< It is a broadcast, or was there on two visits in a row.

    [[nodiscard]] bool is_broadcast() const;
    [[nodiscard]] bool in(const Glimpse& glimpse) const { return glimpse.at(bin) > threshold; }
  };

  [[nodiscard]] Glimpse glimpse_of(std::span<const char> bytes);
  [[nodiscard]] bool last_showed_landmark(double center_hz) const;
  [[nodiscard]] bool is_as_expected(double center_hz, const Glimpse& glimpse);
  [[nodiscard]] bool is_proved(double center_hz, const Glimpse& glimpse, const Glimpse& detour);
  void learn(double center_hz, const Glimpse& glimpse);

  SampleFormat format_;
  size_t smoothing_bins_;
  Fft fft_;
  Floats window_;
  std::map<double, Glimpse> last_;     ///< By centre.
  std::optional<double> at_hz_;        ///< Where the radio last arrived, unless it has been in doubt since.
  std::optional<Landmark> candidate_;  ///< It has come, and has yet to go.
  std::optional<Landmark> landmark_;
  std::optional<Landmark> set_aside_;
  std::set<double> reached_;  ///< The centres whose last glimpse was not in doubt.
  Glimpse quietest_{};        ///< The least that each bin has held.
  Glimpse latest_{};
  int unproved_hops_ = 0;     ///< How many in a row have shown no sure sign of a move.
  bool seems_stuck_ = false;  ///< So the next try is a proof.
};

}  // namespace mpsense
