#pragma once

#include <array>

#include "hw/instruments/simulated/scpi_device.h"
#include "hw/instruments/simulated/signals.h"

namespace mpsense {

/// A Proteus P9484D with its digitizer. Volts are those across 50 ohms.
class SimulatedProteus final : public ScpiDevice {
 public:
  struct Span {
    double low_v = 0;
    double high_v = 0;
  };

  /// `on_marker` is called when a trigger raises the first marker of channel 1.
  explicit SimulatedProteus(std::function<void()> on_marker);

  /// The volts that each output and marker which is on can reach.
  [[nodiscard]] std::vector<Span> live_outputs() const;
  /// What a channel played at the last trigger, sampled at a rate.
  [[nodiscard]] std::vector<float> played(int channel, size_t count, double rate_hz) const;
  /// A rise at the digitizer's trigger input, with what its first channel sees.
  void trigger_digitizer(double marker_v, const ChipOutput& output);
  [[nodiscard]] Span marker() const;
  [[nodiscard]] uint64_t uploads() const { return uploads_; }

 private:
  struct Segment {
    std::string wave;
    std::string marks;
  };
  /// Channels 1 and 2 share one, and 3 and 4 the other.
  using Memory = std::map<int, Segment>;

  void add_generator_commands();
  void add_digitizer_commands();
  void changed(std::string_view name) override;
  void reset() override;
  [[nodiscard]] size_t point_bytes() const;
  [[nodiscard]] Memory& selected_memory() { return memories_.at(size_t(number("channel") - 1) / 2); }
  [[nodiscard]] Segment& selected_segment();
  [[nodiscard]] size_t free_bytes();
  void define_segment(const Call& call);
  /// Null when a trigger starts nothing on that channel.
  [[nodiscard]] const Segment* triggered_segment(int channel) const;
  [[nodiscard]] std::string digitized_frame() const;

  std::function<void()> on_marker_;
  std::array<Memory, 2> memories_;
  uint64_t uploads_ = 0;
  size_t frame_samples_ = 0;
  uint64_t frames_ = 0;
  bool captured_ = false;
  Waveform frame_;
};

}  // namespace mpsense
