#pragma once

#include <filesystem>

#include "core/model/sample_format.h"

namespace mpsense {

/// What a recording's name says about it.
struct NameFacts {
  std::optional<SampleFormat> format;
  std::optional<double> rate_hz;
  std::optional<double> center_hz;
  std::optional<double> unclear_hz;  ///< A lone `1.92M`, which may be either.
  std::optional<double> start_utc;
};

/// The path without `.gz`, `.zip` and their kin.
[[nodiscard]] std::filesystem::path without_packing(std::filesystem::path path);

/// Knows the conventions of the recorders that docs/files.md lists.
[[nodiscard]] NameFacts read_file_name(std::string_view name);

}  // namespace mpsense
