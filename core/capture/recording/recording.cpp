#include "core/capture/recording/recording.h"

#include <sys/stat.h>

#include <algorithm>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/capture/recording/file_name.h"
#include "core/capture/recording/sigmf.h"
#include "core/capture/recording/wav.h"

namespace mpsense {
namespace {

Recording open_container(const std::filesystem::path& path) {
  if (is_sigmf(path)) return open_sigmf(path);
  Recording recording{.data = std::make_shared<InputFile>(path), .paths = {path}};
  const InputFile& file = *recording.data;
  if (file.seekable() && file.size() == 0) throw Error("{}: the file is empty", file.name());
  if (file.seekable() && (is_wav(file) || lower(path.extension().string()) == ".wav")) {
    read_wav(recording);
  } else {
    recording.segments = {{.bytes = file.seekable() ? file.size() : UINT64_MAX}};
  }
  return recording;
}

/// Takes the first value that is given, and notes where an inferred one came from.
template <class T, class Show>
std::optional<T> choose(const std::optional<T>& flag, const std::optional<T>& header,
                        const std::optional<T>& name, const Show& show, std::vector<std::string>& notes) {
  if (flag) return flag;
  if (header) notes.push_back(show(*header) + " (from its metadata)");
  if (!header && name) notes.push_back(show(*name) + " (from its name)");
  return header ? header : name;
}

void settle_facts(Recording& recording, NameFacts named, const RecordingHints& hints) {
  const std::string& name = recording.data->name();
  std::vector<std::string> notes;
  recording.format =
      choose(hints.format, recording.format, named.format, [](SampleFormat f) { return f.name(); }, notes);
  if (!recording.format)
    throw MissingFacts("{}: cannot tell the sample format; give --format (cu8, cs8, cs16, cf32)", name);

  if (named.unclear_hz && hints.center_hz && hints.center_hz != named.unclear_hz)
    named.rate_hz = named.unclear_hz;
  recording.rate_hz = choose(
      hints.rate_hz, recording.rate_hz, named.rate_hz, [](double hz) { return "rate " + format_hz(hz); },
      notes);
  if (!recording.rate_hz && named.unclear_hz) {
    throw MissingFacts(
        "{}: {} in the name may be the sample rate or the centre; give --rate, and --center if you know it",
        name, typed_hz(*named.unclear_hz));
  }
  if (!recording.rate_hz)
    throw MissingFacts("{}: cannot tell the sample rate; give --rate (such as 2.4M)", name);
  if (!(*recording.rate_hz >= 1 && *recording.rate_hz <= 1e12)) {
    throw MissingFacts("{}: a sample rate of {:g} is absurd; give --rate", name, *recording.rate_hz);
  }

  if (named.unclear_hz > recording.rate_hz) named.center_hz = named.unclear_hz;
  const auto first = choose(
      hints.center_hz, recording.segments[0].center_hz, named.center_hz,
      [](double hz) { return "centre " + format_hz(hz); }, notes);
  // An override moves every capture by the same amount, so that a sweep stays a sweep.
  const double shift = first.value_or(0) - recording.segments[0].center_hz.value_or(first.value_or(0));
  size_t unplaced = 0;
  for (Segment& segment : recording.segments) {
    unplaced += size_t(!segment.center_hz && !hints.center_hz && !named.center_hz);
    segment.center_hz =
        segment.center_hz ? *segment.center_hz + shift : hints.center_hz.value_or(named.center_hz.value_or(0));
  }
  for (Band& band : recording.bands) band = {band.lo_hz + shift, band.hi_hz + shift};
  if (!notes.empty()) log_info("{}: {}", name, join(notes, ", "));
  if (unplaced > 0 && !recording.format->real) {
    log_warning("{}: the centre frequency{} is not known, so frequencies are offsets from it; give --center",
                name, unplaced < recording.segments.size() ? " of some captures" : "");
  }
}

/// Drops what is not a whole sample, and returns the number of samples.
uint64_t trim_segments(Recording& recording) {
  const uint64_t frame = recording.format->sample_bytes() * recording.channels;
  uint64_t samples = 0;
  uint64_t spare = 0;
  for (Segment& segment : recording.segments) {
    spare += segment.bytes % frame;
    segment.bytes -= segment.bytes % frame;
    samples += segment.bytes / frame;
  }
  if (samples == 0) throw Error("{}: holds no whole sample", recording.data->name());
  if (spare > 0)
    log_warning("{}: the last sample is cut off; ignoring {} bytes", recording.data->name(), spare);
  return samples;
}

/// Samples from several places, since a recording may start with silence or a glitch.
std::string probe(const Recording& recording) {
  constexpr uint64_t places = 8;
  constexpr uint64_t length = 48 * 128;  // a multiple of every sample size
  const Segment& longest = *std::ranges::max_element(recording.segments, {}, &Segment::bytes);
  if (longest.bytes < places * length) return recording.data->text_at(longest.offset, longest.bytes);
  std::string bytes;
  for (uint64_t i = 0; i < places; ++i)
    bytes += recording.data->text_at(longest.offset + longest.bytes / places / 48 * 48 * i, length);
  return bytes;
}

}  // namespace

Recording open_recording(const std::filesystem::path& path, const RecordingHints& hints) {
  Recording recording = open_container(path);
  const NameFacts named = read_file_name(path.filename().string());
  settle_facts(recording, named, hints);
  const InputFile& file = *recording.data;
  if (hints.channel >= recording.channels) {
    throw UsageError("{}: has no channel {}; its channels are 0 to {}", file.name(), hints.channel,
                     recording.channels - 1);
  }
  if (!file.seekable()) return recording;
  const uint64_t samples = trim_segments(recording);
  if (hints.check_format) require_format(probe(recording), *recording.format, file.name());
  auto& start = recording.segments[0].utc;
  if (!start) start = named.start_utc;
  if (struct stat status{}; !start && stat(recording.paths.back().c_str(), &status) == 0) {
    start = std::max(0.0, double(status.st_mtime) - double(samples) / *recording.rate_hz);
  }
  return recording;
}

void require_format(std::span<const char> bytes, SampleFormat format, const std::string& name) {
  if (const auto doubt = doubt_format(bytes, format)) {
    throw Error("{}: does not hold {} samples: {} (or insist with --no-format-check)", name, format.name(),
                *doubt);
  }
}

}  // namespace mpsense
