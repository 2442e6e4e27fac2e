#pragma once

#include "core/history/report_store.h"
#include "core/model/level.h"

namespace mpsense {

/// Applies a threshold that was chosen after the scan. A signal below it becomes `quiet`, and a hole in which a
/// tone of that level could have been missed becomes `glimpsed`.
class LevelSieve {
 public:
  /// `asked` is the band of which the cautions speak.
  LevelSieve(LevelLimit threshold, Band asked) : threshold_(std::move(threshold)), asked_(asked) {}

  /// The report must have been read with its levels.
  void sift(StoredReport& report);
  /// A fold keeps no levels, so each of its signals has the mean level that its merged report gives.
  void sift(StoredReport& merged, Fold& fold);

  /// Throws UsageError if the scan was too deaf for the threshold in most of what it called free.
  void require_depth(Level threshold) const;
  /// Sentences on what the history could not tell, for channels of this width.
  [[nodiscard]] std::vector<std::string> cautions(double channel_hz) const;

 private:
  LevelLimit threshold_;
  Band asked_;
  // Holes are weighed by their width times their time.
  double holes_ = 0;
  double margins_db_ = 0;  ///< Of the threshold over their sensitivity.
  double deaf_holes_ = 0;
  double shortfalls_db_ = 0;  ///< Of those alone.
  double bin_hz_ = 0;
  double merged_s_ = 0;
};

}  // namespace mpsense
