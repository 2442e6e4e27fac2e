#pragma once

#include "core/capture/source.h"
#include "core/pipeline/scan_plan.h"

namespace mpsense {

/// Linear powers in equal cells across a span. 0 stands for nothing seen.
struct Spectrum {
  Band span;
  Floats live;  ///< The highest since the display last looked.
  Floats average;
  Floats max_hold;
  Floats baseline;  ///< Averaged like `average`; empty when traces carry none.
  Floats waveform;
  Floats recovered_waveform;
  double offset_s = 0;
};

/// One value of a report's bins, in equal cells across its span.
[[nodiscard]] Floats spread_bins(const Report& report, float Bin::* value);

/// Lays the traces of all tunings on one grid, for a display that looks at its own pace. Where there are more
/// bins than cells, a cell takes the highest.
class TraceBoard {
 public:
  TraceBoard(StreamInfo info, const std::vector<Band>& bands);

  void add(Trace&& trace);
  /// Nothing when no trace has come since the last call.
  [[nodiscard]] std::optional<Spectrum> take();
  void reset_max_hold() { spectrum_.max_hold = spectrum_.live; }

 private:
  StreamInfo info_;
  Spectrum spectrum_;
  std::vector<uint8_t> fresh_;
  bool changed_ = false;
};

}  // namespace mpsense
