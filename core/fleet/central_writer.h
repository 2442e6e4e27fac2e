#pragma once

#include <map>
#include <set>
#include <span>

#include "core/fleet/messages.h"
#include "core/fleet/postgres.h"

namespace mpsense {

struct SensorParcel {
  std::string sensor;
  Parcel parcel;
};

/// What became of some parcels.
struct Intake {
  std::vector<Receipt> receipts;  ///< One for each, in order.
  size_t reports = 0;             ///< Those that were added.
  size_t events = 0;
  size_t repeated_reports = 0;            ///< Those that were there already.
  std::map<std::string, size_t> undated;  ///< Reports too old to keep, or from the future, by sensor.
};

/// Adds to a fleet's database, while other collectors may do the same. After any Error it must be made anew.
class CentralWriter {
 public:
  /// Makes the tables if there are none.
  explicit CentralWriter(const std::string& url);

  /// Commits all that is new in the parcels, or nothing. Rows are added in the transaction that moves their
  /// run's marks, and under its lock, so each is added once, however often and to whomever it is sent. Reports
  /// and events that start outside `from_utc` to `to_utc` are acknowledged and not kept.
  [[nodiscard]] Intake store(std::span<const SensorParcel> parcels, double from_utc, double to_utc);
  void store(const std::map<std::string, SensorStatus>& statuses);
  void expire_before(double utc);

 private:
  struct Transaction;

  void ensure_partitions(std::span<const SensorParcel> parcels, double from_utc, double to_utc);

  Postgres database_;
  std::set<int64_t> days_;  ///< Those that are known to have their tables.
};

}  // namespace mpsense
