#pragma once

#include <memory>
#include <optional>
#include <string>

#include "core/model/log_interval.h"
#include "core/sources/power_log/log_lines.h"

namespace mpsense {

/// The most bins in one sweep, and so in one row or one table.
inline constexpr size_t most_sweep_bins = 1U << 22U;

/// How much text may come before a table's first rows.
inline constexpr size_t most_settings_bytes = 1U << 20U;

/// Reads one kind of log.
class RowReader {
 public:
  RowReader() = default;
  RowReader(const RowReader&) = delete;
  RowReader& operator=(const RowReader&) = delete;
  virtual ~RowReader() = default;

  /// Nothing at the end. Throws UsageError where the user must say how to read the log.
  virtual std::optional<LogRow> next() = 0;
  /// Once a row has been read.
  [[nodiscard]] virtual LogFacts facts() const { return {}; }

  /// How many rows or lines could not be read, and why the first could not.
  [[nodiscard]] size_t faults() const { return faults_; }
  [[nodiscard]] const std::string& first_fault() const { return first_fault_; }

 protected:
  void note_fault(std::string fault) {
    if (faults_++ == 0) first_fault_ = std::move(fault);
  }

 private:
  size_t faults_ = 0;
  std::string first_fault_;
};

/// Whether a row's bins are countable and lie where a radio could have heard them.
[[nodiscard]] inline bool is_plausible(const RowLayout& row) {
  constexpr double highest_hz = 1e13;
  constexpr double finest_hz = 0.01;
  return row.bins >= 1 && row.bins <= most_sweep_bins && row.bin_hz >= finest_hz &&
         row.band.lo_hz > -highest_hz && row.band.hi_hz < highest_hz && row.band.lo_hz < row.band.hi_hz;
}

/// hackrf_sweep tunes in steps of 20 MHz, and writes two quarters of each tuning: one that ends 2.5 MHz below
/// its centre, and then one that starts 2.5 MHz above it.
class HackrfRows {
 public:
  static constexpr double row_hz = 5e6;

  [[nodiscard]] LogRow row(Band band, std::vector<float> db);

 private:
  std::optional<double> upper_side_hz_;
};

/// One row to a line, as in the CSV of rtl_power, hackrf_sweep and soapy_power.
[[nodiscard]] bool is_sweep_row(std::string_view line);
[[nodiscard]] std::unique_ptr<RowReader> read_sweep_rows(LogLines& lines, const LogHints& hints);

/// RF Explorer's table of several sweeps, whose heading lists the frequencies.
[[nodiscard]] bool is_sweep_table_heading(std::string_view line);
[[nodiscard]] std::unique_ptr<RowReader> read_sweep_table(LogLines& lines, const LogHints& hints);

/// The dated blocks of rtl_power_fftw, with one frequency and level to a line.
[[nodiscard]] bool starts_point_block(std::string_view line);
[[nodiscard]] std::unique_ptr<RowReader> read_point_blocks(LogLines& lines, const LogHints& hints);

/// A table of frequencies and levels, as an analyser exports one scan. The test takes none of the lines.
[[nodiscard]] bool is_scan_table(LogLines& lines, size_t most_bytes);
[[nodiscard]] std::unique_ptr<RowReader> read_scan_table(LogLines& lines, const LogHints& hints);

/// The binary records of `hackrf_sweep -B` and of soapy_power.
inline constexpr size_t binary_log_head_bytes = 24;
[[nodiscard]] bool is_binary_log(std::string_view head);
[[nodiscard]] std::unique_ptr<RowReader> read_binary_rows(LogBytes& bytes);

}  // namespace mpsense
