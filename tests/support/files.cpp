#include "tests/support/files.h"

#include <sys/wait.h>

#include <unistd.h>
#include <fstream>
#include <sstream>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/text.h"

namespace mpsense {

TempFolder::TempFolder() {
  std::string name = std::filesystem::temp_directory_path() / "mpsense-test-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) throw Error("cannot make {}", name);
  path_ = name;
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

std::string TempFolder::write(const std::string& name, std::string_view bytes) const {
  OutputFile(path(name)).write(bytes);
  return path(name);
}

double resident_megabytes() {
  double total = 0;
  double pages = 0;
  std::ifstream("/proc/self/statm") >> total >> pages;
  return pages * getpagesize() / 1e6;
}

std::string read_file(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

std::string as_utf16(std::string_view ascii) {
  std::string bytes = "\xff\xfe";
  for (const char c : ascii) {
    if (c == '\n') bytes += {'\r', '\0'};
    bytes += {c, '\0'};
  }
  return bytes;
}

std::vector<Json> Outcome::lines(std::string_view type) const {
  std::vector<Json> found;
  for (const std::string_view line : split(out, "\n")) {
    if (Json object = Json::parse(line); object["type"] == type) found.push_back(std::move(object));
  }
  return found;
}

std::filesystem::path program_folder() {
  return std::filesystem::read_symlink("/proc/self/exe").parent_path();
}

Outcome run_shell(const TempFolder& folder, const std::string& command) {
  const std::string script = folder.write(".script", command);
  const int status =
      std::system(fmt::format("cd '{}' && PATH='{}':\"$PATH\" bash -o pipefail '{}' >.out 2>.err </dev/null",
                              folder.path(), program_folder().string(), script)
                      .c_str());
  return {WEXITSTATUS(status), read_file(folder.path(".out")), read_file(folder.path(".err"))};
}

}  // namespace mpsense
