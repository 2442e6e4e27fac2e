#pragma once

#include <optional>

#include "core/base/json.h"

namespace mpsense {

// The values of a fleet's messages. Each reader throws Error for a value of another kind, or out of range.

/// Far beyond any frequency or time, and small enough that no sum or product of a few overflows.
inline constexpr double largest_wire_number = 1e15;

/// A whole number is written without a decimal point.
[[nodiscard]] Json wire_number(double value);
[[nodiscard]] Json wire_number(std::optional<double> value);

/// Null where the object lacks the key, or the row is shorter.
[[nodiscard]] const Json& member(const Json& object, const char* key);
[[nodiscard]] const Json& cell_of(const Json& row, size_t index);

[[nodiscard]] double number_in(const Json& value, double least = -largest_wire_number,
                               double most = largest_wire_number);
[[nodiscard]] std::optional<double> number_or_none(const Json& value);
/// A time from 1970 to the year 5000.
[[nodiscard]] double utc_in(const Json& value);
/// A whole number from 0 up.
[[nodiscard]] int64_t count_in(const Json& value, double most = largest_wire_number);
/// Null reads as empty. The text is made printable, and cut to `longest` bytes.
[[nodiscard]] std::string text_in(const Json& value, size_t longest = 1000);
/// Null reads as empty.
[[nodiscard]] const Json::array_t& list_in(const Json& value);

[[nodiscard]] std::string to_base64(std::string_view bytes);
[[nodiscard]] std::string from_base64(std::string_view text);
[[nodiscard]] std::string bytes_in(const Json& value);

}  // namespace mpsense
