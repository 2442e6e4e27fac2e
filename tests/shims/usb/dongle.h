#pragma once

#include <atomic>
#include <fstream>
#include <functional>
#include <map>
#include <mutex>

#include "core/base/device_args.h"
#include "core/sources/sim/renderer.h"

namespace mpsense {

/// The radio behind the stand-ins for librtlsdr, libhackrf and libairspy. Preloaded, they let Debian's SoapySDR
/// modules, rtl_tcp and rtl_power run with no USB device. The variable MPSENSE_DONGLE holds its arguments:
///
///     scene=PATH      what it hears
///     log=PATH        a file that gets a line for each setting that is made
///     tune_time=S     how long a retune takes; 3 ms by default
///     no_lock=LO:HI   where tuning fails
///     link=SHARE      the share of its blocks that reach the host
///     test_mode=0     an RTL-SDR ignores its test mode
///     tuner=N         librtlsdr's number for the tuner
class Dongle {
 public:
  using Deliver = std::function<void(std::span<const Complex>)>;

  static Dongle& only();

  [[nodiscard]] double number(const std::string& key, double fallback) const;
  /// Logs a setting, and returns 0 for success.
  int note(std::string_view setting, double value);

  int set_rate(double rate_hz);
  [[nodiscard]] double rate_hz() const { return rate_hz_; }
  /// Samples are of the old frequency until it returns. Returns 0 for success.
  int tune(double hz);
  [[nodiscard]] double center_hz() const { return center_hz_; }
  /// While it is on, samples are a count.
  void set_test_mode(bool on);

  /// Takes the next samples, in real time.
  void take(std::span<Complex> samples);
  void start();
  /// Delivers blocks from start() until stop().
  void stream(size_t block_samples, const Deliver& deliver);
  void stop() { streaming_ = false; }
  [[nodiscard]] bool streaming() const { return streaming_; }

 private:
  struct State {
    double center_hz = 0;
    bool counts = false;
  };

  Dongle();
  void change(const std::function<void(State&)>& edit);

  DeviceArgs args_;
  Scene scene_;
  std::optional<Renderer> renderer_;
  std::atomic<double> rate_hz_ = 2.048e6;
  std::atomic<double> center_hz_ = 100e6;
  std::atomic<bool> streaming_ = false;
  double opened_s_;
  double next_s_ = 0;  ///< When the next sample is taken.
  uint8_t count_ = 0;
  std::mutex mutex_;
  std::map<double, State> states_;  ///< By the time from which each holds.
  std::ofstream log_;
};

/// An 8-bit converter's codes, which have `zero` in their middle.
[[nodiscard]] std::vector<uint8_t> eight_bits(std::span<const Complex> samples, int zero);

}  // namespace mpsense
