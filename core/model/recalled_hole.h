#pragma once

#include "core/model/report.h"

namespace mpsense {

/// A hole that was proved earlier, read back from a history or a message. Code that senses must not use it.
[[nodiscard]] Hole recalled_hole(Band band, double sensitivity_dbfs, std::optional<double> wideband_snr_db = {},
                                 std::vector<RuledOut> signatures = {});

}  // namespace mpsense
