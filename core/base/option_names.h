#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace mpsense {

/// What a caller knows a setting as, given its name on the command line without the dashes. Nothing when it is
/// no setting.
using OptionSpelling = std::function<std::optional<std::string>(std::string_view name)>;

/// A message marks each setting that it names with two dashes, as in `give --rate`. This spells them for a
/// caller other than the command line.
[[nodiscard]] std::string respell_options(std::string_view message, const OptionSpelling& spelling);

}  // namespace mpsense
