#pragma once

#include "core/capture/recording/recording.h"

namespace mpsense {

/// The version of the `mpsense` extension in recordings that mpsense makes.
inline constexpr std::string_view sigmf_extension_version = "1.1.0";

/// Whether the path is either half of a pair, their shared stem, or an archive.
[[nodiscard]] bool is_sigmf(const std::filesystem::path& path);
[[nodiscard]] Recording open_sigmf(const std::filesystem::path& path);

/// The path without any `.sigmf`, `.sigmf-meta` or `.sigmf-data`, plus `suffix`.
[[nodiscard]] std::filesystem::path sigmf_path(const std::filesystem::path& path, std::string_view suffix);

}  // namespace mpsense
