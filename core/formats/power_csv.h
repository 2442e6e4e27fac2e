#pragma once

#include <map>

#include "core/base/spool.h"
#include "core/model/presentation.h"
#include "core/model/sink.h"

namespace mpsense {

/// Writes spectra as rtl_power does. Its time stamps are whole seconds, so shorter reports are averaged.
class PowerCsv final : public Sink {
 public:
  PowerCsv(const std::filesystem::path& path, const Presentation& presentation, const SpoolLimits& limits,
           const std::stop_token& stop)
      : file_(path, limits, stop), patience_s_(limits.patience_s), presentation_(presentation) {}
  void write(const Report& report) override;
  void finish() override;

 private:
  struct Mean {
    double sum = 0;
    double seconds = 0;
  };

  /// It holds for the whole file, as heat maps need.
  struct Grid {
    double origin_hz = 0;
    std::map<long, Mean> bins;
  };

  [[nodiscard]] std::string rows_of(const Grid& grid, double bin_hz, const std::string& stamp) const;
  /// Those of all that has been averaged, which starts afresh.
  [[nodiscard]] std::string take_rows();
  void send(std::string rows);

  Spool file_;
  double patience_s_;
  Presentation presentation_;
  std::map<double, Grid> grids_;  ///< By the width of their bins. Only a log of spectra has several.
  double heard_s_ = 0;
  double end_utc_ = 0;
  double pending_s_ = 0;
  double last_stamp_ = 0;
};

}  // namespace mpsense
