#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "core/model/log_interval.h"
#include "core/sources/power_log/log_input.h"

namespace mpsense {

/// How much of a file starts_like_power_log looks at. Of a pipe, the first line or record is enough for a dated
/// log.
inline constexpr size_t power_log_head_bytes = 65536;

/// Whether these first bytes are those of a log of spectra.
[[nodiscard]] bool starts_like_power_log(std::string_view head);
/// Whether they are those of the CSV of rtl_power and its kin, which `--csv` writes too.
[[nodiscard]] bool is_rtl_power_csv(std::string_view head);

/// A log of spectra, read row by row: from rtl_power, hackrf_sweep, soapy_power, rtl_power_fftw or RF Explorer,
/// or an analyser's table of one scan.
class PowerLog {
 public:
  /// Reads as far as the first row. Throws Error when there is none, and UsageError when a hint is needed.
  PowerLog(LogInput input, const LogHints& hints);
  PowerLog(PowerLog&& other) noexcept;
  PowerLog& operator=(PowerLog&& other) noexcept;
  ~PowerLog();

  /// Nothing at the end, where a warning counts the rows that could not be read.
  std::optional<LogRow> next();
  [[nodiscard]] const LogInput& input() const;
  [[nodiscard]] LogFacts facts() const;

 private:
  struct Reading;
  std::unique_ptr<Reading> reading_;
};

}  // namespace mpsense
