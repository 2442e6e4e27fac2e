#pragma once

#include "app/sensor/sensor.h"
#include "core/availability/availability.h"

namespace mpsense {

/// Keeps the availability of a sensor's bands up to date, under the sensor's rule and time to stay off.
class AvailabilityWatch {
 public:
  /// Holds the sensor's holes to its rule, and warns if it cannot meet that. Throws Error for a rule that
  /// cannot be read. The rule's times take the place of shorter ones.
  AvailabilityWatch(Sensor& sensor, double listen_s, double guard_hz,
                    std::function<double()> clock = steady_seconds);
  AvailabilityWatch(const AvailabilityWatch&) = delete;
  AvailabilityWatch& operator=(const AvailabilityWatch&) = delete;
  /// The answers turn stale.
  ~AvailabilityWatch() { availability_->finish(); }

  [[nodiscard]] const std::shared_ptr<Availability>& availability() const { return availability_; }
  /// When the source began, if it is a recording of samples.
  [[nodiscard]] std::optional<double> recorded_utc() const { return recorded_utc_; }
  /// Returns an observer that tells the availability first, and then `observer`. This must outlive it.
  [[nodiscard]] ScanObserver observing(ScanObserver observer);

 private:
  void warn_of_shortfall(const Report& report);

  std::shared_ptr<Availability> availability_;
  /// Samples come as time passes. A recording's bands close only with its reports, so that each scan of it has
  /// the same result.
  bool stream_;
  std::optional<double> recorded_utc_;
  bool warned_ = false;
};

}  // namespace mpsense
