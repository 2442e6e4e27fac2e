#include "core/capture/recording/wav.h"

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr size_t max_chunks = 1'000'000;

/// A little-endian field; 0 when it lies beyond the end.
uint64_t field(std::string_view bytes, size_t at, size_t width) {
  uint64_t value = 0;
  if (at + width > bytes.size()) return 0;
  for (size_t i = width; i-- > 0;) value = value << 8U | uint8_t(bytes[at + i]);
  return value;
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
        recording.data->name(), tag, channels, bits);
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

}  // namespace

bool is_wav(const InputFile& file) {
  const std::string head = file.text_at(0, 12);
  return (head.starts_with("RIFF") || head.starts_with("RF64") || head.starts_with("BW64")) &&
         head.ends_with("WAVE");
}

void read_wav(Recording& recording) {
  const InputFile& file = *recording.data;
  if (!is_wav(file))
    throw Error("{}: has no WAV header; if it holds raw samples, rename it after their format, such as .cs16",
                file.name());
  recording.container = "wav";
  Segment facts;
  uint64_t long_size = UINT32_MAX;
  size_t chunks = 0;
  for (uint64_t at = 12; at + 8 <= file.size();) {
    if (++chunks > max_chunks) throw Error("{}: has more than {} chunks", file.name(), max_chunks);
    const std::string header = file.text_at(at, 8);
    if (!is_chunk_id(header)) break;
    uint64_t size = field(header, 4, 4);
    at += 8;
    const auto payload = [&] { return file.text_at(at, std::min<uint64_t>(size, 1U << 16U)); };
    if (header.starts_with("fmt ")) read_fmt(payload(), recording);
    if (header.starts_with("auxi")) read_auxi(payload(), facts);
    if (header.starts_with("ds64")) long_size = field(payload(), 8, 8);
    if (header.starts_with("data")) {
      size = data_size(file, at, size == UINT32_MAX ? long_size : size);
      recording.segments.push_back({at, size});
    }
    at += size + size % 2;
  }
  if (!recording.format || recording.segments.empty()) {
    throw Error("{}: the WAV file has no {} chunk; it is damaged or cut short", file.name(),
                recording.format ? "data" : "fmt");
  }
  for (Segment& segment : recording.segments) segment.center_hz = facts.center_hz;
  recording.segments[0].utc = facts.utc;
}

}  // namespace mpsense
