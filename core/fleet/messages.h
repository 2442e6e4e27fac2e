#pragma once

#include "core/fleet/fleet_settings.h"
#include "core/history/report_record.h"
#include "core/model/known_emitter.h"

namespace mpsense {

// What sensors and collectors say to each other. Each reader throws Error for a malformed message.

/// Names a run among all of a sensor's, even if its history is replaced or is restored from a copy.
struct RunKey {
  int64_t number = 0;  ///< Its id in the history.
  double started_utc = 0;

  auto operator<=>(const RunKey&) const = default;
};

/// A place in each of a run's three streams. Their numbers rise, though not always by one.
struct StreamMarks {
  int64_t report = 0;
  int64_t event = 0;
  int64_t emitter = 0;  ///< Emissions go in this stream too, so a collector that knows none can confirm it.

  bool operator==(const StreamMarks&) const = default;
};

struct RunOrigin {
  std::string source;
  std::string program;
  std::string settings;
};

struct NumberedReport {
  int64_t id = 0;
  ReportRecord record;
};

/// A hole event or an alert.
struct NumberedEvent {
  int64_t id = 0;
  double utc = 0;
  std::string line;  ///< Its JSON.
};

struct NumberedEmission {
  int64_t revision = 0;
  Emission emission;
};

/// All that a run holds above `after`, up to and including `through`. An empty one only asks for a receipt.
struct Parcel {
  int64_t serial = 0;
  RunKey run;
  std::optional<RunOrigin> origin;  ///< Comes with the run's first report.
  StreamMarks after;
  StreamMarks through;
  std::vector<NumberedReport> reports;
  std::vector<NumberedEvent> events;
  std::vector<KnownEmitter> emitters;
  bool last_owed = false;            ///< The collector has given receipts for all of the history's other runs.
  std::optional<double> latest_utc;  ///< When the history's newest report ends.
  std::vector<NumberedEmission> emissions;
};

/// The database has every report of a history, of whatever run, up to this report of this run.
struct Settled {
  RunKey run;
  int64_t report = 0;

  bool operator==(const Settled&) const = default;
};

/// Says how much of a run is committed to the database, with nothing missing below it.
struct Receipt {
  int64_t serial = 0;  ///< Of the parcel that it answers.
  RunKey run;
  StreamMarks stored;
  Settled settled;            ///< For the history from which this sensor last sent a parcel with `last_owed`.
  std::optional<double> utc;  ///< When it was committed, if the collector's and the database's clocks agree.
};

struct SensorStatus {
  std::string state;          ///< `online`, `stopped` or `lost`.
  std::optional<double> utc;  ///< A last will has none.
  std::optional<Position> position;
  std::string fault;
  int64_t backlog_reports = 0;
  std::string instance;       ///< Differs for each scan, and so tells two sensors of one name apart.
  double clock_offset_s = 0;  ///< How far its clock is ahead of the hub's; 0 if they agree.
};

/// Throws Error if a parcel with this event would be refused.
void check_event(double utc, std::string_view line);

[[nodiscard]] std::string parcel_text(const Parcel& parcel);
[[nodiscard]] Parcel parse_parcel(std::string_view text);
[[nodiscard]] std::string receipt_text(const Receipt& receipt);
[[nodiscard]] Receipt parse_receipt(std::string_view text);
[[nodiscard]] std::string status_text(const SensorStatus& status);
[[nodiscard]] SensorStatus parse_status(std::string_view text);

}  // namespace mpsense
