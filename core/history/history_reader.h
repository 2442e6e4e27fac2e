#pragma once

#include <filesystem>

#include "core/history/moments.h"

namespace mpsense {

/// Mean powers over time and frequency. Each cell holds the highest that fell in it, or NaN where nothing was
/// seen.
struct HeatMap {
  Selection extent;
  size_t columns = 0;
  size_t rows = 0;  ///< The oldest first.
  std::vector<float> dbfs;
};

/// Reads a history as it was when it was opened, while others may go on writing.
class HistoryReader {
 public:
  explicit HistoryReader(const std::filesystem::path& path);
  /// `name` begins its messages.
  HistoryReader(std::string name, std::unique_ptr<ReportStore> store)
      : name_(std::move(name)), store_(std::move(store)) {}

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
  /// The end of the latest report.
  [[nodiscard]] double end_utc() const { return store_->end_utc(); }
  /// Visits the selection's time in order, each instant once. Tiles may reach outside the selection's band.
  void each_moment(const Selection& selection, Detail detail, const MomentMaker::Visit& visit) const;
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
  /// The sensors that are read, by name, and how they fared in the selection's extent. A file has none.
  [[nodiscard]] std::vector<SensorHealth> sensors(const Selection& selection) const;
  /// A sentence for the user on each of several sensors whose silence left some of the selection unknown.
  [[nodiscard]] std::vector<std::string> silences(const Selection& selection) const;

 private:
  std::string name_;
  std::unique_ptr<ReportStore> store_;
};

}  // namespace mpsense
