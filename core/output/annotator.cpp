#include "core/output/annotator.h"

#include <unistd.h>

#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/utc.h"
#include "core/capture/recording/sigmf.h"

namespace mpsense {
namespace {

namespace fs = std::filesystem;

/// The metadata that the recording came with, or else what is known of it.
Json describe(const FileSource& source) {
  const Recording& recording = source.recording();
  Json meta = recording.sigmf.empty() ? Json::object() : parse_json(recording.sigmf, source.info().name);
  Json& global = meta["global"];
  global["core:datatype"] = source.info().format.sigmf_name();
  global["core:sample_rate"] = source.info().rate_hz;
  if (!global.contains("core:version")) global["core:version"] = "1.2.0";
  Json& captures = meta["captures"];
  if (captures.empty())
    captures.push_back({{"core:sample_start", 0}, {"core:datetime", format_utc(source.info().start_utc)}});
  for (size_t i = 0; i < std::min(captures.size(), recording.segments.size()); ++i)
    captures[i]["core:frequency"] = recording.segments[i].center_hz.value_or(0);
  return meta;
}

int64_t start_of(const Json& object) {
  return object.contains("core:sample_start") && object["core:sample_start"].is_number()
             ? object["core:sample_start"].get<int64_t>()
             : 0;
}

}  // namespace

Annotator::Annotator(const fs::path& path, const FileSource& source)
    : path_(sigmf_path(path, ".sigmf-meta")), source_(source) {
  if (access(fs::absolute(path_).parent_path().c_str(), W_OK) != 0)
    throw Error("{}: cannot write: {}", path_.string(), last_system_error());
}

void Annotator::write(const Report& report) {
  const auto sample_at = [&](double s) {
    return source_.samples_before(std::llround(s * source_.info().rate_hz));
  };
  const int64_t start = sample_at(report.offset_s);
  for (const Signal& signal : report.occupied) {
    marks_.push_back({start, sample_at(report.offset_s + report.duration_s) - start, signal.band,
                      float(signal.power_dbfs), float(signal.snr_db), float(signal.duty)});
  }
}

bool Annotator::link_data() const {
  const Recording& recording = source_.recording();
  if ((recording.container != "raw" && recording.container != "sigmf") || !recording.data->seekable() ||
      recording.paths.back() == "-")
    return false;
  const fs::path link = sigmf_path(path_, ".sigmf-data");
  std::error_code exists_already;
  fs::create_symlink(fs::proximate(recording.paths.back(), fs::absolute(link).parent_path()), link,
                     exists_already);
  return same_file(link, recording.paths.back());
}

void Annotator::finish() {
  Json meta = describe(source_);
  Json& global = meta["global"];
  global.erase("core:dataset");
  const Recording& recording = source_.recording();
  const Segment& first = recording.segments[0];
  const bool beside =
      same_file(fs::absolute(path_).parent_path(), fs::absolute(recording.paths.back()).parent_path());
  if (recording.container == "wav" && recording.segments.size() == 1 && beside) {
    global["core:dataset"] = recording.paths.back().filename().string();
    global["core:trailing_bytes"] = recording.data->size() - first.offset - first.bytes;
    meta["captures"][0]["core:header_bytes"] = first.offset;
  } else if (!link_data()) {
    global["core:metadata_only"] = true;
  }
  if (recording.channels > 1) global["core:num_channels"] = recording.channels;

  // There may be millions, so they are written as text, between the recording's own in order of their start.
  Json theirs =
      meta.contains("annotations") && meta["annotations"].is_array() ? meta["annotations"] : Json::array();
  std::stable_sort(theirs.begin(), theirs.end(),
                   [](const Json& a, const Json& b) { return start_of(a) < start_of(b); });
  meta.erase("annotations");
  std::string text = dump(meta, 2);
  text.replace(text.size() - 2, 2, ",\n  \"annotations\": [");
  const auto append = [&](const Json& annotation) {
    text += (text.back() == '[' ? "\n    " : ",\n    ") + dump(annotation);
  };
  auto next = theirs.begin();
  const int64_t origin = start_of(meta["captures"][0]);
  for (const Mark& mark : marks_) {
    for (; next != theirs.end() && start_of(*next) <= origin + mark.start; ++next) append(*next);
    append({{"core:sample_start", origin + mark.start},
            {"core:sample_count", mark.count},
            {"core:freq_lower_edge", mark.band.lo_hz},
            {"core:freq_upper_edge", mark.band.hi_hz},
            {"core:label", fmt::format("{:.1f} dBFS", mark.power_dbfs)},
            {"core:comment", fmt::format("SNR {:.1f} dB, duty {:.3g}", mark.snr_db, mark.duty)},
            {"core:generator", "mpsense " MPSENSE_VERSION}});
  }
  std::for_each(next, theirs.end(), append);
  replace_file(path_, text + "\n  ]\n}\n");
  log_info("wrote {} annotations to {}", marks_.size(), path_.string());
}

}  // namespace mpsense
