// MIDAS BLUE: a control block of 512 bytes, the samples, and an extended header of keywords.
#include <cmath>

#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/recording/containers.h"
#include "core/sources/recording/header_fields.h"

namespace mpsense {
namespace {

constexpr size_t blue_block_bytes = 512;
constexpr size_t most_keyword_bytes = 1U << 20U;
constexpr double seconds_from_1950_to_1970 = 631'152'000;

/// Where the control block's fields lie.
namespace blue_at {
constexpr size_t head_order = 4;
constexpr size_t data_order = 8;
constexpr size_t detached = 12;
constexpr size_t keywords_block = 24;
constexpr size_t keywords_bytes = 28;
constexpr size_t data_start = 32;
constexpr size_t data_bytes = 40;
constexpr size_t type = 48;
constexpr size_t format = 52;
constexpr size_t timecode = 56;
constexpr size_t x_start = 256;
constexpr size_t x_delta = 264;
constexpr size_t x_units = 272;
}  // namespace blue_at

/// Each keyword is its whole length, the length of all but its value, its name's length, its type, its value
/// and its name.
std::optional<double> blue_center_hz(std::string_view keywords, bool big_endian) {
  constexpr size_t value_at = 8;
  while (keywords.size() >= value_at) {
    const HeaderFields fields{keywords, big_endian};
    const uint64_t length = fields.whole(0, 4);
    const uint64_t overhead = fields.whole(4, 2);
    if (length > keywords.size() || overhead > length || overhead < value_at) break;
    const std::string_view value = keywords.substr(value_at, length - overhead);
    const std::string_view name = keywords.substr(value_at + value.size(), fields.whole(6, 1));
    if (name == "RF_FREQ" || name == "COL_RF" || name == "RF") {
      const char type = keywords[value_at - 1];
      if (type == 'D') return fields.real(value_at);
      if (type == 'F') return std::bit_cast<float>(uint32_t(fields.whole(value_at, 4)));
      if (type == 'L' || type == 'X') return double(fields.whole(value_at, type == 'L' ? 4 : 8));
      if (type == 'A') return to_number(trim(value.substr(0, value.find('\0'))));
    }
    keywords.remove_prefix(length);
  }
  return {};
}

SampleFormat blue_format(std::string_view code, const std::string& name) {
  constexpr std::string_view letters = "BILFD";
  constexpr std::array<size_t, 5> widths{1, 2, 4, 4, 8};
  const size_t type = letters.find(code[1]);
  if ((code[0] != 'C' && code[0] != 'S') || type == std::string_view::npos)
    throw Error("{}: cannot read the BLUE format '{}'; convert it to CF or CI", name, printable(code));
  const bool floating = code[1] == 'F' || code[1] == 'D';
  return {floating ? SampleFormat::Kind::floating : SampleFormat::Kind::signed_integer, widths.at(type),
          code[0] == 'S'};
}

}  // namespace

bool is_blue(std::string_view head) {
  return head.starts_with("BLUEEEEI") || head.starts_with("BLUEIEEE");
}

void read_blue(Recording& recording, const std::function<std::shared_ptr<InputFile>()>& detached) {
  const std::string block = recording.data->text_at(0, blue_block_bytes);
  if (block.size() < blue_block_bytes) throw Error("{}: its BLUE header is cut short", recording.name);
  const HeaderFields fields{block, block.substr(blue_at::head_order, 4) == "IEEE"};
  // Types from 1000 have one dimension. Its unit is none (0) or seconds (1).
  if (fields.whole(blue_at::type, 4) / 1000 != 1 || fields.whole(blue_at::x_units, 4) > 1) {
    throw Error("{}: is a BLUE file of type {} that holds no samples in time; give one of type 1000",
                recording.name, fields.whole(blue_at::type, 4));
  }
  const double start = fields.real(blue_at::data_start);
  const double bytes = fields.real(blue_at::data_bytes);
  const bool possible = start >= 0 && start < 1e18 && bytes >= 0 && bytes < 1e18;
  if (!possible) throw Error("{}: its BLUE header is damaged", recording.name);

  recording.container = "blue";
  SampleFormat format = blue_format(block.substr(blue_at::format, 2), recording.name);
  format.big_endian = format.width > 1 && block.substr(blue_at::data_order, 4) == "IEEE";
  recording.format = format;
  // The step is the rate's reciprocal, rounded, and a whole rate is to read as one.
  if (const double step_s = fields.real(blue_at::x_delta); step_s > 0)
    recording.rate_hz = std::round(1e4 / step_s) / 1e4;
  const std::string keywords =
      recording.data->text_at(blue_block_bytes * fields.whole(blue_at::keywords_block, 4),
                              std::min<uint64_t>(fields.whole(blue_at::keywords_bytes, 4), most_keyword_bytes));
  if (fields.whole(blue_at::detached, 4) != 0) recording.data = detached();
  Segment segment{uint64_t(start), bytes_present(*recording.data, uint64_t(start), uint64_t(bytes)),
                  blue_center_hz(keywords, fields.big_endian)};
  if (const double timecode = fields.real(blue_at::timecode); timecode > seconds_from_1950_to_1970)
    segment.utc = timecode - seconds_from_1950_to_1970 + fields.real(blue_at::x_start);
  recording.segments = {segment};
}

}  // namespace mpsense
