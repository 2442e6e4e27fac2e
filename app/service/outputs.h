#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string_view>
#include <vector>

#include "core/model/sink.h"

namespace mpsense {

enum class OutputKind {
  power_log,
  history,
  recording,    ///< Both halves of a SigMF pair.
  annotations,  ///< SigMF metadata, and a link to the samples beside it.
  page,
  plot,
  picture,
  figures,  ///< A chart's numbers.
  table,    ///< The window's signals or holes.
  calibration,
  phase_calibration,
  level_table,
  simulated_bench,
  map,         ///< GeoJSON.
  scan_export  ///< A scan for a frequency coordinator's program.
};

/// How a table from a noise source begins.
inline constexpr std::string_view level_table_title = "Measured with a noise source by mpsense";

/// The rule for every file that mpsense writes. A command claims all its outputs before it touches any.
class Outputs {
 public:
  /// `inputs` are the files that the command reads.
  explicit Outputs(std::vector<std::filesystem::path> inputs = {}) : taken_(std::move(inputs)) {}

  /// Throws an Error that names `option` unless the path can be written, is no input or other output, and
  /// holds either nothing or an earlier output of this kind. A recording is never replaced. Changes no file.
  void claim(const std::filesystem::path& path, OutputKind kind, std::string_view option);

 private:
  /// Checks all but the content.
  void take(const std::filesystem::path& path, std::string_view option);
  [[nodiscard]] bool is_taken(const std::filesystem::path& path) const;

  std::vector<std::filesystem::path> taken_;
};

/// Puts off the opening of a sink that replaces its file, so that a scan which is refused leaves the file
/// alone.
[[nodiscard]] std::unique_ptr<Sink> open_at_first_report(std::function<std::unique_ptr<Sink>()> open);

/// Claims a command's only output, and writes it.
void save_output(const std::filesystem::path& path, OutputKind kind, std::string_view option,
                 std::string_view content);

}  // namespace mpsense
