#pragma once

#include <filesystem>
#include <string_view>

#include "core/base/band.h"

namespace mpsense {

/// Reads bands and files of bands, between semicolons, and unites them. The files are added to `files`.
[[nodiscard]] std::vector<Band> ignored_bands(std::string_view list, std::vector<std::filesystem::path>& files);

}  // namespace mpsense
