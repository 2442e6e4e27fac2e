#pragma once

#include <unordered_map>

#include "hw/ic/bench.h"
#include "hw/instruments/bench_file.h"
#include "hw/instruments/output_guard.h"

namespace mpsense {

/// A Tabor Proteus that plays one segment on each of two channels at every trigger, and raises a marker as
/// they start. Its converters span the allowed swing exactly, so no sample can leave the chip's range.
class Proteus {
 public:
  using Input = Stimulus::Input;
  /// The segments of x and y.
  using Pair = std::array<int, 2>;

  /// Only identifies it.
  Proteus(GeneratorSettings settings, const ScpiOptions& options);

  [[nodiscard]] Scpi& link() { return link_; }
  [[nodiscard]] OffSwitch off_switch();
  /// Leaves every output off, and forgets every segment.
  void reset();
  void set_up(const OperatingPoint& point);
  /// Returns a segment that holds `values` times `volts` until the next reset.
  [[nodiscard]] int keep(Input input, std::span<const float> values, double volts);
  /// The same, until the input's next load. Templates are sent once, and found again by their content.
  [[nodiscard]] int load(Input input, std::span<const float> values, double volts);
  void switch_on(Pair first);
  void play(Pair segments);

 private:
  /// The segments that one input's loads share.
  struct Pool {
    size_t capacity = 1;
    std::vector<int> segments;
    std::unordered_map<std::string, int> by_content;
  };

  void set_levels(std::string_view offset, std::string_view amplitude, LineLoad load);
  [[nodiscard]] std::string select(Input input) const;
  [[nodiscard]] std::string selections(Pair segments);
  [[nodiscard]] std::string encode(std::span<const float> values, double volts) const;
  [[nodiscard]] int define(Input input);
  void upload(Input input, int segment, std::string_view codes);

  GeneratorSettings settings_;
  Scpi link_;
  size_t length_ = 0;
  size_t hold_ = 1;  ///< Points for each of the chip's samples.
  size_t points_ = 0;
  size_t point_bytes_ = 1;
  int defined_ = 0;
  Pair selected_{};
  std::array<Pool, 2> pools_;
};

}  // namespace mpsense
