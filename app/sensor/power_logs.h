#pragma once

#include "core/base/input_stream.h"
#include "core/sources/power_log/power_log.h"

namespace mpsense {

/// Whether the input starts like a log of spectra, or is named as only a log can be.
[[nodiscard]] bool holds_power_log(InputStream& input);

/// Reads as far as the log's first row. `stop` also ends any later wait for a pipe.
[[nodiscard]] PowerLog open_power_log(InputStream input, const std::filesystem::path& path,
                                      const LogHints& hints, const std::stop_token& stop);

}  // namespace mpsense
