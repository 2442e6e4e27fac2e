#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace mpsense {

[[nodiscard]] std::string_view trim(std::string_view text);
[[nodiscard]] std::string lower(std::string_view text);
/// Splits at any of `separators`, trimming each piece. Empty pieces are dropped unless `keep_empty`.
[[nodiscard]] std::vector<std::string_view> split(std::string_view text, std::string_view separators,
                                                  bool keep_empty = false);
[[nodiscard]] std::string join(const std::vector<std::string>& pieces, std::string_view separator);

/// Returns UTF-8 with LF line ends, from UTF-8, UTF-16 or UTF-32 (with or without a byte-order mark) or,
/// failing those, Windows-1252. No-break spaces and the Unicode minus become their ASCII forms.
[[nodiscard]] std::string decode_text(std::string_view bytes);
/// Reads and decodes a text file. Throws Error when it is unreadable or longer than `limit_bytes`.
[[nodiscard]] std::string read_text(const std::filesystem::path& path, size_t limit_bytes = 16U << 20U);

/// Replaces each control character but the line feed, each mark that reorders text, and each byte that is not
/// UTF-8.
[[nodiscard]] std::string replace_controls(std::string_view text, std::string (*replacement)(char32_t));
/// Puts `?` for those, so that users' text cannot steer a terminal.
[[nodiscard]] std::string printable(std::string_view text);
/// The start of a bad value, for quoting in a message.
[[nodiscard]] std::string excerpt(std::string_view text);

}  // namespace mpsense
