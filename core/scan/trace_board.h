#pragma once

#include <deque>
#include <map>
#include <set>

#include "core/model/source.h"
#include "core/scan/scan_plan.h"

namespace mpsense {

/// Linear powers in equal cells across a span. 0 stands for nothing seen.
struct Spectrum {
  Band span;
  /// Where a cell's frequency lies in it: at its start for a transform's bins, and half-way for a log's.
  double place_in_cell = 0;
  Floats live;  ///< The highest since the display last looked.
  Floats average;
  Floats max_hold;
  Floats baseline;  ///< Averaged like `average`; empty when traces carry none.
  Floats waveform;
  Floats recovered_waveform;
  double offset_s = 0;

  [[nodiscard]] double cell_hz() const { return span.width_hz() / double(live.size()); }
  [[nodiscard]] double hz(size_t cell) const { return span.lo_hz + (double(cell) + place_in_cell) * cell_hz(); }
  /// The nearest cell, or nothing outside the span.
  [[nodiscard]] std::optional<size_t> cell_at(double hz) const;
};

/// The highest powers of a short time, in a Spectrum's cells. While a radio hops, that time is one sweep.
struct PowerRow {
  double from_utc = 0;
  double to_utc = 0;
  Band span;
  double place_in_cell = 0;
  Floats power;
};

/// One value of a report's bins, in equal cells across its span.
[[nodiscard]] Floats spread_bins(const Report& report, float Bin::* value);

/// Lays the traces of all tunings on one grid, for a display that looks at its own pace. Where there are more
/// bins than cells, a cell takes the highest.
class TraceBoard {
 public:
  /// A live row lasts at least this long, so that 25,000 of them make ten minutes.
  static constexpr double live_row_s = 0.024;
  static constexpr double usual_averaging_s = 0.3;

  TraceBoard(StreamInfo info, const std::vector<Band>& bands, double least_row_s = live_row_s);

  void add(Trace&& trace);
  /// For a source of spectra, which has no traces.
  void add(const Report& report);
  /// Dates the rows by the report's clock from now on.
  void set_clock(const Report& report) { info_.start_utc = report.utc - report.offset_s; }
  /// The average is a plain mean until this time has passed, and then an exponential one with this constant.
  void set_averaging(double seconds) { averaging_s_ = seconds; }
  /// Starts the average and the max hold afresh.
  void reset();
  /// Ends the row that is being gathered.
  void close_row();

  /// Nothing when no trace has come since the last call.
  [[nodiscard]] std::optional<Spectrum> take();
  /// The rows since the last call, by the stream's own time. A display that stalls loses the oldest.
  [[nodiscard]] std::vector<PowerRow> take_rows();

 private:
  struct Visits {
    double first_s = 0;
    double last_s = 0;
  };

  void make_cells(size_t count);
  /// Ends the row before a trace that does not belong in it.
  void make_way_for(const Trace& trace);
  /// The weight in the average of a tuning's new trace.
  [[nodiscard]] float weigh(double center_hz, double end_s, double duration_s);
  void put(size_t cell, float power, float weight);

  StreamInfo info_;
  double least_row_s_;
  double averaging_s_ = usual_averaging_s;
  Spectrum spectrum_;
  std::map<double, Visits> visits_;  ///< By tuning.
  std::vector<uint8_t> fresh_;       ///< The cell has changed since the display looked.
  std::vector<uint8_t> fresh_in_row_;
  Floats row_;
  double row_from_s_ = 0;
  bool sweeps_ = false;  ///< No one tuning sees all of the span.
  std::set<double> tunings_in_row_;
  double tuning_hz_ = 0;  ///< Of the last trace.
  std::deque<PowerRow> rows_;
  bool changed_ = false;
};

}  // namespace mpsense
