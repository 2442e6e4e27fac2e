#pragma once

#include <filesystem>

#include "core/base/utc.h"
#include "core/history/moments.h"

namespace mpsense {

/// Mean powers over time and frequency. Each cell holds the highest that fell in it, or NaN where nothing was
/// seen.
struct HeatMap {
  Selection extent;
  size_t columns = 0;
  size_t rows = 0;  ///< The oldest first.
  std::vector<float> dbfs;

  /// Takes in a spectrum that has a level for each column.
  void add(const Timing& timing, std::span<const float> levels);
};

/// Reads a history as it was when it was opened, while others may go on writing.
class HistoryReader {
 public:
  /// Ages count back from `now_utc`.
  explicit HistoryReader(const std::filesystem::path& path, double now_utc = utc_now());
  /// `name` begins its messages.
  HistoryReader(std::string name, std::unique_ptr<ReportStore> store, double now_utc = utc_now());

  /// Its place, without any password.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// The time and band that the reports in a selection cover. Throws Error when there are none.
  [[nodiscard]] Selection extent(const Selection& selection) const;
  /// The same, with nothing in place of the error.
  [[nodiscard]] std::optional<Selection> find_extent(const Selection& selection) const;
  /// Whether any report lists a hole or a signal in the selection.
  [[nodiscard]] bool observed(const Selection& selection) const { return store_->observed(selection); }
  /// Tells the user that the selection was not observed, and what the history holds.
  [[nodiscard]] std::string not_observed() const;
  /// The highest date at which a report ends. A wrong clock may have given it, so see last().
  [[nodiscard]] double end_utc() const { return store_->end_utc(); }
  [[nodiscard]] double now_utc() const { return now_utc_; }
  /// The end of the newest report.
  [[nodiscard]] double latest_utc() const { return against_dates_utc_ ? *against_dates_utc_ : end_utc(); }
  /// Reports that are dated from here on are older than the newest, so a clock was wrong. It is mostly
  /// infinite.
  [[nodiscard]] double misdated_from_utc() const { return against_dates_utc_.value_or(HUGE_VAL); }
  /// The last `seconds` of a selection. Unless that has an end, they end with the newest report.
  [[nodiscard]] Selection last(double seconds, Selection selection = {}) const;
  /// The part of a selection that is at most `max_age_s` old. Throws Error if nothing was observed in it, if a
  /// sensor has been silent throughout it, or if the newest report is dated so that its age cannot be told.
  [[nodiscard]] Selection fresh_part(const Selection& selection, double max_age_s) const;
  /// Visits the selection's time in order, each instant once. Tiles may reach outside the selection's band.
  void each_moment(const Selection& selection, Detail detail, const MomentMaker::Visit& visit,
                   LevelSieve* sieve = nullptr) const;
  /// `cell_hz` is the width of the stored cells, each of which holds the highest of its bins.
  using VisitLevels = std::function<void(const StoredReport&, std::span<const float> dbfs, double cell_hz)>;
  /// Visits each report's spectrum, in equal columns across the band of an extent(). A level is NaN where
  /// nothing was seen, or where it may be the receiver's own work, as a DC spike is. A merged report has its
  /// highest.
  void each_spectrum(const Selection& extent, size_t columns, const VisitLevels& visit) const;
  [[nodiscard]] HeatMap heat_map(const Selection& selection, size_t most_columns, size_t most_rows) const;
  /// Visits whole reports in order of their start, and reads only those whose heading is wanted. Those of
  /// several runs or sensors come as they are, not laid over each other.
  void each_record(const Selection& selection, const std::function<bool(const Report& heading)>& wanted,
                   const std::function<void(const ReportRecord&)>& visit) const;
  /// The runs that have a report in a selection, oldest first.
  [[nodiscard]] std::vector<RunInfo> runs(const Selection& selection) const { return store_->runs(selection); }
  /// Those that overlap a selection, in rising frequency. One that several runs or sensors heard comes once.
  [[nodiscard]] std::vector<KnownEmitter> emitters(const Selection& selection) const {
    return store_->emitters(selection);
  }
  /// In order of their start. Throws UsageError if no emitter answers to the query's.
  [[nodiscard]] std::vector<Emission> emissions(const EmissionQuery& query) const;
  /// The sensors that are read, by name, and how they fared in the selection's extent. A file has none.
  [[nodiscard]] std::vector<SensorHealth> sensors(const Selection& selection) const;
  /// A sentence for the user on each of several sensors whose silence left some of the selection unknown.
  [[nodiscard]] std::vector<std::string> silences(const Selection& selection) const;
  /// Those sentences, and one on each sign that a clock was wrong. Show them with any answer.
  [[nodiscard]] std::vector<std::string> cautions(const Selection& selection) const;

 private:
  /// Whether the newest report lies in the future, and no reports lead up to it from the present, as those of a
  /// fast simulation do.
  [[nodiscard]] bool leapt_ahead() const;

  std::string name_;
  std::unique_ptr<ReportStore> store_;
  double now_utc_;
  std::optional<double> against_dates_utc_;
};

}  // namespace mpsense
