#pragma once

#include "core/capture/recording/recording.h"

namespace mpsense {

inline constexpr size_t max_sigmf_meta_bytes = 256U << 20U;

/// The entry name and the content of the first recording's metadata.
[[nodiscard]] std::pair<std::string, std::string> read_archived_meta(const std::filesystem::path& path);

/// A file that holds an entry's bytes, and where. A plain tar is read in place; a compressed entry is unpacked
/// into a nameless temporary file.
[[nodiscard]] std::pair<std::shared_ptr<InputFile>, Segment> open_archived_data(
    const std::filesystem::path& path, const std::string& entry);

}  // namespace mpsense
