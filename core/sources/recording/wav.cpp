#include "core/sources/recording/wav.h"

#include <algorithm>
#include <cmath>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/sources/recording/header_fields.h"

namespace mpsense {
namespace {

constexpr size_t max_chunks = 1'000'000;
constexpr size_t chunk_header_bytes = 8;
constexpr size_t riff_header_bytes = 12;
/// No chunk that describes the samples is longer.
constexpr size_t longest_description = 1U << 16U;
/// A writer that cannot seek back leaves a size near 2 or 4 GiB. This is sox's.
constexpr uint64_t least_placeholder_size = 0x7FFF'F000 - 1024;

uint64_t field(std::string_view bytes, size_t at, size_t width) {
  return HeaderFields{bytes}.whole(at, width);
}

bool is_chunk_id(std::string_view header) {
  return header.size() >= 8 && std::ranges::all_of(header.substr(0, 4), [](char c) {
           return std::isalnum(uint8_t(c)) != 0 || c == ' ' || c == '_';
         });
}

void read_fmt(std::string_view chunk, Recording& recording) {
  const uint64_t tag = field(chunk, field(chunk, 0, 2) == 0xFFFE ? 24 : 0, 2);
  const uint64_t channels = field(chunk, 2, 2);
  const uint64_t bits = field(chunk, 14, 2);
  const char* integer = bits == 8 ? "u" : "s";
  recording.format =
      find_format(fmt::format("{}{}{}", channels == 1 ? 'r' : 'c', tag == 3 ? "f" : integer, bits));
  if ((tag != 1 && tag != 3) || !recording.format || channels == 0 || (channels > 1 && channels % 2 != 0)) {
    throw Error(
        "{}: cannot read WAV format {} with {} channels of {} bits; it must be PCM or float, in one channel or "
        "I/Q pairs",
        recording.name, tag, channels, bits);
  }
  recording.channels = (channels + 1) / 2;
  recording.rate_hz = double(field(chunk, 4, 4));
}

void read_auxi(std::string_view chunk, Segment& facts) {
  const std::string text = decode_text(chunk);
  constexpr std::string_view attribute = "RadioCenterFreq=\"";
  if (const size_t at = text.find(attribute); at != std::string::npos) {
    const size_t begin = at + attribute.size();
    facts.center_hz = to_number(text.substr(begin, text.find('"', begin) - begin));
  } else if (text.find("<?xml") == std::string::npos) {
    const auto word = [&](size_t index) { return int(field(chunk, 2 * index, 2)); };
    if (word(0) > 1970)
      facts.utc = to_utc({word(0), word(1), word(3), word(4), word(5), word(6) + word(7) / 1e3});
    if (field(chunk, 32, 4) != 0) facts.center_hz = double(field(chunk, 32, 4));
  }
}

/// A recorder that crashed leaves a size of 0, and one that passed 4 GiB leaves a wrapped size.
uint64_t data_size(const InputFile& file, uint64_t offset, uint64_t declared) {
  const uint64_t left = file.size() - offset;
  if (declared > left) {
    if (declared != UINT32_MAX)
      log_warning("{}: is cut short: {} of {} bytes of samples are there", file.name(), left, declared);
    return left;
  }
  const uint64_t wraps = (left - declared) >> 32U;
  if ((declared > 0 && wraps == 0) || left == 0 || is_chunk_id(file.text_at(offset + declared, 8)))
    return declared;
  const uint64_t size = declared == 0 ? left : declared + (wraps << 32U);
  log_warning("{}: the header gives {} bytes of samples, but the file holds {}; reading them all", file.name(),
              declared, size);
  return size;
}

/// What the chunks other than the samples say.
class WavChunks {
 public:
  explicit WavChunks(Recording& recording) : recording_(recording) { recording.container = "wav"; }

  void describe(std::string_view header, std::string_view payload) {
    if (header.starts_with("fmt ")) read_fmt(payload, recording_);
    if (header.starts_with("auxi")) read_auxi(payload, facts_);
    if (header.starts_with("ds64")) long_size_ = field(payload, 8, 8);
    if (header.starts_with("kiwi")) gps_s_ = double(field(payload, 2, 4)) + double(field(payload, 6, 4)) / 1e9;
  }

  [[nodiscard]] uint64_t declared_size(std::string_view header) {
    if (++count_ > max_chunks) throw Error("{}: has more than {} chunks", recording_.name, max_chunks);
    const uint64_t size = field(header, 4, 4);
    return header.starts_with("data") && size == UINT32_MAX ? long_size_ : size;
  }

  /// A KiwiSDR stamps each block with the GPS time of the week, which shows the blocks that the network lost.
  void add_samples(uint64_t offset, uint64_t bytes) {
    constexpr double week_s = 7 * 86'400;
    Segment segment{offset, bytes};
    const double before_s = std::exchange(last_gps_s_, gps_s_);
    if (before_s > 0 && gps_s_ > 0 && recording_.format) {
      const double block = double(recording_.segments.back().bytes) / double(recording_.frame_bytes());
      const double elapsed_s = std::remainder(gps_s_ - before_s, week_s);
      const double lost = elapsed_s * recording_.rate_hz.value_or(0) - block;
      // The first stamps are often stale, so none counts until two have agreed.
      if (stamps_agreed_ && lost > block / 2) segment.skipped = std::llround(lost);
      stamps_agreed_ = stamps_agreed_ || std::abs(lost) <= block / 2;
    }
    recording_.segments.push_back(segment);
  }

  void finish() {
    if (!recording_.format || recording_.segments.empty()) {
      throw Error("{}: the WAV file has no {} chunk; it is damaged or cut short", recording_.name,
                  recording_.format ? "data" : "fmt");
    }
    for (Segment& segment : recording_.segments) segment.center_hz = facts_.center_hz;
    recording_.segments[0].utc = facts_.utc;
  }

 private:
  Recording& recording_;
  Segment facts_;
  uint64_t long_size_ = UINT32_MAX;
  size_t count_ = 0;
  double gps_s_ = 0;
  double last_gps_s_ = 0;
  bool stamps_agreed_ = false;
};

void skip_bytes(InputStream& input, uint64_t count) {
  std::array<char, 4096> ignored{};
  while (count > 0 && !input.peek(1).empty())
    count -= input.read(std::span(ignored).first(std::min<uint64_t>(count, ignored.size())));
}

/// Goes on from the end of a data chunk. Bytes that start no chunk are samples past a size that has wrapped.
uint64_t next_data_chunk(InputStream& input) {
  while (is_chunk_id(input.peek(chunk_header_bytes))) {
    const std::string header(input.peek(chunk_header_bytes));
    const uint64_t size = field(header, 4, 4);
    skip_bytes(input, chunk_header_bytes);
    if (header.starts_with("data") && size > 0) return size;
    skip_bytes(input, size + size % 2);
  }
  return input.peek(longest_description).size() == longest_description ? SampleStream::endless : 0;
}

}  // namespace

bool is_wav(std::string_view head) {
  return (head.starts_with("RIFF") || head.starts_with("RF64") || head.starts_with("BW64")) &&
         head.substr(0, riff_header_bytes).ends_with("WAVE");
}

void read_wav(Recording& recording) {
  const InputFile& file = *recording.data;
  WavChunks chunks(recording);
  for (uint64_t at = riff_header_bytes; at + chunk_header_bytes <= file.size();) {
    const std::string header = file.text_at(at, chunk_header_bytes);
    if (!is_chunk_id(header)) break;
    uint64_t size = chunks.declared_size(header);
    at += chunk_header_bytes;
    if (header.starts_with("data")) {
      size = data_size(file, at, size);
      chunks.add_samples(at, size);
    } else {
      chunks.describe(header, file.text_at(at, std::min<uint64_t>(size, longest_description)));
    }
    at += size + size % 2;
  }
  chunks.finish();
}

void read_wav(Recording& recording, InputStream& input) {
  WavChunks chunks(recording);
  skip_bytes(input, riff_header_bytes);
  while (!recording.stream && is_chunk_id(input.peek(chunk_header_bytes))) {
    const std::string header(input.peek(chunk_header_bytes));
    const uint64_t size = chunks.declared_size(header);
    skip_bytes(input, chunk_header_bytes);
    if (header.starts_with("data")) {
      const bool unknown = size == 0 || (size >= least_placeholder_size && size <= UINT32_MAX);
      chunks.add_samples(0, SampleStream::endless);
      recording.stream =
          std::make_shared<SampleStream>(input, unknown ? SampleStream::endless : size, next_data_chunk);
    } else {
      chunks.describe(header, input.peek(std::min<uint64_t>(size, longest_description)));
      skip_bytes(input, size + size % 2);
    }
  }
  chunks.finish();
}

}  // namespace mpsense
