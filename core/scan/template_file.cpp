#include "core/scan/template_file.h"

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/sources/recording/file_source.h"

namespace mpsense {
namespace {

constexpr size_t most_template_file_samples = 1U << 24U;

std::string template_name_of(std::filesystem::path path) {
  const std::string last = lower(path.extension().string());
  for (const std::string_view packed : {".gz", ".xz", ".bz2", ".zst"}) {
    if (last == packed) path.replace_extension();
  }
  return path.stem().string();
}

FileSource open_template_recording(const std::filesystem::path& path) {
  try {
    return {path, {}};
  } catch (const MissingFacts&) {
    throw UsageError(
        "--template {}: the file must state its own format and rate; save it as SigMF, or name it like "
        "burst_433.92M_250k.cu8",
        path.string());
  }
}

Template recorded_template(const std::filesystem::path& path) {
  FileSource source = open_template_recording(path);
  const StreamInfo& info = source.info();
  std::vector<char> bytes((1U << 16U) * info.format.sample_bytes());
  std::vector<Complex> samples;
  Piece last;
  while (const auto piece = source.read(bytes, {})) {
    if (piece->samples == 0) continue;
    if (!samples.empty() &&
        (piece->index != last.index + int64_t(last.samples) || piece->center_hz != last.center_hz)) {
      log_warning("--template {}: only what comes before its first gap or retune is used", path.string());
      break;
    }
    if (samples.size() + piece->samples > most_template_file_samples)
      throw UsageError("--template {}: has more than {} samples; cut it down to one burst, as --capture does",
                       path.string(), most_template_file_samples);
    samples.resize(samples.size() + piece->samples);
    info.format.read_complex(bytes, std::span(samples).last(piece->samples));
    last = *piece;
  }
  return make_template(template_name_of(path), std::move(samples), info.rate_hz, last.center_hz,
                       info.format.real);
}

}  // namespace

Template load_template(const std::filesystem::path& path) {
  if (path == "-") throw UsageError("--template takes a file, and not standard input");
  if (lower(path.extension().string()) != ".toml") return recorded_template(path);
  return read_word_template(template_name_of(path), read_toml(path));
}

}  // namespace mpsense
