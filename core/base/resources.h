#pragma once

#include <filesystem>
#include <string>
#include <vector>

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

/// The folder that holds `lib/mpsense` and `share/mpsense`. It is found from the library's own file, wherever
/// that was installed and whichever program has loaded it.
[[nodiscard]] std::filesystem::path install_prefix();
/// The folder of shipped files.
[[nodiscard]] std::filesystem::path resource_folder();
[[nodiscard]] std::vector<std::string> resource_names(ResourceKind kind);

/// `name` is a file's path, or the name of a shipped one. Throws an Error that lists those.
[[nodiscard]] std::filesystem::path find_resource(ResourceKind kind, const std::string& name);

}  // namespace mpsense
