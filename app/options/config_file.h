#pragma once

#include <filesystem>

#include "app/options/option.h"

namespace mpsense {

/// Sets options from a TOML file whose keys are their names. Tables only group keys for the reader.
void apply_config(const std::filesystem::path& path, const Options& options);

}  // namespace mpsense
