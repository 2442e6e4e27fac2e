#pragma once

#include <mutex>

#include "core/base/utc.h"
#include "core/model/sink.h"

namespace mpsense {

/// Keeps the figures that tell whether a scan still hears. None is kept for each frequency: that is the
/// history's job.
class ScanHealth final : public Sink {
 public:
  void write(const Report& report) override;
  void add_metrics(MetricsPage& page) const override;

 private:
  struct Figures {
    double reports = 0;
    double gaps = 0;
    double reported_s = 0;
    double observed_s = 0;
    double written_s = steady_seconds();  ///< When the last report came, or the scan began.

    // These are the last report's.
    std::string_view state = "starting";
    double coverage = 0;
    double clipped = 0;
    double unknown_share = 0;
    double load = 0;
    double signals = 0;
    std::optional<double> noise_dbfs;
  };

  mutable std::mutex mutex_;
  Figures figures_;
};

}  // namespace mpsense
