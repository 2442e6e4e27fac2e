#include "app/service/outputs.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <csignal>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/formats/annotator.h"
#include "core/history/database.h"
#include "core/sources/power_log/power_log.h"
#include "core/sources/recording/sigmf.h"
#include "hw/instruments/simulated/simulated_bench.h"

namespace mpsense {
namespace {

namespace fs = std::filesystem;

bool holds_something(const fs::path& path) {
  std::error_code missing;
  return fs::is_regular_file(path, missing) && fs::file_size(path, missing) > 0;
}

/// `--csv` has no room for a header, so its files are known by their rows. These start on the first line, end
/// with one level twice, and are cut from a spectrum in equal lengths. rtl_power also repeats a level at DC.
bool is_own_power_csv(std::string_view head) {
  constexpr size_t first_level = 6;
  constexpr size_t whole_row_bins = 1024;
  constexpr size_t date_length = 10;
  const size_t end = head.rfind('\n');
  if (end == std::string_view::npos || !is_rtl_power_csv(head)) return false;
  size_t rows = 0;
  size_t repeats_at_dc = 0;
  std::vector<std::string_view> before;
  bool must_end = false;
  for (const std::string_view line : split(head.substr(0, end), "\n")) {
    const std::vector<std::string_view> cells = split(line, ",");
    if (cells.size() < first_level + 2 || cells[0].size() != date_length || cells[0][4] != '-' ||
        cells.back() != cells[cells.size() - 2])
      return false;
    const bool follows = rows > 0 && cells[1] == before[1] && cells[2] == before[3] && cells[4] == before[4];
    const size_t bins = cells.size() - first_level - 1;
    if (bins > whole_row_bins || (follows && must_end)) return false;
    must_end = follows && bins < whole_row_bins;
    repeats_at_dc += size_t(bins > 2 && cells[first_level + bins / 2] == cells[first_level + bins / 2 + 1]);
    ++rows;
    before = cells;
  }
  return rows < 2 || repeats_at_dc < rows;
}

/// Workbench's files have no heading, so they are known by what a scanner's would lack: every level
/// has two decimals, of which the second is 1.
bool is_own_export(std::string_view head) {
  if (head.starts_with("Receiver;mpsense")) return true;
  const std::vector<std::string_view> lines = split(head.substr(0, head.rfind('\n')), "\n");
  return !lines.empty() && std::ranges::all_of(lines, [](std::string_view line) {
    const std::vector<std::string_view> cells = split(line, ",");
    return cells.size() == 2 && to_number(cells[0]) && to_number(cells[1]) &&
           cells[0].rfind('.') + 4 == cells[0].size() && cells[1].rfind('.') + 3 == cells[1].size() &&
           cells[1].ends_with('1');
  });
}

/// The kernel grants a write lease only on a file that nobody else has open.
bool is_open_elsewhere(const fs::path& path) {
  const int file = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (file < 0) return false;
  // Whoever opens the file during the lease sends a signal, and this one is ignored.
  fcntl(file, F_SETSIG, SIGURG);
  const bool is_open = fcntl(file, F_SETLEASE, F_WRLCK) != 0 && errno == EAGAIN;
  close(file);
  return is_open;
}

bool is_earlier_output(const fs::path& path, OutputKind kind) {
  // This comes first, since closing a database's file would drop the locks that this process holds on it.
  if (is_history(path)) return kind == OutputKind::history;
  const InputFile file(path);
  const std::string head = file.text_at(0, 1U << 16U);
  const auto has = [&](std::string_view text) { return head.find(text) != std::string::npos; };
  switch (kind) {
    case OutputKind::power_log:
      return is_own_power_csv(head);
    case OutputKind::annotations:
      return is_annotator_output(file);
    case OutputKind::page:
      return head.starts_with("<!DOCTYPE html>\n<html lang=\"en\"><meta ");
    case OutputKind::plot:
      return (head.starts_with("<svg ") && has(R"(role="img" font-family=)")) ||
             (head.starts_with("<?xml ") && has("<title>mpsense</title>"));
    case OutputKind::picture:
      return head.starts_with("\x89PNG");
    case OutputKind::figures:
      return head.starts_with("series,");
    case OutputKind::table:
      return head.starts_with("center_hz,bandwidth_hz,power_dbfs,") ||
             head.starts_with("lo_hz,hi_hz,width_hz,") || head.starts_with("group,device,spare,") ||
             head.starts_with("channel,lo_hz,hi_hz,");
    case OutputKind::calibration:
      return head.starts_with('{') && has(R"("calibration")") && has(R"("operating_point")");
    case OutputKind::phase_calibration:
      return head.starts_with('{') &&
             (has(R"("type": "phase_calibration")") || has(R"("type":"phase_calibration")"));
    case OutputKind::level_table:
      return head.starts_with(level_table_title);
    case OutputKind::simulated_bench:
      return head.starts_with(SimulatedBench::first_line);
    case OutputKind::map:
      return head.starts_with(R"({"type":"FeatureCollection","generator":"mpsense")");
    case OutputKind::scan_export:
      return is_own_export(head);
    case OutputKind::history:
    case OutputKind::recording:
      break;
  }
  return false;
}

void check_content(const fs::path& path, OutputKind kind, std::string_view option) {
  if (!holds_something(path) || is_earlier_output(path, kind)) return;
  if (kind == OutputKind::recording)
    throw Error("{}: exists already; remove it, or record to another name", path.string());
  if (kind == OutputKind::history)
    throw Error("{}: is not a history, so {} would overwrite it; name another file", path.string(), option);
  throw UsageError("{} would overwrite {}, which holds {}; name another file, or remove that one", option,
                   path.string(), is_history(path) ? "a database" : "something other than its earlier output");
}

class DeferredSink final : public Sink {
 public:
  explicit DeferredSink(std::function<std::unique_ptr<Sink>()> open) : open_(std::move(open)) {}
  void write(const Report& report) override {
    if (!sink_) sink_ = open_();
    sink_->write(report);
  }
  void finish() override {
    if (sink_) sink_->finish();
  }

 private:
  std::function<std::unique_ptr<Sink>()> open_;
  std::unique_ptr<Sink> sink_;
};

}  // namespace

std::unique_ptr<Sink> open_at_first_report(std::function<std::unique_ptr<Sink>()> open) {
  return std::make_unique<DeferredSink>(std::move(open));
}

void save_output(const fs::path& path, OutputKind kind, std::string_view option, std::string_view content) {
  Outputs().claim(path, kind, option);
  replace_file(path, content);
}

bool Outputs::is_taken(const fs::path& path) const {
  return std::ranges::any_of(taken_, [&](const fs::path& taken) {
    return !taken.empty() && same_file(path, taken == "-" ? "/dev/stdin" : taken);
  });
}

void Outputs::take(const fs::path& path, std::string_view option) {
  std::error_code missing;
  if (is_taken(path) && !fs::is_character_file(path, missing))
    throw UsageError("{} would overwrite {}, which this command uses; name another file", option,
                     path.string());
  if (fs::is_directory(path, missing)) throw Error("{}: is a folder; give {} a file", path.string(), option);
  const fs::path place = fs::exists(path, missing) ? path : fs::absolute(path).parent_path() / ".";
  if (access(place.c_str(), W_OK) != 0) throw Error("{}: cannot write: {}", path.string(), last_system_error());
  taken_.push_back(path);
}

void Outputs::claim(const fs::path& path, OutputKind kind, std::string_view option) {
  if (kind != OutputKind::recording && kind != OutputKind::annotations) {
    if (path == "-") return;
    take(path, option);
    check_content(path, kind, option);
    const bool piped = std::ranges::count(taken_, fs::path("-")) > 0;
    if (kind == OutputKind::power_log && piped && holds_something(path) && is_open_elsewhere(path)) {
      throw UsageError(
          "{} would overwrite {}, which another program has open and may be piping in; name another file",
          option, path.string());
    }
    return;
  }
  const fs::path meta = sigmf_path(path, ".sigmf-meta");
  const fs::path data = sigmf_path(path, ".sigmf-data");
  take(meta, option);
  check_content(meta, kind, option);
  std::error_code missing;
  if (kind == OutputKind::recording) {
    take(data, option);
    check_content(data, kind, option);
  } else if (holds_something(data) && !is_taken(data) &&
             !(holds_something(meta) && fs::is_symlink(data, missing))) {
    throw UsageError("{} would describe the other recording in {}; name another file", option, data.string());
  }
}

}  // namespace mpsense
