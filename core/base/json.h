#pragma once

#include <nlohmann/json.hpp>

#include <functional>
#include <string>

namespace mpsense {

using Json = nlohmann::ordered_json;

/// Is shown each item of the lists in a document's outermost object, with its list's key. An item for which it
/// returns true is left out of the result, so that a list of millions need not fit in memory.
using JsonSieve = std::function<bool(const std::string& key, Json& item)>;

/// Takes any text encoding. The limits are 64 levels of nesting, 16 MB in one string, a million values that are
/// kept, and four million items that are sieved out. Throws an Error that starts with `name`.
[[nodiscard]] Json parse_json(std::string_view bytes, const std::string& name, const JsonSieve& sieve = {});
/// Never throws: bytes that are not UTF-8 are replaced. Characters that could steer a terminal are escaped.
[[nodiscard]] std::string dump(const Json& value, int indent = -1);
/// The start of every object on standard output.
[[nodiscard]] Json json_line(std::string_view type);
/// Rounds to a number of decimals, so that the text stays short.
[[nodiscard]] double rounded(double value, int decimals);

}  // namespace mpsense
