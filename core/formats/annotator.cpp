#include "core/formats/annotator.h"

#include <algorithm>
#include <cmath>

#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/utc.h"
#include "core/model/emission.h"
#include "core/sources/recording/sigmf.h"

namespace mpsense {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view annotations_start = ",\n  \"annotations\": [";
constexpr std::string_view annotations_end = "\n  ]\n}\n";

/// An item of one of the metadata's lists. There may be millions, so they are kept as text.
struct ListItem {
  int64_t start = 0;
  std::string text;
};

struct Metadata {
  Json rest = Json::object();
  std::vector<ListItem> captures;
  std::vector<ListItem> annotations;
};

ListItem item_of(const Json& object) {
  const bool placed = object.contains("core:sample_start") && object["core:sample_start"].is_number();
  return {placed ? int64_t(std::clamp(object["core:sample_start"].get<double>(), 0.0, 1e18)) : 0, dump(object)};
}

/// One capture for each retune and each gap.
std::vector<ListItem> captures_of(const FileSource& source, uint64_t header_bytes) {
  const Recording& recording = source.recording();
  std::vector<ListItem> captures;
  const Segment* before = nullptr;
  uint64_t start = 0;
  for (const Segment& segment : recording.segments) {
    if (before == nullptr || segment.center_hz != before->center_hz || segment.utc) {
      Json capture{{"core:sample_start", start},
                   {"core:datetime", format_utc(segment.utc.value_or(source.info().start_utc))},
                   {"core:frequency", segment.center_hz.value_or(0)}};
      if (header_bytes > 0) capture["core:header_bytes"] = header_bytes;
      captures.push_back(item_of(capture));
    }
    start += segment.bytes / recording.frame_bytes();
    before = &segment;
  }
  return captures;
}

/// The metadata that the recording came with, or else what is known of it.
Metadata describe(const FileSource& source) {
  const Recording& recording = source.recording();
  Metadata meta;
  const auto sieve = [&](const std::string& key, Json& item) {
    if (key == "annotations") meta.annotations.push_back(item_of(item));
    if (key != "captures") return key == "annotations";
    if (const size_t i = meta.captures.size(); i < recording.segments.size())
      item["core:frequency"] = recording.segments[i].center_hz.value_or(0);
    meta.captures.push_back(item_of(item));
    return true;
  };
  if (!recording.sigmf.empty()) meta.rest = parse_json(recording.sigmf, recording.name, sieve);
  meta.rest.erase("captures");
  meta.rest.erase("annotations");
  Json& global = meta.rest["global"];
  global["core:datatype"] = sigmf_datatype(source.info().format);
  global["core:sample_rate"] = source.info().rate_hz;
  if (!global.contains("core:version")) global["core:version"] = "1.2.0";
  if (recording.channels > 1) global["core:num_channels"] = recording.channels;
  return meta;
}

/// Why no SigMF metadata can point at these samples, or nothing if some can.
std::string obstacle_to_linking(const FileSource& source) {
  const Recording& recording = source.recording();
  if (source.info().format.width == 3) return "SigMF has no 24-bit samples";
  if (source.hints().swap_iq && !source.info().format.real) return "SigMF has I before Q";
  if (!recording.in_place) return "they are not in a plain file";
  if (recording.sigmf.empty() && recording.segments.size() > 1) return "they lie in several pieces";
  return "";
}

void append_items(std::string& text, const std::vector<ListItem>& items) {
  for (const ListItem& item : items) text.append(text.back() == '[' ? "\n    " : ",\n    ").append(item.text);
}

}  // namespace

// No JSON library ends an indented document with a list of one object a line, or with an empty list on two.
bool is_annotator_output(const InputFile& file) {
  constexpr uint64_t tail_bytes = 1U << 16U;
  std::string tail = file.text_at(file.size() - std::min(file.size(), tail_bytes), tail_bytes);
  if (!tail.ends_with(annotations_end)) return false;
  tail.resize(tail.size() - annotations_end.size());
  if (tail.ends_with(annotations_start)) return true;
  const std::string last_line = tail.substr(tail.rfind('\n') + 1);
  return last_line.starts_with("    {\"") && last_line.find("\"core:sample_start\":") != std::string::npos &&
         last_line.find("\"core:sample_start\": ") == std::string::npos;
}

Annotator::Annotator(const fs::path& path, const FileSource& source)
    : path_(sigmf_path(path, ".sigmf-meta")), source_(source) {}

int64_t Annotator::sample_at(double offset_s) const {
  return source_.samples_before(std::llround(offset_s * source_.info().rate_hz));
}

void Annotator::note(const Emission& emission) {
  heard_.push_back(emission.band);
  if (emission.open) return;
  const int64_t start = sample_at(emission.offset_s);
  marks_.push_back({start, sample_at(emission.end_s()) - start, emission.band, float(emission.power_dbfs),
                    float(emission.snr_db), 1});
}

void Annotator::write(const Report& report) {
  const std::vector<Band> heard = std::exchange(heard_, {});
  const int64_t start = sample_at(report.offset_s);
  for (const Signal& signal : report.occupied) {
    if (std::ranges::any_of(heard, [&](Band band) { return band.overlaps(signal.band); })) continue;
    marks_.push_back({start, sample_at(report.offset_s + report.duration_s) - start, signal.band,
                      float(signal.power_dbfs), float(signal.snr_db), float(signal.duty)});
  }
}

std::string Annotator::link_data(Json& global) const {
  const Recording& recording = source_.recording();
  const fs::path& samples = recording.paths.back();
  const fs::path link = sigmf_path(path_, ".sigmf-data");
  const fs::path folder = fs::absolute(link).parent_path();
  std::string obstacle = obstacle_to_linking(source_);
  const bool has_header = recording.container != "raw" && recording.container != "sigmf";
  const bool named = global.contains("core:dataset") || has_header;
  global.erase("core:dataset");
  // A link from an earlier run may lead to other samples.
  std::error_code error;
  if (fs::is_symlink(link, error) && fs::absolute(link) != fs::absolute(samples)) fs::remove(link, error);
  if (!obstacle.empty()) return obstacle;
  if (named && same_file(folder, fs::absolute(samples).parent_path())) {
    global["core:dataset"] = samples.filename().string();
    const Segment& only = recording.segments[0];
    if (has_header) global["core:trailing_bytes"] = recording.data->size() - only.offset - only.bytes;
    return "";
  }
  if (has_header) return "SigMF can skip their header only from the same folder";
  fs::create_symlink(fs::proximate(samples, folder), link, error);
  return same_file(link, samples) ? "" : error.message();
}

void Annotator::finish() {
  Metadata meta = describe(source_);
  Json& global = meta.rest["global"];
  const std::string obstacle = link_data(global);
  if (!obstacle.empty()) {
    global["core:metadata_only"] = true;
    log_warning(
        "{}: cannot link to the samples, since {}; for a whole pair, scan with --record and annotate that",
        path_.string(), obstacle);
  }
  if (meta.captures.empty())
    meta.captures = captures_of(source_, obstacle.empty() ? source_.recording().segments[0].offset : 0);
  const int64_t origin = meta.captures[0].start;
  for (const Mark& mark : marks_) {
    meta.annotations.push_back(
        item_of({{"core:sample_start", origin + mark.start},
                 {"core:sample_count", mark.count},
                 {"core:freq_lower_edge", mark.band.lo_hz},
                 {"core:freq_upper_edge", mark.band.hi_hz},
                 {"core:label", fmt::format("{:.1f} dBFS", mark.power_dbfs)},
                 {"core:comment", fmt::format("SNR {:.1f} dB, duty {:.3g}", mark.snr_db, mark.duty)},
                 {"core:generator", "mpsense " MPSENSE_VERSION}}));
  }
  std::ranges::stable_sort(meta.annotations, {}, &ListItem::start);
  std::string text = dump(meta.rest, 2);
  text.replace(text.size() - 2, 2, ",\n  \"captures\": [");
  append_items(text, meta.captures);
  text.append("\n  ]").append(annotations_start);
  append_items(text, meta.annotations);
  replace_file(path_, text.append(annotations_end));
  log_info("wrote {} annotation{} to {}", marks_.size(), marks_.size() == 1 ? "" : "s", path_.string());
}

}  // namespace mpsense
