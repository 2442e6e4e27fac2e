#pragma once

#include "core/history/report_record.h"

namespace mpsense {

/// Makes one report of several. Its holes were holes in every one of them, its signals cover all of theirs, and
/// the rest is unknown. It takes from 1 to Fold::most_parts reports that are not merged themselves, follow on
/// from each other, and have one span and one bin width.
[[nodiscard]] ReportRecord merge_records(std::vector<ReportRecord> records);

}  // namespace mpsense
