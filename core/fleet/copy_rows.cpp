#include "core/fleet/copy_rows.h"

#include <fmt/format.h>

#include "core/fleet/record_json.h"

namespace mpsense {
namespace {

std::string copy_text(std::string_view text) {
  std::string escaped;
  escaped.reserve(text.size());
  for (const char c : text) {
    if (c == '\\' || c == '\n' || c == '\r' || c == '\t') escaped += '\\';
    escaped += c;
  }
  return escaped;
}

template <class Bytes>
std::string copy_bytes(const Bytes& bytes) {
  constexpr std::string_view digits = "0123456789abcdef";
  std::string text = "\\\\x";
  text.reserve(text.size() + 2 * bytes.size());
  for (const auto byte : bytes) {
    text += digits[uint8_t(byte) / 16];
    text += digits[uint8_t(byte) % 16];
  }
  return text;
}

}  // namespace

std::string report_copy_row(std::string_view sensor, int64_t run_id, const NumberedReport& numbered) {
  const ReportRecord& record = numbered.record;
  const Report& report = record.lists;
  const auto& merged = record.merged;
  return fmt::format(
      "{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\n", sensor, run_id, numbered.id,
      report.utc, report.offset_s, report.duration_s, report.span.lo_hz, report.span.hi_hz, report.bin_hz,
      report.coverage, report.noise_dbfs ? fmt::format("{}", *report.noise_dbfs) : "\\N",
      report.effort.compressive ? "compressive" : "sweep", report.gaps, copy_text(report.fault),
      copy_text(lists_json(report).dump()), record.top_dbfs, copy_bytes(record.levels),
      merged ? fmt::format("{}\t{}\t{}", merged->reports, merged->ends_series, copy_bytes(merged->fold))
             : "\\N\t\\N\t\\N");
}

std::string event_copy_row(std::string_view sensor, int64_t run_id, const NumberedEvent& event) {
  return fmt::format("{}\t{}\t{}\t{}\t{}\n", sensor, run_id, event.id, event.utc, copy_text(event.line));
}

}  // namespace mpsense
