#include "core/sources/recording/recording.h"

#include <algorithm>
#include <cmath>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/sources/recording/containers.h"
#include "core/sources/recording/file_name.h"
#include "core/sources/recording/sigmf.h"

namespace mpsense {
namespace {

constexpr double highest_center_hz = 1e13;
/// The end of the year 2200, as for dates in text.
constexpr double latest_utc = 7.3e9;
/// How much of a live pipe is waited for, to check its format.
constexpr size_t live_probe_bytes = 2048;

/// An archive's own name says what its member's does not.
NameFacts read_names(const std::string& inner, const std::string& outer) {
  const NameFacts facts = read_file_name(inner);
  NameFacts more = read_file_name(outer);
  if (facts.rate_hz || facts.center_hz || facts.unclear_hz)
    more = {more.format, facts.rate_hz, facts.center_hz, facts.unclear_hz, more.start_utc};
  if (facts.format) more.format = facts.format;
  if (facts.start_utc) more.start_utc = facts.start_utc;
  return more;
}

/// A header knows how its values are stored. All that `--format` can add is that they are I and Q in turn, or
/// that bytes are signed.
std::optional<SampleFormat> allowed_format(const Recording& recording, std::optional<SampleFormat> asked) {
  if (!asked || !recording.format || !recording.sigmf.empty()) return asked;
  SampleFormat format = *recording.format;
  if (asked->width == format.width && (asked->kind == format.kind || format.width == 1)) {
    format.kind = asked->kind;
    format.real = format.real && asked->real;
  }
  if (format.width != asked->width || format.kind != asked->kind || format.real != asked->real)
    log_warning("{}: its header says {}, so --format {} is ignored", recording.name, format.name(),
                asked->name());
  return format;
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
  const std::string& name = recording.name;
  std::vector<std::string> notes;
  recording.format = choose(
      allowed_format(recording, hints.format), recording.format, named.format,
      [](SampleFormat f) { return f.name(); }, notes);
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

  // A number in the name that is near the rate is the rate, perhaps rounded, and no centre.
  if (named.unclear_hz > 2 * *recording.rate_hz) named.center_hz = named.unclear_hz;
  if (!named.rate_hz && named.center_hz == recording.rate_hz) named.center_hz.reset();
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
    if (std::isnan(*segment.center_hz) || std::abs(*segment.center_hz) > highest_center_hz)
      throw Error("{}: a centre frequency of {:g} is absurd", name, *segment.center_hz);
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
  const uint64_t frame = recording.frame_bytes();
  uint64_t samples = 0;
  uint64_t spare = 0;
  for (Segment& segment : recording.segments) {
    spare += segment.bytes % frame;
    segment.bytes -= segment.bytes % frame;
    samples += segment.bytes / frame;
  }
  if (samples == 0) throw Error("{}: holds no whole sample", recording.name);
  if (spare > 0) log_warning("{}: the last sample is cut off; ignoring {} bytes", recording.name, spare);
  return samples;
}

/// Samples from several places, since a recording may start with silence or a glitch.
std::string probe(const Recording& recording) {
  if (recording.stream) {
    InputStream& input = recording.stream->input;
    return std::string(input.live() ? input.peek(live_probe_bytes) : input.head());
  }
  constexpr uint64_t places = 8;
  constexpr uint64_t length = 48 * 128;  // a multiple of every sample size
  const Segment& longest = *std::ranges::max_element(recording.segments, {}, &Segment::bytes);
  if (longest.bytes < places * length) return recording.data->text_at(longest.offset, longest.bytes);
  std::string bytes;
  for (uint64_t i = 0; i < places; ++i)
    bytes += recording.data->text_at(longest.offset + longest.bytes / places / 48 * 48 * i, length);
  return bytes;
}

void require_format(const Recording& recording) {
  if (recording.padding_bytes > 0) return;
  if (const auto doubt = doubt_format(probe(recording), *recording.format)) {
    throw Error("{}: does not hold {} samples: {} (or insist with --no-format-check)", recording.name,
                recording.format->name(), *doubt);
  }
}

/// Dates the first sample: by the first stamp, else by the name, else by when the file was last written.
void settle_start(Recording& recording, std::optional<double> named_utc, uint64_t samples) {
  auto& segments = recording.segments;
  double before_s = 0;
  for (Segment& segment : segments) {
    if (const double utc = segment.utc.value_or(0); std::isnan(utc) || utc < 0 || utc > latest_utc)
      segment.utc.reset();
    before_s += double(segment.skipped) / *recording.rate_hz;
    if (segment.utc && !segments[0].utc) segments[0].utc = std::max(0.0, *segment.utc - before_s);
    before_s += double(segment.bytes) / double(recording.frame_bytes()) / *recording.rate_hz;
  }
  if (segments[0].utc && !recording.undated) return;
  std::optional<double> start = named_utc;
  if (const auto modified = modified_utc(recording.paths.back()); modified && !start)
    start = std::max(0.0, *modified - double(samples) / *recording.rate_hz);
  if (!recording.undated) {
    segments[0].utc = start;
    return;
  }
  const double shift_s = start.value_or(utc_now()) - segments[0].utc.value_or(0);
  for (Segment& segment : segments) {
    if (segment.utc) *segment.utc += shift_s;
  }
}

/// Unpacks a stream that comes from a file, so that it can be played from any place.
void make_seekable(Recording& recording, const std::stop_token& stop) {
  if (!recording.stream || recording.stream->input.live()) return;
  const auto read = [stream = std::exchange(recording.stream, nullptr)](std::span<char> bytes,
                                                                        const std::stop_token& halt) {
    return stream->read(bytes, halt);
  };
  std::error_code unknown;
  recording.data =
      InputStream(recording.name, read, std::filesystem::file_size(recording.paths.back(), unknown), stop)
          .whole_file();
  recording.segments[0].bytes = recording.data->size();
}

}  // namespace

Recording open_recording(const std::filesystem::path& path, const RecordingHints& hints,
                         const std::stop_token& stop, std::optional<InputStream> opened) {
  Recording recording = is_sigmf(path)
                            ? open_sigmf(path, stop)
                            : open_container(opened ? std::move(*opened) : InputStream(path, stop), path, stop);
  const NameFacts named = read_names(recording.inner_name, path.filename());
  settle_facts(recording, named, hints);
  if (hints.channel >= recording.channels) {
    throw UsageError("{}: has no channel {}; its channels are 0 to {}", recording.name, hints.channel,
                     recording.channels - 1);
  }
  if (hints.paired && hints.channel + 1 == recording.channels) {
    throw UsageError("{}: bearings need two channels, and it has none after channel {}", recording.name,
                     hints.channel);
  }
  if (recording.channels > 1 && !hints.paired) {
    log_info("{}: has {} channels; reading channel {}, and --channel picks another", recording.name,
             recording.channels, hints.channel);
  }
  if (hints.seekable) make_seekable(recording, stop);
  const uint64_t samples = recording.data ? trim_segments(recording) : 0;
  if (hints.check_format) require_format(recording);
  settle_start(recording, named.start_utc, samples);
  return recording;
}

}  // namespace mpsense
