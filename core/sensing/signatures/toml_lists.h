#pragma once

#include "core/base/toml.h"

namespace mpsense {

/// The items of a list, or the one value that stands in its place. A key that is absent gives none.
[[nodiscard]] std::vector<const TomlNode*> items_of(const TomlNode& table, std::string_view key);
[[nodiscard]] double value_within(const TomlNode& node, double (*parse)(std::string_view), double lo,
                                  double hi);

}  // namespace mpsense
