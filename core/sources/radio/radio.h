#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/base/error.h"
#include "core/base/timebase.h"
#include "core/model/instant.h"
#include "core/model/receiver.h"
#include "core/model/sample_format.h"

namespace mpsense {

/// What the user asks of a radio, beside its rate and tuning. An empty text leaves the radio's own choice.
struct RadioSettings {
  size_t channel = 0;
  bool paired = false;            ///< Receive `channel` and the one after it, in step.
  std::optional<double> gain_db;  ///< By default the middle of its range.
  std::optional<double> bandwidth_hz;
  std::optional<double> settle_s;
  std::optional<double> lo_offset_hz;  ///< By default, what keeps the DC spike out of the band.
  double ppm = 0;                      ///< How fast the radio's reference runs.
  std::string antenna;
  std::string subdevice;
  std::string clock_source;
  std::string time_source;
  std::string wire_format;
  bool power_reference = true;                       ///< Use the driver's own calibration, if it has one.
  std::map<std::string, std::string> driver;         ///< Values for DriverSettings, by their keys.
  std::shared_ptr<Timebase> timebase = real_time();  ///< Only the virtual radio can keep any other.
};

/// A switch or a gain stage that only some radios have.
struct DriverSetting {
  enum class Kind { flag, number, choice, text };

  std::string key;
  Kind kind = Kind::text;
  std::string about;
  double lowest = 0;
  double highest = 0;
  std::vector<std::string> choices;
};

/// Once its oscillator reports lock, a radio needs only its filters to fill.
inline constexpr double settle_after_lock_s = 0.001;

struct RadioFacts {
  std::string name;
  SampleFormat format;
  Band tuning;
  std::vector<Band> rates;    ///< A single rate is a band of no width. Empty when the driver does not say.
  std::vector<Band> filters;  ///< The same for its analogue filter. Empty when that cannot be set.
  double lowest_gain_db = 0;
  double highest_gain_db = 0;
  double gain_db = 0;
  bool automatic_gain = false;
  std::vector<std::string> antennas;
  std::vector<DriverSetting> settings;
  bool retunes_live = false;  ///< Its stream may run on through a retune.
  bool shifts = false;        ///< It has a digital shift, so its oscillator can move while the centre stays.
  bool hides_failed_tuning = false;  ///< When it cannot tune, it stays where it was and says nothing.
  std::string time_doubt;            ///< Why its samples have no stamps, although a time source was asked for.
  Receiver receiver;  ///< Without the passband, the filter and the DC spike, which depend on the rate.
};

struct Tuned {
  double center_hz = 0;
  double oscillator_hz = 0;              ///< Where the DC spike lies.
  std::optional<double> full_scale_dbm;  ///< What reads 0 dBFS there, by the driver's own calibration.
};

struct Received {
  enum class Status { good, timeout, overflow, dropped_packet, bad_packet, stream_ended, too_few };
  Status status = Status::good;
  size_t samples = 0;
  std::optional<int64_t> tick;      ///< The first sample's number on the radio's clock.
  size_t waiting = 0;               ///< Samples that arrived with these, and that the next calls return.
  std::optional<double> arrived_s;  ///< By the settings' timebase, if that was before this call.
  bool stale = false;               ///< The radio says that they were taken before its last retune was over.
  std::optional<TimeStamp> stamp;   ///< Of the first sample.
};

/// A tuning failed, and the radio will hear nothing until it has been closed and opened again.
class LeftDeaf : public Error {
 public:
  using Error::Error;
};

/// A receiver. One thread at a time may call it. Any call throws when the device has gone.
class Radio {
 public:
  virtual ~Radio() = default;
  [[nodiscard]] virtual const RadioFacts& facts() const = 0;
  /// Like set_filter() and tune(), it returns what the radio made of the request.
  virtual double set_rate(double rate_hz) = 0;
  /// The converter's rate since the last set_rate() or raise_clock(), for a radio that `shifts`.
  [[nodiscard]] virtual std::optional<double> clock_hz() const { return {}; }
  /// Runs the converter faster at the same rate, if the radio can. The filter must be set again.
  virtual void raise_clock() {}
  /// With no width it only reads the filter back. Returns nothing when the radio does not know.
  virtual std::optional<double> set_filter(std::optional<double> width_hz) = 0;
  /// Throws Error when this frequency fails, although others may work.
  virtual Tuned tune(double center_hz, double lo_offset_hz) = 0;
  /// Tunes there on the way to the next tune(). No samples are wanted from it.
  virtual void pass_through(double center_hz) { tune(center_hz, 0); }
  /// Nothing when the radio has no lock sensor.
  [[nodiscard]] virtual std::optional<bool> locked() { return {}; }
  /// The radio's clock in samples, or nothing when it stamps no samples.
  [[nodiscard]] virtual std::optional<int64_t> tick_now() { return {}; }
  /// Sets its clock on a PPS edge, if a time source was asked for, after which its samples have stamps. Call it
  /// once the rate is final. Returns why they have none, if that fails.
  virtual std::string set_time() { return {}; }
  /// Whether the PPS edges still agree with that clock. While they do not, samples have no stamps. Nothing when
  /// the clock was not set.
  virtual std::optional<bool> check_time() { return {}; }
  virtual void start() = 0;
  /// Nothing of this stream is left to disturb the next.
  virtual void stop() = 0;
  /// Neither allocates nor logs.
  virtual Received receive(std::span<char> bytes, double timeout_s) = 0;
  /// The driver's device. While it is held, opening the same radio again is quick.
  [[nodiscard]] virtual std::shared_ptr<void> device() const { return {}; }
};

/// Opens one radio, the first time and after each fault. Throws an Error that says what to try.
using RadioOpener = std::function<std::unique_ptr<Radio>()>;

}  // namespace mpsense
