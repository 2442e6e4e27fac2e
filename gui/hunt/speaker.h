#pragma once

#include <memory>
#include <span>

namespace mpsense {

/// The system's usual sound output, for one channel.
class Speaker {
 public:
  /// Throws Error when there is no sound device, or the window was built without Qt Multimedia.
  explicit Speaker(int rate_hz);
  ~Speaker();

  /// Returns how many of the samples it had room for.
  size_t write(std::span<const float> samples, float volume);
  /// Whether it is still sounding what it was given.
  [[nodiscard]] bool busy() const;

 private:
  struct Device;
  std::unique_ptr<Device> device_;
};

}  // namespace mpsense
