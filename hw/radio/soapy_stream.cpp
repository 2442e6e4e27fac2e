#include "hw/radio/soapy_stream.h"

#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>

#include "core/base/log.h"

namespace mpsense {
namespace {

/// SoapyRemote returns one packet at a time, so packets are gathered until they last this long.
constexpr double least_block_s = 0.002;

Received::Status fault_of(int code) {
  using enum Received::Status;
  if (code == 0 || code == SOAPY_SDR_TIMEOUT) return timeout;
  if (code == SOAPY_SDR_OVERFLOW) return overflow;
  return code == SOAPY_SDR_CORRUPTION ? bad_packet : stream_ended;
}

}  // namespace

SoapyStream::SoapyStream(SoapySDR::Device& device, const SoapyDriver& driver, size_t channel, double rate_hz,
                         Timebase& time)
    : device_(device),
      driver_(driver),
      time_(time),
      stream_(device.setupStream(SOAPY_SDR_RX, driver.format == cf32_format ? SOAPY_SDR_CF32 : SOAPY_SDR_CS8,
                                 {channel}, driver.stream_args)),
      least_samples_(std::max<size_t>(256, size_t(least_block_s * rate_hz))) {
  try {
    read_samples_ = std::max({device.getStreamMTU(stream_), driver.least_read, least_samples_});
    block_ = BlockBuffer(least_samples_ + read_samples_, driver.format);
    if (const int code = device.activateStream(stream_); code != 0 && code != SOAPY_SDR_NOT_SUPPORTED)
      throw std::runtime_error(fmt::format("cannot start the stream: {}", SoapySDR::errToStr(code)));
  } catch (...) {
    close();
    throw;
  }
}

SoapyStream::~SoapyStream() {
  close();
}

void SoapyStream::close() noexcept {
  try {
    device_.deactivateStream(stream_);
    device_.closeStream(stream_);
  } catch (const std::exception& error) {
    log_line(LogLevel::debug, fmt::format("SoapySDR: cannot close the stream: {}", error.what()));
  }
}

Received SoapyStream::receive(std::span<char> bytes, double timeout_s) {
  if (block_.empty() && fault_ == Received::Status::good) fetch(timeout_s);
  return block_.empty() ? Received{std::exchange(fault_, Received::Status::good)} : block_.hand_out(bytes);
}

void SoapyStream::fetch(double timeout_s) {
  const size_t size = driver_.format.sample_bytes();
  size_t samples = 0;
  double arrived_s = 0;
  while (samples < least_samples_ && fault_ == Received::Status::good) {
    const auto room = block_.room().subspan(samples * size);
    void* const buffer = room.data();
    int flags = 0;
    long long time_ns = 0;
    const int count =
        device_.readStream(stream_, &buffer, read_samples_, flags, time_ns, long(timeout_s * 1e6));
    // An Airspy that was unplugged returns nothing, at once.
    if (count == 0) time_.pause(timeout_s);
    if (count <= 0) {
      fault_ = fault_of(count);
    } else if (driver_.replays_blocks && is_replay(room.first(size_t(count) * size))) {
      fault_ = Received::Status::bad_packet;
    } else {
      samples += size_t(count);
      arrived_s = time_.seconds();
      if ((flags & SOAPY_SDR_END_ABRUPT) != 0) fault_ = Received::Status::overflow;
    }
  }
  block_.filled(samples, arrived_s);
}

bool SoapyStream::is_replay(std::span<const char> block) {
  // Noise never repeats for this long.
  constexpr size_t telling_bytes = 4096;
  const size_t print = std::hash<std::string_view>()({block.data(), std::min(block.size(), telling_bytes)});
  if (std::ranges::count(fingerprints_, print) > 0) return true;
  fingerprints_.at(blocks_++ % fingerprints_.size()) = print;
  return false;
}

}  // namespace mpsense
