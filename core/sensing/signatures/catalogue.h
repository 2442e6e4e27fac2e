#pragma once

#include "core/sensing/signatures/standard.h"

namespace mpsense {

/// Throws Error when the installation has none, since holes would then be offered over what they find.
[[nodiscard]] std::vector<Standard> shipped_standards();

/// `names` is `auto`, or a list of standards, families and files. One that is named is searched for outside its
/// own bands too. Returns nothing for `off`. Throws UsageError for a name that is not known.
[[nodiscard]] std::optional<std::vector<Standard>> choose_standards(std::string_view names);

}  // namespace mpsense
