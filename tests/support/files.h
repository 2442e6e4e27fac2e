#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "core/base/json.h"

namespace mpsense {

/// A fresh folder, removed with its content at the end of the test.
class TempFolder {
 public:
  TempFolder();
  TempFolder(const TempFolder&) = delete;
  TempFolder& operator=(const TempFolder&) = delete;
  ~TempFolder();

  [[nodiscard]] std::string path(const std::string& name = "") const { return path_ / name; }
  /// Returns the file's path.
  std::string write(const std::string& name, std::string_view bytes) const;

 private:
  std::filesystem::path path_;
};

[[nodiscard]] std::string read_file(const std::string& path);

template <class Values>
std::string bytes_of(const Values& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof values[0]};
}

/// Text as UTF-16 with a byte-order mark and CRLF, as Windows tools save it. `ascii` must be ASCII.
[[nodiscard]] std::string as_utf16(std::string_view ascii);

struct Outcome {
  int status = 0;
  std::string out;
  std::string err;

  /// The JSON lines of one type.
  [[nodiscard]] std::vector<Json> lines(std::string_view type = "report") const;
};

/// Runs a shell command in a folder, with the built programs first on the path.
Outcome run_shell(const TempFolder& folder, const std::string& command);

/// The folder that holds the built programs.
[[nodiscard]] std::filesystem::path program_folder();

/// This process's resident memory.
[[nodiscard]] double resident_megabytes();

/// The message of the exception that `body` throws.
template <class Body>
std::string failure_of(const Body& body) {
  try {
    body();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

}  // namespace mpsense
