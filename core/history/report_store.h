#pragma once

#include <functional>
#include <memory>

#include "core/history/fold.h"
#include "core/history/report_record.h"
#include "core/history/sensor_health.h"
#include "core/model/known_emitter.h"

namespace mpsense {

/// A part of a history.
struct Selection {
  double from_utc = 0;
  double to_utc = 1e12;
  Band band{-1e15, 1e15};
};

/// Asks when something sent.
struct EmissionQuery {
  Selection selection;
  std::string emitter;  ///< An id or a name. Empty stands for all.
  size_t limit = 200;   ///< The latest are kept.
};

/// One scan that added to a history.
struct RunInfo {
  int64_t id = 0;
  double started_utc = 0;
  std::string source;
  std::string program;
  std::string settings;  ///< A JSON object, unless the store is damaged.
  std::string sensor;    ///< Empty in a file.
};

/// A report as a history holds it. Its lists are read only when they are needed.
struct StoredReport {
  enum class Read : uint8_t { heading, holes, everything, levels };

  int64_t id = 0;
  int64_t run = 0;
  size_t sensor = 0;  ///< Its place among the sensors that the store reads.
  Report heading;     ///< With empty lists.
  bool merged = false;
  bool ends_series =
      false;  ///< It is merged, and nothing follows on from it, however near the next one starts.

  Read read = Read::heading;
  Tiles tiles;
  bool outage = false;  ///< It lost so many samples that it lists no hole.
};

/// Where reports are kept. Every question is answered through these calls alone, so a new kind of store needs
/// no other code. They all see one state of the store, come from one thread, and throw Error when they fail.
class ReportStore {
 public:
  using VisitReport = std::function<void(StoredReport&&)>;
  using VisitSpectrum = std::function<void(double top_dbfs, std::string_view levels)>;

  virtual ~ReportStore() = default;

  /// The hull of the time and of the band of the reports that reach into a selection, if any do.
  [[nodiscard]] virtual std::optional<Selection> hull(const Selection& selection) = 0;
  /// The highest date at which a report ends.
  [[nodiscard]] virtual double end_utc() = 0;
  /// When the newest report ends, if a wrong clock has dated older ones later than that.
  [[nodiscard]] virtual std::optional<double> latest_against_dates() = 0;
  /// Whether any report lists a hole or a signal in the selection.
  [[nodiscard]] virtual bool observed(const Selection& selection) = 0;
  /// Visits the reports that reach into a selection, by their start and then their id. A store that has the
  /// tiles at hand may fill them in at once, and say so in `read`.
  virtual void each_report(const Selection& selection, const VisitReport& visit) = 0;

  /// The runs that have a report in a selection, oldest first.
  [[nodiscard]] virtual std::vector<RunInfo> runs(const Selection& selection) = 0;
  /// The emitters that overlap a selection, in rising frequency, each once.
  [[nodiscard]] virtual std::vector<KnownEmitter> emitters(const Selection& selection) = 0;
  /// The last `most` emissions that reach into a selection, in any order: those of the emitters in `only`,
  /// unless that is empty.
  [[nodiscard]] virtual std::vector<Emission> emissions(const Selection& /*selection*/,
                                                        std::span<const KnownEmitter> /*only*/,
                                                        size_t /*most*/) {
    return {};
  }
  /// A band is free only where this many sensors all saw it free.
  [[nodiscard]] virtual size_t sensor_count() const { return 1; }
  /// Those of a fleet's database, over a selection whose times are finite. A file has none.
  [[nodiscard]] virtual std::vector<SensorHealth> sensors(const Selection& /*selection*/) { return {}; }

  // These are called during and just after each_report(), for reports that it gave, and mostly in that order.

  /// Fills in `tiles`, `outage`, `read` and the heading's gaps, at least as far as `wanted`.
  virtual void read_tiles(StoredReport& report, StoredReport::Read wanted) = 0;
  [[nodiscard]] virtual ReportRecord read_record(const StoredReport& report) = 0;
  /// The bytes of a merged report's Fold.
  [[nodiscard]] virtual std::string read_fold(const StoredReport& report) = 0;
  /// Visits the report's row of `spectra`, if it has one.
  virtual void read_spectrum(const StoredReport& report, const VisitSpectrum& visit) = 0;
};

}  // namespace mpsense
