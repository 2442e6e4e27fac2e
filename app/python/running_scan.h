#pragma once

#include <mpsense/report.h>

#include "app/python/keywords.h"
#include "core/base/background.h"
#include "core/sources/memory/feed.h"

namespace mpsense {

class Availability;

/// What a scan says next: lines of JSON, with a spectrum if one of them is a report. Its first word is empty,
/// and means that everything has opened.
struct ScanWord {
  std::string lines;
  std::optional<v1::Spectrum> spectrum;
};

/// Samples that Python holds. The keywords give their format, rate and centre.
struct HeldSamples {
  bool whole = false;  ///< One loan holds them all, so its lender is free to take the reports.
  std::optional<double> start_utc;
};

/// A scan on a thread of its own, which never needs Python's lock.
class RunningScan {
 public:
  /// Throws UsageError for a keyword at fault. A failure to open comes from words().
  RunningScan(const std::string& source, const Keywords& keywords, const std::optional<HeldSamples>& held);

  [[nodiscard]] Background<ScanWord>& words() { return *words_; }
  /// Only for a scan of held samples.
  [[nodiscard]] Feed& feed() { return *feed_; }
  /// The answer as JSON. Only once the first word has come.
  [[nodiscard]] std::string availability(const v1::Band& band) const;

 private:
  std::shared_ptr<Feed> feed_;
  std::shared_ptr<const Availability> availability_;  ///< Set before the first word.
  std::optional<Background<ScanWord>> words_;
};

}  // namespace mpsense
