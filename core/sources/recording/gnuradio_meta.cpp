// Each header is two dictionaries in GNU Radio's PMT serialisation: the fixed fields, and the stream's other
// tags.
#include <cmath>
#include <map>

#include "core/base/log.h"
#include "core/sources/recording/containers.h"
#include "core/sources/recording/header_fields.h"

namespace mpsense {
namespace {

constexpr size_t fixed_header_bytes = 149;
constexpr size_t longest_gnuradio_header = 1U << 20U;
constexpr size_t most_gnuradio_headers = 1'000'000;
constexpr int deepest_pmt = 16;
/// A radio whose clock was never set counts from 0. This is in 2001.
constexpr double least_real_utc = 1e9;

/// The numbers under each key of a dictionary.
using PmtEntries = std::map<std::string, std::vector<double>, std::less<>>;

class PmtReader {
 public:
  PmtReader(std::string_view bytes, const std::string& name) : bytes_(bytes), name_(name) {}

  /// Reads dictionaries to the end of the bytes.
  PmtEntries entries() {
    PmtEntries all;
    while (!bytes_.empty()) {
      const auto tag = Tag(whole(1));
      if (tag == Tag::null) continue;
      if ((tag != Tag::dictionary && tag != Tag::pair) || Tag(whole(1)) != Tag::pair ||
          Tag(whole(1)) != Tag::symbol)
        fail();
      const std::string key(take(whole(2)));
      std::vector<double> numbers;
      read_value(numbers, 0);
      all.try_emplace(key, std::move(numbers));
    }
    return all;
  }

 private:
  enum class Tag : uint8_t {
    yes,
    no,
    symbol,
    int32,
    real,
    complex,
    null,
    pair,
    vector,
    dictionary,
    uniform_vector,
    uint64,
    tuple,
    int64
  };

  [[noreturn]] void fail() const { throw Error("{}: its GNU Radio header is damaged", name_); }

  std::string_view take(uint64_t count) {
    if (count > bytes_.size()) fail();
    return std::exchange(bytes_, bytes_.substr(count)).substr(0, count);
  }
  uint64_t whole(size_t width) { return HeaderFields{take(width), true}.whole(0, width); }

  void skip_uniform_vector() {
    constexpr std::array<uint64_t, 12> item_bytes{1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16};
    const uint64_t type = whole(1);
    const uint64_t count = whole(4);
    if (type >= item_bytes.size()) fail();
    take(whole(1));
    take(count * item_bytes.at(type));
  }

  void read_value(std::vector<double>& numbers, int depth) {  // NOLINT(misc-no-recursion): to deepest_pmt
    if (depth > deepest_pmt) fail();
    auto tag = Tag(whole(1));
    // A list is a chain of pairs, of any length.
    for (; tag == Tag::pair || tag == Tag::dictionary; tag = Tag(whole(1))) read_value(numbers, depth + 1);
    if (tag == Tag::yes || tag == Tag::no) {
      numbers.push_back(tag == Tag::yes ? 1 : 0);
    } else if (tag == Tag::int32) {
      numbers.push_back(int32_t(whole(4)));
    } else if (tag == Tag::int64 || tag == Tag::uint64) {
      numbers.push_back(double(int64_t(whole(8))));
    } else if (tag == Tag::real) {
      numbers.push_back(std::bit_cast<double>(whole(8)));
    } else if (tag == Tag::symbol || tag == Tag::complex) {
      take(tag == Tag::symbol ? whole(2) : 2 * sizeof(double));
    } else if (tag == Tag::vector || tag == Tag::tuple) {
      for (uint64_t left = whole(4); left > 0; --left) read_value(numbers, depth + 1);
    } else if (tag == Tag::uniform_vector) {
      skip_uniform_vector();
    } else if (tag != Tag::null) {
      fail();
    }
  }

  std::string_view bytes_;
  const std::string& name_;
};

struct GnuradioHeader {
  uint64_t length = 0;
  uint64_t data_bytes = 0;
  SampleFormat format;
  double rate_hz = 0;
  double whole_s = 0;
  double fraction_s = 0;
  std::optional<double> center_hz;
};

GnuradioHeader read_gnuradio_header(const InputFile& file, uint64_t at) {
  const PmtEntries fixed = PmtReader(file.text_at(at, fixed_header_bytes), file.name()).entries();
  const auto number = [&](std::string_view key, double lo, double hi, size_t index = 0) {
    const auto found = fixed.find(key);
    const bool good = found != fixed.end() && index < found->second.size() && found->second[index] >= lo &&
                      found->second[index] <= hi;
    if (!good) throw Error("{}: its GNU Radio header has no usable '{}'", file.name(), key);
    return found->second[index];
  };
  // In the order of gr_file_types. GNU Radio's `long` is an int, and its `long long` is no format of samples.
  constexpr std::array types{"s8", "s16", "s32", "s32", "s64", "f32", "f64"};
  const auto format = find_format(fmt::format("{}{}", number("cplx", 0, 1) != 0 ? 'c' : 'r',
                                              types.at(size_t(number("type", 0, types.size() - 1)))));
  if (!format) throw Error("{}: holds 64-bit integers; record it as complex or float", file.name());
  GnuradioHeader header{uint64_t(number("strt", fixed_header_bytes, longest_gnuradio_header)),
                        uint64_t(number("bytes", 0, 1e18)),
                        *format,
                        number("rx_rate", 0, 1e12),
                        number("rx_time", 0, 1e10),
                        number("rx_time", -1e9, 1e9, 1)};
  const PmtEntries tags =
      PmtReader(file.text_at(at + fixed_header_bytes, header.length - fixed_header_bytes), file.name())
          .entries();
  if (const auto found = tags.find("rx_freq"); found != tags.end() && found->second.size() == 1)
    header.center_hz = found->second[0];
  return header;
}

/// Adds a segment. A radio that overflows stamps its next sample, so the stamps show even a short loss.
void add_gnuradio_segment(Recording& recording, Segment segment, const GnuradioHeader& header,
                          const GnuradioHeader& before) {
  constexpr double stamp_error_samples = 2;
  segment.center_hz = header.center_hz;
  segment.utc = header.whole_s + header.fraction_s;
  if (recording.segments.empty()) {
    recording.format = header.format;
    recording.rate_hz = header.rate_hz;
    recording.undated = header.whole_s < least_real_utc;
  } else if (header.format != recording.format || header.rate_hz != recording.rate_hz) {
    throw Error("{}: the sample rate or type changes at byte {}; split the recording there", recording.name,
                segment.offset);
  } else {
    const double elapsed_s = header.whole_s - before.whole_s + header.fraction_s - before.fraction_s;
    const double lost = elapsed_s * header.rate_hz -
                        double(recording.segments.back().bytes) / double(header.format.sample_bytes());
    if (lost > stamp_error_samples && lost < header.rate_hz) segment.skipped = std::llround(lost);
  }
  recording.segments.push_back(segment);
}

}  // namespace

bool is_gnuradio_header(std::string_view head) {
  using namespace std::string_view_literals;
  // GNU Radio marked a dictionary as a pair before version 3.8.
  return (head.starts_with("\x09\x07\x02\0"sv) || head.starts_with("\x07\x07\x02\0"sv)) &&
         head.substr(0, fixed_header_bytes).find("rx_rate") != std::string_view::npos;
}

void read_gnuradio(Recording& recording, const InputFile& headers) {
  const InputFile& data = *recording.data;
  const bool inline_headers = &headers == &data;
  const auto header_lies_at = [&](uint64_t at) {
    return is_gnuradio_header(headers.text_at(at, fixed_header_bytes));
  };
  recording.container = "gnuradio";
  GnuradioHeader before;
  uint64_t data_at = 0;
  for (uint64_t at = 0, count = 0; at + fixed_header_bytes <= headers.size(); ++count) {
    if (count == most_gnuradio_headers) throw Error("{}: has more than {} headers", headers.name(), count);
    const GnuradioHeader header = read_gnuradio_header(headers, at);
    at += header.length;
    const bool header_follows = header_lies_at(at);
    if (inline_headers && header_follows && header.data_bytes > 0)
      throw Error("{}: is a detached GNU Radio header; name it after its samples, plus .hdr", headers.name());
    if (inline_headers) data_at = at;
    // A flowgraph that was killed has not filled in its last header.
    const bool unfinished = header.data_bytes == 0 && !header_follows;
    const uint64_t bytes = unfinished ? data.size() - std::min(data.size(), data_at)
                                      : bytes_present(data, data_at, header.data_bytes);
    if (bytes > 0) {
      add_gnuradio_segment(recording, {data_at, bytes}, header, before);
      before = header;
    }
    if (bytes < header.data_bytes) break;
    data_at += bytes;
    if (inline_headers) at = data_at;
  }
  if (recording.segments.empty()) throw Error("{}: holds a GNU Radio header, and no samples", recording.name);
  if (!inline_headers && data_at < data.size())
    log_warning("{}: its headers do not describe the last {} bytes", recording.name, data.size() - data_at);
}

}  // namespace mpsense
