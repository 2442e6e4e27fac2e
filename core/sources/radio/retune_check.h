#pragma once

#include <array>
#include <map>
#include <optional>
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
class RetuneCheck {
 public:
  /// How many samples a glimpse takes.
  static constexpr size_t glimpse_samples = 4096;
  /// A tuning has failed when so many glimpses in a row are in doubt.
  static constexpr int most_tries = 3;

  explicit RetuneCheck(const RadioSetup& setup);

  /// The centres to glimpse, in order, until there is a landmark.
  [[nodiscard]] static std::vector<double> places_to_search(const RadioSetup& setup);

  [[nodiscard]] bool has_landmark() const { return landmark_.has_value(); }
  /// The centre by way of which to tune to this one. Nothing when the radio is there, or with no landmark.
  [[nodiscard]] std::optional<double> detour_to(double center_hz) const;
  /// Takes the first samples after that detour and the tuning. False when the radio may not have arrived.
  [[nodiscard]] bool arrived(double center_hz, std::span<const char> bytes);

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

    [[nodiscard]] bool in(const Glimpse& glimpse) const { return glimpse.at(bin) > threshold; }
  };

  [[nodiscard]] Glimpse glimpse_of(std::span<const char> bytes);
  [[nodiscard]] bool last_showed_landmark(double center_hz) const;
  void learn(double center_hz, const Glimpse& glimpse);

  SampleFormat format_;
  size_t smoothing_bins_;
  Fft fft_;
  Floats window_;
  std::map<double, Glimpse> last_;     ///< By centre.
  std::optional<double> at_hz_;        ///< Where the radio last arrived, unless it has been in doubt since.
  std::optional<Landmark> candidate_;  ///< It has come, and has yet to go.
  std::optional<Landmark> landmark_;
};

}  // namespace mpsense
