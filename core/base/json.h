#pragma once

#include <nlohmann/json.hpp>

#include <string>

namespace mpsense {

using Json = nlohmann::ordered_json;

/// Takes any text encoding, and 64 levels of nesting. Throws an Error that starts with `name`.
[[nodiscard]] Json parse_json(std::string_view bytes, const std::string& name);
/// Never throws: bytes that are not UTF-8 are replaced.
[[nodiscard]] std::string dump(const Json& value, int indent = -1);
/// The start of every object on standard output.
[[nodiscard]] Json json_line(std::string_view type);
/// Rounds to a number of decimals, so that the text stays short.
[[nodiscard]] double rounded(double value, int decimals);

}  // namespace mpsense
