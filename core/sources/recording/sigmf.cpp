#include "core/sources/recording/sigmf.h"

#include "core/base/json.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/utc.h"
#include "core/sources/recording/file_name.h"
#include "core/sources/recording/sigmf_sensor.h"

namespace mpsense {
namespace {

namespace fs = std::filesystem;

/// The other half of a pair, in the letter case of the half that was named.
fs::path sibling(const fs::path& path, std::string suffix) {
  if (path.extension().string().starts_with(".SIGMF")) std::ranges::transform(suffix, suffix.begin(), toupper);
  return sigmf_path(path, suffix);
}

/// Reads typed fields, with errors that name them.
class Fields {
 public:
  Fields(const Json& object, const std::string& file) : object_(object), file_(file) {
    if (!object.is_object()) throw Error("{}: 'global' and each capture must be JSON objects", file);
  }

  [[nodiscard]] std::optional<double> number(const char* key, double lo = 0, double hi = 9e15) const {
    if (!object_.contains(key) || object_[key].is_null()) return {};
    if (!object_[key].is_number() || object_[key] < lo || object_[key] > hi) {
      throw Error("{}: {} must be a number from {:g} to {:g}, not {}", file_, key, lo, hi,
                  excerpt(dump(object_[key])));
    }
    return object_[key].get<double>();
  }
  [[nodiscard]] uint64_t count(const char* key) const { return uint64_t(number(key).value_or(0)); }
  [[nodiscard]] std::string text(const char* key) const {
    if (object_.contains(key) && !object_[key].is_string()) throw Error("{}: {} must be text", file_, key);
    return object_.value(key, "");
  }
  [[nodiscard]] bool is(const char* key, bool value) const {
    return object_.contains(key) && object_[key] == value;
  }
  [[nodiscard]] const Json& list(const char* key) const {
    static const Json none = Json::array();
    if (object_.contains(key) && !object_[key].is_array()) throw Error("{}: {} must be an array", file_, key);
    return object_.contains(key) ? object_[key] : none;
  }

 private:
  const Json& object_;
  const std::string& file_;
};

Receiver read_receiver(const Fields& global, double rate_hz, const std::string& name) {
  Receiver receiver{.dc_offset_hz = global.number("mpsense:dc_offset", -1e12, 1e12),
                    .rail = global.number("mpsense:rail", 1e-6, 1e6)};
  // Version 1.0.0 of the extension states no passband, and gives every radio's recording a DC offset.
  if (receiver.dc_offset_hz) {
    receiver.passband = {global.number("mpsense:passband_lo", -1e12, 1e12).value_or(-usable_share * rate_hz),
                         global.number("mpsense:passband_hi", -1e12, 1e12).value_or(usable_share * rate_hz)};
    if (rate_hz > 0 && receiver.passband->empty())
      throw Error("{}: mpsense:passband_hi must lie above mpsense:passband_lo", name);
  }
  return receiver;
}

void read_global(const Fields& global, const std::string& name, Recording& recording) {
  if (global.is("core:metadata_only", true)) throw Error("{}: holds metadata only, and no samples", name);
  for (const Json& extension : global.list("core:extensions")) {
    if (const Fields fields(extension, name); fields.is("optional", false)) {
      throw Error("{}: needs the SigMF extension '{}', which mpsense does not have", name,
                  excerpt(fields.text("name")));
    }
  }
  const std::string type = global.text("core:datatype");
  recording.format = find_format(type);
  if (!recording.format)
    throw Error("{}: core:datatype '{}' is not a SigMF datatype, such as cf32_le", name, excerpt(type));
  if (recording.format->sigmf_name() != type)
    log_warning("{}: reading datatype {} as {}", name, type, recording.format->sigmf_name());
  recording.rate_hz = global.number("core:sample_rate");
  recording.gain_db = global.number("mpsense:gain", -200, 200);
  recording.channels = size_t(global.number("core:num_channels", 1, 1024).value_or(1));
  recording.receiver = read_receiver(global, recording.rate_hz.value_or(0), name);
  for (const Json& band : global.list("mpsense:bands")) {
    const Fields edges(band, name);
    recording.bands.push_back(
        {edges.number("lo", -1e13, 1e13).value_or(0), edges.number("hi", -1e13, 1e13).value_or(0)});
  }
}

/// A capture as the metadata gives it. There may be millions, which would not fit in memory as JSON.
struct SigmfCapture {
  uint64_t start = 0;
  uint64_t header_bytes = 0;
  std::optional<double> center_hz;
  std::optional<double> utc;
  std::optional<double> global_index;
  bool has_bad_time = false;
};

/// Lays the captures over the bytes of `extent`.
void read_captures(const std::vector<SigmfCapture>& captures, const Fields& global, const Extent& extent,
                   const std::string& name, Recording& recording) {
  const uint64_t frame = recording.format->sample_bytes() * recording.channels;
  const uint64_t end =
      extent.offset + extent.bytes - std::min(extent.bytes, global.count("core:trailing_bytes"));
  // Some writers count from the file's first sample although they give an offset.
  const uint64_t origin = captures.empty() ? 0 : std::min(global.count("core:offset"), captures[0].start);
  uint64_t headers = 0;
  uint64_t last_start = 0;
  std::optional<double> last_lead;
  bool after_bad_time = false;
  auto& segments = recording.segments;
  segments.reserve(captures.size());
  for (const SigmfCapture& capture : captures) {
    const uint64_t start = capture.start;
    if (start < std::max(last_start, origin))
      throw Error("{}: the captures are not in order of core:sample_start", name);
    last_start = start;
    const uint64_t header_at = extent.offset + std::min(start - origin, extent.bytes) * frame + headers;
    headers += capture.header_bytes;
    const uint64_t offset = header_at + capture.header_bytes;
    if (!segments.empty()) segments.back().bytes = std::min(header_at, end) - segments.back().offset;
    if (offset >= end) {
      if (segments.empty())
        throw Error("{}: the data file ends before the first capture; it is empty or cut short", name);
      log_warning("{}: the data is cut short: captures from sample {} on are missing", name, start);
      return;
    }
    Segment segment{offset, end - offset, capture.center_hz, capture.utc};
    const double lead = capture.global_index.value_or(double(start) + last_lead.value_or(0)) - double(start);
    segment.skipped = int64_t(std::max(0.0, lead - last_lead.value_or(lead)));
    // Nothing shows that such captures follow on, so they are parted by the shortest gap.
    if (!segments.empty() && (capture.has_bad_time || after_bad_time))
      segment.skipped = std::max<int64_t>(segment.skipped, 1);
    after_bad_time = capture.has_bad_time;
    last_lead = std::max(lead, last_lead.value_or(lead));
    segments.push_back(segment);
  }
  if (segments.empty()) segments.push_back({extent.offset, end - extent.offset});
}

/// Reads `recording.sigmf`. `open` finds the data file by its name, which is empty for the usual one.
void read_meta(Recording& recording, const std::string& name,
               const std::function<Extent(const fs::path&)>& open) {
  std::vector<SigmfCapture> captures;
  Json first_capture = Json::object();
  bool warned = false;
  const Json meta = parse_json(recording.sigmf, name, [&](const std::string& key, Json& item) {
    if (key != "captures") return key == "annotations";
    const Fields fields(item, name);
    if (captures.empty()) first_capture = item;
    const std::string time = fields.text("core:datetime");
    const std::optional<double> utc = parse_time(time);
    const bool has_bad_time = !utc && !time.empty();
    if (has_bad_time && !warned) {
      warned = true;
      log_warning(
          "{}: core:datetime '{}' is not a time such as 2026-01-05T10:00:00Z, so no hole runs into or out of "
          "its capture",
          name, excerpt(time));
    }
    captures.push_back({fields.count("core:sample_start"), fields.count("core:header_bytes"),
                        fields.number("core:frequency", -1e13, 1e13), utc, fields.number("core:global_index"),
                        has_bad_time});
    return true;
  });
  if (!meta.is_object() || !meta.contains("global"))
    throw Error("{}: is not SigMF metadata: it has no 'global' object", name);
  std::ignore = Fields(meta, name).list("captures");
  const Fields global(meta["global"], name);
  read_global(global, name, recording);
  read_sigmf_sensor(meta["global"], first_capture, name, recording);
  const fs::path dataset = global.text("core:dataset");
  if (dataset != dataset.filename())
    throw Error("{}: core:dataset must be a bare file name, in the same folder", name);
  const Extent extent = open(dataset);
  if (extent.bytes == 0) throw Error("{}: the file is empty", extent.file->name());
  recording.data = extent.file;
  read_captures(captures, global, extent, name, recording);
}

/// The file itself, or else a compressed copy of it.
fs::path plain_or_packed(const fs::path& path) {
  std::error_code missing;
  for (const char* suffix : {"", ".zst", ".gz", ".xz", ".bz2"}) {
    if (fs::path packed = fs::path(path) += suffix; fs::exists(packed, missing)) return packed;
  }
  return path;
}

}  // namespace

std::string sigmf_datatype(SampleFormat format) {
  if (format.width == 3) format.width = 4;
  return format.sigmf_name();
}

fs::path sigmf_path(const fs::path& path, std::string_view suffix) {
  fs::path stem = path;
  if (lower(path.extension().string()).starts_with(".sigmf")) stem.replace_extension();
  return stem += suffix;
}

bool is_sigmf(const fs::path& path) {
  std::error_code ignored;
  return lower(without_packing(path).extension().string()).starts_with(".sigmf-") ||
         (!fs::exists(path, ignored) && fs::exists(sigmf_path(path, ".sigmf-meta"), ignored));
}

Recording open_sigmf(const fs::path& path, const std::stop_token& stop) {
  if (lower(path.extension().string()) == ".sigmf-collection")
    throw Error("{}: is a collection; name one of its recordings", path.string());
  const bool is_half = lower(without_packing(path).extension().string()).starts_with(".sigmf-");
  const fs::path named = is_half ? without_packing(path) : path;
  const fs::path meta_path = plain_or_packed(sibling(named, ".sigmf-meta"));
  Recording recording{.name = path, .paths = {meta_path}, .container = "sigmf"};
  recording.sigmf = read_all(InputStream(meta_path, stop), max_sigmf_meta_bytes);
  read_meta(recording, meta_path, [&](const fs::path& dataset) {
    const fs::path data_path =
        plain_or_packed(dataset.empty() ? sibling(named, ".sigmf-data") : named.parent_path() / dataset);
    InputStream input(data_path, stop);
    recording.paths.push_back(data_path);
    recording.in_place = !input.unpacked() && !input.live();
    const auto file = input.whole_file();
    return Extent{file, 0, file->size()};
  });
  return recording;
}

Recording open_sigmf(const ArchiveReader& archive) {
  std::vector<fs::path> metas = archive.members();
  std::erase_if(metas,
                [](const fs::path& member) { return lower(member.extension().string()) != ".sigmf-meta"; });
  const fs::path& meta = metas.at(0);
  if (metas.size() > 1)
    log_warning("{}: holds several recordings; reading {}. Unpack it to scan another", archive.name(),
                meta.string());
  Recording recording{.name = archive.name(), .container = "sigmf"};
  recording.sigmf = archive.read(meta, max_sigmf_meta_bytes);
  read_meta(recording, archive.name(), [&](const fs::path& dataset) {
    return archive.extent(dataset.empty() ? sibling(meta, ".sigmf-data") : meta.parent_path() / dataset);
  });
  return recording;
}

}  // namespace mpsense
