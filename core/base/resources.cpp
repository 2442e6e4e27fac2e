#include "core/base/resources.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/text.h"

namespace mpsense {

namespace fs = std::filesystem;

fs::path resource_folder() {
  return install_prefix() / "share/mpsense";
}

std::vector<std::string> resource_names(ResourceKind kind) {
  std::vector<std::string> names;
  std::error_code missing;
  for (const auto& entry : fs::directory_iterator(resource_folder() / kind.folder, missing)) {
    if (entry.path().extension() == kind.extension) names.push_back(entry.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

std::vector<Standard> shipped_standards() {
  std::vector<Standard> standards;
  for (const std::string& name : resource_names(standard_files))
    standards.push_back(read_standard(resource_folder() / standard_files.folder /
                                      (name + std::string(standard_files.extension))));
  return standards;
}

ChannelPlan load_plan(const std::string& name) {
  return name.empty() ? ChannelPlan() : read_channel_plan(find_resource(channel_plans, name));
}

fs::path find_resource(ResourceKind kind, const std::string& name) {
  const fs::path shipped = resource_folder() / kind.folder / (lower(name) + std::string(kind.extension));
  std::error_code missing;
  for (const fs::path& path : {fs::path(name), shipped}) {
    if (fs::exists(path, missing) && !fs::is_directory(path, missing)) return path;
  }
  throw Error("{}: no such file, and not one of the {} in {} ({})", name, kind.folder,
              resource_folder().string(), join(resource_names(kind), ", "));
}

}  // namespace mpsense
