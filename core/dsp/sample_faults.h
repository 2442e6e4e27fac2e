#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "core/dsp/fft.h"

namespace mpsense {

/// Ways in which samples are not what they claim to be.
enum class SampleFault : uint8_t {
  mirrored,  ///< I and Q are alike, or one of them is dead.
  garbled,   ///< The bytes are those of another sample type, or are out of step.
  slipped    ///< One value was lost, so that each Q is paired with the next I.
};
inline constexpr size_t sample_fault_kinds = 3;

/// What one stretch shows.
struct Examination {
  std::optional<SampleFault> fault;
  /// It has a line on each side of the centre that no slip explains. As their phases drift, they can pass for
  /// one line that has slipped.
  bool twin_lines = false;
};

/// What many stretches show together.
class Examinations {
 public:
  void add(const Examination& one);
  void add(const Examinations& others);
  /// The share of the stretches that had a fault.
  [[nodiscard]] double share_with(SampleFault fault) const;

 private:
  uint64_t all_ = 0;
  uint64_t twin_lines_ = 0;
  std::array<uint64_t, sample_fault_kinds> faulty_{};
};

/// Examines short stretches of a stream. One thread an object.
class SampleExaminer {
 public:
  /// A stretch has this many samples.
  static constexpr size_t samples = 1025;

  /// `values` are its components, with integers scaled to -1..1.
  [[nodiscard]] Examination examine(std::span<const float> values, bool real, bool integers);

 private:
  [[nodiscard]] Floats spectrum_of(std::span<const float> values);

  Fft fft_{samples - 1, Fft::Plan::quick};
  Floats window_;
};

/// Finds the rail of a converter that is narrower than its samples' type, by the values that pile up there.
class RailFinder {
 public:
  /// `step` is one count of the type, or 0 for floats.
  RailFinder(bool real, double step) : real_(real), step_(step) {}

  /// Takes frames in order, each with its largest magnitude. Returns the share of its samples that clipped.
  [[nodiscard]] float clipped_share(std::span<const float> frame, float peak);
  /// Takes the next frame by its peak alone, and returns true, unless its samples are needed.
  [[nodiscard]] bool passes(float peak);
  [[nodiscard]] std::optional<double> rail() const { return rail_; }

 private:
  bool real_;
  double step_;
  std::optional<double> rail_;
  std::array<float, 2> peaks_{};  ///< Of the last two frames.
  size_t tries_ = 0;
};

}  // namespace mpsense
