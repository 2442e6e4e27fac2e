#pragma once

#include <SoapySDR/Device.hpp>
#include <array>

#include "core/sources/radio/block_buffer.h"
#include "hw/radio/soapy_drivers.h"

namespace mpsense {

/// One run of a SoapySDR stream. It is set up afresh for each run, and read in whole blocks, because several
/// drivers lose their place when a stream that was half read is activated again.
class SoapyStream {
 public:
  /// Starts it, or throws. `device`, `driver` and `time` must outlive it.
  SoapyStream(SoapySDR::Device& device, const SoapyDriver& driver, size_t channel, double rate_hz,
              Timebase& time);
  SoapyStream(const SoapyStream&) = delete;
  SoapyStream& operator=(const SoapyStream&) = delete;
  ~SoapyStream();

  Received receive(std::span<char> bytes, double timeout_s);

 private:
  /// Gathers at least `least_samples_`, unless a fault comes first.
  void fetch(double timeout_s);
  [[nodiscard]] bool is_replay(std::span<const char> block);
  void close() noexcept;

  SoapySDR::Device& device_;
  const SoapyDriver& driver_;
  Timebase& time_;
  SoapySDR::Stream* stream_;
  size_t least_samples_;
  size_t read_samples_;
  BlockBuffer block_;
  Received::Status fault_ = Received::Status::good;  ///< What followed the samples in the block.
  std::array<size_t, 32> fingerprints_{};            ///< Of the last blocks; more than a driver's ring holds.
  size_t blocks_ = 0;
};

}  // namespace mpsense
