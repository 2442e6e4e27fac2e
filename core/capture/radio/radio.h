#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/base/band.h"
#include "core/capture/recording/sample_format.h"

namespace mpsense {

/// What the user asks of a radio, beside its rate and tuning. An empty text leaves the radio's own choice.
struct RadioSettings {
  size_t channel = 0;
  std::optional<double> gain_db;  ///< By default the middle of its range.
  std::optional<double> bandwidth_hz;
  std::optional<double> settle_s;
  double lo_offset_hz = 0;
  double ppm = 0;  ///< How fast the radio's reference runs.
  std::string antenna;
  std::string subdevice;
  std::string clock_source;
  std::string time_source;
  std::string wire_format;
};

struct RadioFacts {
  std::string name;
  SampleFormat format;
  Band tuning;
  Band rates;
  double usual_rate_hz = 10e6;  ///< The most that its usual link carries with room to spare.
  double lowest_gain_db = 0;
  double highest_gain_db = 0;
  double gain_db = 0;
  std::vector<std::string> antennas;
};

struct Tuned {
  double center_hz = 0;
  double oscillator_hz = 0;  ///< Where the DC spike lies.
};

struct Received {
  enum class Status { good, timeout, overflow, dropped_packet, bad_packet, stream_ended };
  Status status = Status::good;
  size_t samples = 0;
  std::optional<int64_t> tick;  ///< The first sample's number on the radio's clock.
};

/// A receiver. One thread at a time may call it. Any call throws when the device has gone.
class Radio {
 public:
  virtual ~Radio() = default;
  [[nodiscard]] virtual const RadioFacts& facts() const = 0;
  /// These two return what the radio made of the request.
  virtual double set_rate(double rate_hz) = 0;
  virtual Tuned tune(double center_hz) = 0;
  /// Nothing when the radio has no lock sensor.
  [[nodiscard]] virtual std::optional<bool> locked() = 0;
  /// The radio's clock in samples, or nothing when it stamps no samples.
  [[nodiscard]] virtual std::optional<int64_t> tick_now() = 0;
  virtual void start() = 0;
  virtual void stop() = 0;
  /// Neither allocates nor logs.
  virtual Received receive(std::span<char> bytes, double timeout_s) = 0;
  /// The driver's device. While it is held, opening the same radio again is quick.
  [[nodiscard]] virtual std::shared_ptr<void> device() const = 0;
};

/// Opens one radio, the first time and after each fault. Throws an Error that says what to try.
using RadioOpener = std::function<std::unique_ptr<Radio>()>;

}  // namespace mpsense
