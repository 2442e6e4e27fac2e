#pragma once

#include "core/base/local_time.h"
#include "core/planning/page/findings.h"

namespace mpsense {

/// `12.5%`. It reads 0% only for none, and 100% only for all.
[[nodiscard]] std::string page_percent(double share);
/// `1 band`, `2 bands`.
[[nodiscard]] std::string count_text(size_t count, std::string_view noun);
/// Why a band was not seen, without the advice that is for whoever runs the scan.
[[nodiscard]] std::string reason_text(State reason);

/// The opening of the page, as HTML: what is free, what is busy, what is new, and what could not be seen.
[[nodiscard]] std::string conclusion_html(const PageFindings& findings, const Presentation& presentation);

}  // namespace mpsense
