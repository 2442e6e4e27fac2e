#pragma once

#include <filesystem>

#include "core/sensing/templates/template.h"

namespace mpsense {

/// Reads a recording of up to 16,777,216 samples, or a sync word from a `.toml` file. Its name is the file's,
/// with no suffix. Throws an Error that names the cause.
[[nodiscard]] Template load_template(const std::filesystem::path& path);

}  // namespace mpsense
