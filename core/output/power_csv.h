#pragma once

#include <map>

#include "core/base/file.h"
#include "core/output/presentation.h"
#include "core/output/sink.h"

namespace mpsense {

/// Writes spectra as rtl_power does. Its time stamps are whole seconds, so shorter reports are averaged.
class PowerCsv final : public Sink {
 public:
  PowerCsv(const std::filesystem::path& path, const Presentation& presentation)
      : file_(path), presentation_(presentation) {}
  void write(const Report& report) override;
  void finish() override;

 private:
  struct Mean {
    double sum = 0;
    double seconds = 0;
  };

  OutputFile file_;
  Presentation presentation_;
  std::optional<double> origin_hz_;  ///< Of a grid that holds for the whole file, as heat maps need.
  double bin_hz_ = 0;
  std::map<long, Mean> bins_;
  double transforms_ = 0;
  double end_utc_ = 0;
  double pending_s_ = 0;
  double last_stamp_ = 0;
};

}  // namespace mpsense
