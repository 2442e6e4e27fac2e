#pragma once

#include <string>
#include <string_view>

namespace mpsense {

// A history's place is the path of a file, or the URL of a fleet's database.

/// Whether it starts with `postgresql://` or `postgres://`.
[[nodiscard]] bool is_database_url(std::string_view place);
/// The place as it may be shown, logged or saved: a path as it is, and a URL without its passwords.
[[nodiscard]] std::string without_password(std::string_view place);
/// The same for any message, which may quote what the user mistyped.
[[nodiscard]] std::string without_passwords_in(std::string message);

}  // namespace mpsense
