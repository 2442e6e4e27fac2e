#pragma once

#include <functional>
#include <map>
#include <span>

#include "core/fleet/messages.h"
#include "core/fleet/postgres.h"
#include "core/history/eras.h"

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
  size_t repeated_reports = 0;  ///< Those that were there already.
  double clock_offset_s = 0;    ///< How far this machine's clock is ahead of the database's; 0 if they agree.
};

/// Adds to a fleet's database, while other collectors may do the same. After any Error it must be made anew.
///
/// No calendar is trusted alone to delete. The database has a stopwatch, which runs while any collector does,
/// and each day is kept until that too says that it has been stored for long enough.
class CentralWriter {
 public:
  /// Makes the tables if there are none.
  explicit CentralWriter(const std::string& url, std::function<ClockReading()> clock = read_clocks);

  /// Commits all that is new in the parcels, or nothing. Rows are added in the transaction that moves their
  /// run's marks, and under its lock, so each is added once, however often and to whomever it is sent. All that
  /// a receipt covers is stored, whatever its date.
  [[nodiscard]] Intake store(std::span<const SensorParcel> parcels);
  void store(const std::map<std::string, SensorStatus>& statuses);
  /// Saves the stopwatch's reading. Call it every few seconds.
  void wind_stopwatch();
  /// Drops the days that are older than `retain_s` by both clocks, and returns how many.
  size_t expire(double retain_s);

 private:
  struct Transaction;

  void ensure_partitions(std::span<const SensorParcel> parcels);
  [[nodiscard]] double stopwatch_s() const { return clock_().uptime_s + stopwatch_lead_s_; }

  Postgres database_;
  std::function<ClockReading()> clock_;
  double stopwatch_lead_s_ = 0;     ///< Over the uptime.
  std::map<int64_t, double> days_;  ///< Until what reading of the stopwatch each may be added to.
};

}  // namespace mpsense
