#include "core/base/text.h"

#include <iconv.h>

#include <algorithm>
#include <cstdint>
#include <optional>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/handle.h"

namespace mpsense {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string input, const char* encoding) {
  iconv_t opened = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(opened) == -1) return std::nullopt;
  const Handle<void, iconv_close> converter(opened);
  std::string output(3 * input.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  size_t from_left = input.size();
  size_t to_left = output.size();
  if (iconv(converter.get(), &from, &from_left, &to, &to_left) == static_cast<size_t>(-1)) return std::nullopt;
  output.resize(output.size() - to_left);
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

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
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
  auto decoded = to_utf8(std::string(bytes), guess_encoding(bytes));
  if (!decoded) decoded = to_utf8(std::string(bytes), "WINDOWS-1252");
  if (!decoded) decoded = to_utf8(std::string(bytes), "ISO-8859-1");
  std::string text = replaced(decoded.value_or(""), "\uFEFF", "");
  text = replaced(replaced(text, "\r\n", "\n"), "\r", "\n");
  return replaced(replaced(replaced(text, "\u00A0", " "), "\u202F", " "), "\u2212", "-");
}

std::string read_text(const std::filesystem::path& path, size_t limit_bytes) {
  InputFile file(path);
  std::string bytes;
  std::string piece(65536, '\0');
  while (const size_t count = file.read(piece)) {
    bytes.append(piece, 0, count);
    if (bytes.size() > limit_bytes) {
      throw Error("{}: larger than the {} MB limit for this kind of file", path.string(), limit_bytes >> 20U);
    }
  }
  return decode_text(bytes);
}

std::string printable(std::string_view text) {
  std::string result(text);
  std::ranges::replace_if(result, [](unsigned char c) { return (c < 0x20 && c != '\n') || c == 0x7f; }, '?');
  return result;
}

std::string excerpt(std::string_view text) {
  return text.size() > 40 ? printable(text.substr(0, 40)) + "..." : printable(text);
}

}  // namespace mpsense
