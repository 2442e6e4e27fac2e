#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <stop_token>
#include <vector>

namespace mpsense {

/// One row of a log: evenly spaced bins, in dB. NaN stands for a value that was no number.
struct LogRow {
  double lo_hz = 0;
  double hi_hz = 0;
  double first_hz = 0;  ///< The centre of the first bin.
  std::vector<float> db;

  [[nodiscard]] double bin_hz() const { return (hi_hz - lo_hz) / double(db.size()); }
};

struct LogSweep {
  double utc = 0;
  std::map<double, LogRow> rows;  ///< By their lower edges.
};

/// Whether a file starts like the CSV of rtl_power, hackrf_sweep or soapy_power, or is named `.csv`.
[[nodiscard]] bool is_power_log(const std::filesystem::path& path);

/// Visits each sweep, for as long as `visit` returns true. Times in the file are local. Rows that cannot be
/// read are skipped with a warning, and a file with no good row throws Error. A row may be 16 MB long.
void read_power_log(const std::filesystem::path& path, const std::function<bool(LogSweep&&)>& visit);

}  // namespace mpsense
