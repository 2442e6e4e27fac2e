#pragma once

#include "core/base/input_stream.h"
#include "core/sources/power_log/power_log.h"

namespace mpsense {

/// The log of spectra that the input holds, as it is or in an archive. For any other input, it is nothing, and
/// `input` is left ready to be read from its start. `stop` also ends any later wait for a pipe.
[[nodiscard]] std::optional<LogInput> find_power_log(InputStream& input, const std::filesystem::path& path,
                                                     const std::stop_token& stop);

}  // namespace mpsense
