#include "core/base/text.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cerrno>
#include <cstdint>
#include <optional>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/handle.h"

namespace mpsense {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string_view input, const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(opened) == -1) return std::nullopt;
  const Handle<void, iconv_close> converter(opened);
  std::string output;
  output.reserve(input.size());
  char* from = const_cast<char*>(input.data());  // iconv only reads it
  for (size_t from_left = input.size(); from_left > 0;) {
    std::array<char, 4096> piece{};
    char* to = piece.data();
    size_t to_left = piece.size();
    if (iconv(converter.get(), &from, &from_left, &to, &to_left) == static_cast<size_t>(-1) && errno != E2BIG)
      return std::nullopt;
    output.append(piece.data(), to);
  }
  return output;
}

const char* guess_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xff\xfe")) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff")) return "UTF-16BE";
  if (bytes.size() >= 2 && bytes[1] == '\0') return "UTF-16LE";
  if (bytes.size() >= 2 && bytes[0] == '\0') return "UTF-16BE";
  return "UTF-8";
}

/// Replaces each `from` with `to`, which is no longer, in place.
void shorten(std::string& text, std::string_view from, std::string_view to) {
  size_t end = text.find(from);
  if (end == std::string::npos) return;
  for (size_t at = end; at < text.size();) {
    if (std::string_view(text).substr(at).starts_with(from)) {
      end += to.copy(&text[end], to.size());
      at += from.size();
    } else {
      text[end++] = text[at++];
    }
  }
  text.resize(end);
}

constexpr char32_t no_character = 0xFFFD;

/// The first character of a text and its length. A byte that is not UTF-8 gives `no_character` and 1.
std::pair<char32_t, size_t> first_character(std::string_view text) {
  const auto lead = uint8_t(text[0]);
  const auto length = size_t(std::countl_one(lead));
  if (length == 0) return {lead, 1};
  if (length == 1 || length > 4 || length > text.size()) return {no_character, 1};
  char32_t code = lead & (0x7FU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if (std::countl_one(uint8_t(next)) != 1) return {no_character, 1};
    code = code << 6U | (uint8_t(next) & 0x3FU);
  }
  constexpr std::array<char32_t, 5> least{0, 0, 0x80, 0x800, 0x10000};
  if (code < least.at(length)) return {no_character, 1};
  return {code, length};
}

/// The C0 and C1 controls, and Unicode's marks of direction and separators of lines.
bool is_control(char32_t code) {
  return (code < 0x20 && code != '\n') || (code >= 0x7F && code <= 0x9F) || code == 0x061C || code == 0x200E ||
         code == 0x200F || (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

}  // namespace

std::string_view trim(std::string_view text) {
  constexpr auto blanks = " \t\r\n\0\x1a"sv;
  const size_t first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators, bool keep_empty) {
  std::vector<std::string_view> pieces;
  while (true) {
    const size_t end = text.find_first_of(separators);
    const auto piece = trim(text.substr(0, end));
    if (keep_empty || !piece.empty()) pieces.push_back(piece);
    if (end == std::string_view::npos) return pieces;
    text.remove_prefix(end + 1);
  }
}

std::string join(const std::vector<std::string>& pieces, std::string_view separator) {
  std::string result;
  for (size_t i = 0; i < pieces.size(); ++i) result.append(i > 0 ? separator : "").append(pieces[i]);
  return result;
}

std::string decode_text(std::string_view bytes) {
  auto decoded = to_utf8(bytes, guess_encoding(bytes));
  if (!decoded) decoded = to_utf8(bytes, "WINDOWS-1252");
  if (!decoded) decoded = to_utf8(bytes, "ISO-8859-1");
  std::string text = std::move(decoded).value_or("");
  for (const auto& [from, to] : {std::pair{"\uFEFF", ""},
                                 {"\r\n", "\n"},
                                 {"\r", "\n"},
                                 {"\u00A0", " "},
                                 {"\u202F", " "},
                                 {"\u2212", "-"}})
    shorten(text, from, to);
  return text;
}

std::string read_text(const std::filesystem::path& path, size_t limit_bytes) {
  InputFile file(path);
  std::string bytes;
  std::string piece(65536, '\0');
  while (const size_t count = file.read(piece)) {
    if (std::max<uint64_t>(file.size(), bytes.size() + count) > limit_bytes)
      throw Error("{}: larger than the {} MB limit for this kind of file", path.string(), limit_bytes >> 20U);
    bytes.append(piece, 0, count);
  }
  return decode_text(bytes);
}

std::string replace_controls(std::string_view text, std::string (*replacement)(char32_t)) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const auto [code, length] = first_character(text);
    if (is_control(code) || (code == no_character && length == 1)) {
      result += replacement(code);
    } else {
      result += text.substr(0, length);
    }
    text.remove_prefix(length);
  }
  return result;
}

std::string printable(std::string_view text) {
  return replace_controls(text, [](char32_t /*code*/) { return std::string("?"); });
}

std::string excerpt(std::string_view text) {
  constexpr size_t most_bytes = 40;
  size_t end = 0;
  while (end < std::min(text.size(), most_bytes)) end += first_character(text.substr(end)).second;
  return printable(text.substr(0, end)) + (end < text.size() ? "..." : "");
}

}  // namespace mpsense
