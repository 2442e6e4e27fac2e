#include "core/base/resources.h"

#include <dlfcn.h>

#include <algorithm>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/text.h"

namespace mpsense {

namespace fs = std::filesystem;

namespace {

constexpr std::string_view shared_files = "share/mpsense";

fs::path find_prefix() {
  Dl_info library{};
  dladdr(shared_files.data(), &library);
  std::error_code unreadable;
  const fs::path beside = fs::weakly_canonical(library.dli_fname, unreadable).parent_path();
  for (fs::path folder = beside; folder.has_relative_path(); folder = folder.parent_path()) {
    if (fs::is_directory(folder / shared_files, unreadable)) return folder;
  }
  return beside.parent_path();
}

}  // namespace

fs::path install_prefix() {
  static const fs::path prefix = find_prefix();
  return prefix;
}

fs::path resource_folder() {
  return install_prefix() / shared_files;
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
