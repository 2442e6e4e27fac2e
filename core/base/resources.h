#pragma once

#include <filesystem>
#include <string>
#include <vector>
#include "core/model/channel_plan.h"
#include "core/sensing/signatures/standard.h"

namespace mpsense {

/// A kind of file that ships with mpsense.
struct ResourceKind {
  std::string_view folder;
  std::string_view extension;
};

inline constexpr ResourceKind scene_files{"scenes", ".toml"};
inline constexpr ResourceKind standard_files{"standards", ".toml"};
inline constexpr ResourceKind ic_profiles{"ic", ".toml"};
inline constexpr ResourceKind channel_plans{"plans", ".csv"};

/// The folder of shipped files, found from the running program, wherever it was installed.
[[nodiscard]] std::filesystem::path resource_folder();
[[nodiscard]] std::vector<std::string> resource_names(ResourceKind kind);
[[nodiscard]] std::vector<Standard> shipped_standards();
/// A channel plan by its path or name; empty for an empty name.
[[nodiscard]] ChannelPlan load_plan(const std::string& name);

/// `name` is a file's path, or the name of a shipped one. Throws an Error that lists those.
[[nodiscard]] std::filesystem::path find_resource(ResourceKind kind, const std::string& name);

}  // namespace mpsense
