#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/base/error.h"

namespace mpsense {

/// A TOML value that remembers where it stood, so that every message can name the file and line.
/// Keys ignore letter case, and `_` equals `-`. Every failure throws UsageError.
struct TomlNode {
  enum class Kind { scalar, array, table };

  Kind kind = Kind::scalar;
  std::string key;
  std::string place;  ///< `file:line`.
  std::string text;   ///< A scalar, as it would be typed on a command line.
  std::vector<TomlNode> items;

  [[nodiscard]] const TomlNode* find(std::string_view name) const;
  [[nodiscard]] const TomlNode& at(std::string_view name) const;
  /// Refuses a table with any other key; `names` are separated by spaces.
  void allow_only(std::string_view names) const;
  /// Refuses a file whose `version`, if it has one, is above `newest`.
  void check_version(int newest) const;
  [[noreturn]] void fail(std::string_view why) const;
  /// Refuses a bare number that is a radio frequency only when it is read as megahertz.
  void doubt_bare_megahertz() const;

  /// Returns `parse(text)`, and adds the place to its errors.
  template <class Parse>
  auto read(const Parse& parse) const {
    if (kind != Kind::scalar) fail("must be a single value");
    try {
      return parse(text);
    } catch (const Error& error) {
      fail(error.what());
    }
  }

  /// The member `name`, read by `parse` and held to a range. With no `fallback` it must be present.
  [[nodiscard]] double number(std::string_view name, double (*parse)(std::string_view), double lo, double hi,
                              std::optional<double> fallback = {}) const;
  [[nodiscard]] std::string word(std::string_view name, std::string_view fallback) const;
};

/// Takes any text encoding. The limits are 1 MB and 16 levels of nesting.
[[nodiscard]] TomlNode read_toml(const std::filesystem::path& path);
[[nodiscard]] TomlNode parse_toml(std::string_view text, const std::string& name);

}  // namespace mpsense
