#pragma once

#include "core/planning/page/findings.h"

namespace mpsense {

/// `2026-01-05 22:00:00`, on this machine's clock.
[[nodiscard]] std::string local_stamp(double utc);
/// Two of those, without a second date that is the same.
[[nodiscard]] std::string local_span(double from_utc, double to_utc);
/// `CET (UTC+01:00)`, or `UTC`.
[[nodiscard]] std::string local_zone_name(double utc);
/// Seconds that local time is ahead of UTC.
[[nodiscard]] double local_offset_s(double utc);
/// `12.5%`. It reads 0% only for none, and 100% only for all.
[[nodiscard]] std::string page_percent(double share);
/// `1 band`, `2 bands`.
[[nodiscard]] std::string count_text(size_t count, std::string_view noun);
/// Why a band was not seen, without the advice that is for whoever runs the scan.
[[nodiscard]] std::string reason_text(State reason);

/// The opening of the page, as HTML: what is free, what is busy, what is new, and what could not be seen.
[[nodiscard]] std::string conclusion_html(const PageFindings& findings, const Presentation& presentation);

}  // namespace mpsense
