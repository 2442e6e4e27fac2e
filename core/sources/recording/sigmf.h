#pragma once

#include "core/sources/recording/archive_reader.h"
#include "core/sources/recording/recording.h"

namespace mpsense {

/// The version of the `mpsense` extension in recordings that mpsense makes.
inline constexpr std::string_view sigmf_extension_version = "1.2.0";

inline constexpr size_t max_sigmf_meta_bytes = 256U << 20U;

/// Whether the path is either half of a pair, or their shared stem.
[[nodiscard]] bool is_sigmf(const std::filesystem::path& path);
[[nodiscard]] Recording open_sigmf(const std::filesystem::path& path, const std::stop_token& stop);
/// Opens the first recording in an archive.
[[nodiscard]] Recording open_sigmf(const ArchiveReader& archive);

/// SigMF has no 24-bit type, so for those this is the 32-bit one.
[[nodiscard]] std::string sigmf_datatype(SampleFormat format);

/// The path without any `.sigmf`, `.sigmf-meta` or `.sigmf-data`, plus `suffix`.
[[nodiscard]] std::filesystem::path sigmf_path(const std::filesystem::path& path, std::string_view suffix);

}  // namespace mpsense
