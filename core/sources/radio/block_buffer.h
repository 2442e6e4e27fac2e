#pragma once

#include <cstring>
#include <vector>

#include "core/sources/radio/radio.h"

namespace mpsense {

/// Holds a block of samples that was fetched from a driver whole, and hands it out in parts.
class BlockBuffer {
 public:
  BlockBuffer() = default;
  BlockBuffer(size_t samples, SampleFormat format)
      : bytes_(samples * format.sample_bytes()), sample_bytes_(format.sample_bytes()) {}

  [[nodiscard]] bool empty() const { return begin_ == end_; }
  void clear() { begin_ = end_ = 0; }

  /// Where a fetch goes. The buffer must be empty.
  [[nodiscard]] std::span<char> room() { return bytes_; }
  void filled(size_t samples, double arrived_s) {
    begin_ = 0;
    end_ = samples;
    arrived_s_ = arrived_s;
  }

  [[nodiscard]] Received hand_out(std::span<char> bytes) {
    const size_t samples = std::min(end_ - begin_, bytes.size() / sample_bytes_);
    std::memcpy(bytes.data(), &bytes_[begin_ * sample_bytes_], samples * sample_bytes_);
    begin_ += samples;
    return {.samples = samples, .waiting = end_ - begin_, .arrived_s = arrived_s_};
  }

 private:
  std::vector<char> bytes_;
  size_t sample_bytes_ = 1;
  size_t begin_ = 0;
  size_t end_ = 0;
  double arrived_s_ = 0;
};

}  // namespace mpsense
