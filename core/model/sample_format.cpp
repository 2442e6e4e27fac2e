#include "core/model/sample_format.h"

#include <fmt/format.h>

#include <bit>
#include <cstring>
#include <map>

#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

using Kind = SampleFormat::Kind;

static_assert(std::endian::native == std::endian::little);

float convert_one(const char* bytes, const SampleFormat& format) {
  uint64_t bits = 0;
  for (size_t i = 0; i < format.width; ++i) {
    bits = bits << 8U | uint8_t(bytes[format.big_endian ? i : format.width - 1 - i]);
  }
  if (format.kind == Kind::floating) {
    if (format.width == 4) return std::bit_cast<float>(uint32_t(bits));
    const auto wide = std::bit_cast<double>(bits);
    return std::abs(wide) < 1e38 ? float(wide) : HUGE_VALF;
  }
  const uint64_t half = uint64_t{1} << (8 * format.width - 1);
  const double offset = format.kind == Kind::signed_integer ? double(bits ^ half) : double(bits) + 0.5;
  return float(offset / double(half) - 1);
}

std::vector<float> converted(std::span<const char> bytes, SampleFormat format) {
  std::vector<float> values(bytes.size() / format.width);
  format.convert(bytes, values);
  return values;
}

template <class Values, class Test>
double share_of(const Values& values, const Test& test) {
  return double(std::ranges::count_if(values, test)) / double(values.size());
}

std::optional<std::string> doubt_integers(std::span<const char> bytes, SampleFormat format) {
  auto floats = converted(bytes, cf32_format);
  std::erase(floats, 0.F);
  const auto modest = [](float v) { return std::abs(v) > 1e-12F && std::abs(v) < 1e6F; };
  if (format.width < 4 && floats.size() > 200 && share_of(floats, modest) > 0.999 &&
      std::ranges::max(floats) > 0 && std::ranges::min(floats) < 0) {
    return "the bytes read as 32-bit floats; try --format cf32";
  }
  const auto values = converted(bytes, format);
  const auto top = float(1 - 1.1 * format.step());
  if (share_of(values, [](float v) { return std::abs(v) > 0.6F; }) > 0.98 &&
      share_of(values, [&](float v) { return std::abs(v) >= top; }) < 0.8) {
    return "nearly every value is close to full scale, as when signed and unsigned are mixed up; try "
           "--format " +
           SampleFormat{format.kind == Kind::signed_integer ? Kind::unsigned_integer : Kind::signed_integer,
                        format.width, format.real, format.big_endian}
               .name();
  }
  if (format.width > 2 || format.real) return {};
  // Read by the byte, a 16-bit sample's high byte follows the sign of the whole, and its low byte takes any
  // value.
  const auto as_signed = converted(bytes, {Kind::signed_integer, 1});
  std::array<double, 2> power{};
  for (size_t i = 0; i < as_signed.size(); ++i)
    power.at(i % 2) += 2 * squared(as_signed[i]) / double(as_signed.size());
  if (format.width == 1 && power[0] > 10 * power[1] && power[1] > 0)
    return "I and Q differ like the bytes of 16-bit values; try --format cs16";
  // A byte that takes any value has a power of a third, and one that only holds the sign has half a count
  // squared.
  const auto [weaker, stronger] = std::ranges::minmax(power);
  if (format.width == 2 && stronger < 0.15 && weaker > squared(1.5 / 128) && stronger < 2 * weaker)
    return "both bytes of each value are small and alike, as 8-bit I and Q are; try --format cs8";
  return {};
}

}  // namespace

double SampleFormat::step() const {
  return kind == Kind::floating ? 0 : std::ldexp(1, 1 - 8 * int(width));
}

std::string SampleFormat::name() const {
  return fmt::format("{}{}{}{}", real ? 'r' : 'c', "fsu"[int(kind)], 8 * width, big_endian ? "_be" : "");
}

std::string SampleFormat::sigmf_name() const {
  const char* order = big_endian ? "_be" : "_le";
  return fmt::format("{}{}{}{}", real ? 'r' : 'c', "fiu"[int(kind)], 8 * width, width == 1 ? "" : order);
}

void SampleFormat::read_complex(std::span<const char> bytes, std::span<Complex> out) const {
  const auto operands = as_floats(out).last(out.size() * components());
  convert(bytes, operands);
  for (size_t i = 0; real && i < out.size(); ++i) out[i] = {operands[i], 0};
}

void SampleFormat::convert(std::span<const char> bytes, std::span<float> out, size_t channel) const {
  if (out.empty()) return;
  if (channels > 1) {
    const SampleFormat single{kind, width, real, big_endian};
    const size_t size = single.sample_bytes();
    std::vector<char> picked(out.size() * width);
    for (size_t i = 0; i < picked.size() / size; ++i)
      std::memcpy(&picked[i * size], &bytes[(i * channels + channel) * size], size);
    single.convert(picked, out);
  } else if (width == 1 && kind == Kind::unsigned_integer) {
    widen_u8(bytes.data(), 127.5F, float(step()), out);
  } else if (width == 1) {
    widen_s8(bytes.data(), float(step()), out);
  } else if (!big_endian && width == 2 && kind == Kind::signed_integer) {
    widen_s16(bytes.data(), float(step()), out);
  } else if (!big_endian && width == 4 && kind == Kind::floating) {
    std::memcpy(out.data(), bytes.data(), out.size_bytes());
  } else {
    for (size_t i = 0; i < out.size(); ++i) out[i] = convert_one(&bytes[i * width], *this);
  }
}

std::optional<SampleFormat> find_format(std::string_view name) {
  // URH's numbers count I and Q together.
  static const std::map<std::string, std::string> aliases{
      {"cfile", "cf32"},     {"fc32", "cf32"},       {"fc64", "cf64"},       {"sc32", "cs32"},
      {"c32", "cs32"},       {"sc16", "cs16"},       {"c16", "cs16"},        {"sc8", "cs8"},
      {"c8", "cs8"},         {"uc8", "cu8"},         {"complex", "cf32"},    {"complex16s", "cs8"},
      {"complex16u", "cu8"}, {"complex32s", "cs16"}, {"complex32u", "cu16"}, {"f32", "rf32"},
      {"f64", "rf64"},       {"s32", "rs32"},        {"s16", "rs16"},        {"s8", "rs8"},
      {"u8", "ru8"}};
  std::string text = lower(trim(name));
  if (aliases.contains(text)) text = aliases.at(text);
  SampleFormat format{.big_endian = text.ends_with("_be")};
  if (format.big_endian || text.ends_with("_le")) text.resize(text.size() - 3);
  if (text.size() < 3 || (text[0] != 'c' && text[0] != 'r')) return {};
  format.real = text[0] == 'r';
  const std::string bits = text.substr(2);
  const bool integer_bits = bits == "8" || bits == "16" || bits == "24" || bits == "32";
  if (text[1] == 'u' && integer_bits) {
    format.kind = Kind::unsigned_integer;
  } else if ((text[1] == 's' || text[1] == 'i') && integer_bits) {
    format.kind = Kind::signed_integer;
  } else if (text[1] != 'f' || (bits != "32" && bits != "64")) {
    return {};
  }
  format.width = std::stoul(bits) / 8;
  format.big_endian = format.big_endian && format.width > 1;
  return format;
}

std::optional<std::string> doubt_format(std::span<const char> bytes, SampleFormat format) {
  if (bytes.size() < 1024) return {};
  const auto is_text = [](char c) {
    return (c >= ' ' && c < 123) || c == '{' || c == '}' || c == '\n' || c == '\r' || c == '\t';
  };
  if (share_of(bytes, is_text) > 0.999) return "it is text";
  if (format.kind != Kind::floating) return doubt_integers(bytes, format);
  const auto values = converted(bytes, format);
  if (share_of(values, [](float v) { return !std::isfinite(v); }) > 0.9)
    return "its values are NaN or infinite";
  const auto huge = [](float v) { return std::isfinite(v) && std::abs(v) > 1e15F; };
  const auto tiny = [](float v) { return v != 0 && std::abs(v) < 1e-30F; };
  if (share_of(values, huge) > 0.02 || share_of(values, tiny) > 0.2) {
    return "as floats its values are absurd; try --format cs16, cs8 or cu8";
  }
  return {};
}

}  // namespace mpsense
