#pragma once

#include <string>
#include <utility>
#include <vector>

#include "app/options/option.h"

namespace mpsense {

/// Python's keywords, with their values written as the command line takes them.
using Keywords = std::vector<std::pair<std::string, std::string>>;

/// Sets options from the file that `config` names, and then from the other keywords. Throws UsageError.
void apply_keywords(const Keywords& keywords, const Options& options);

/// A message, with its settings named as Python's keywords are.
[[nodiscard]] std::string in_python_words(std::string_view message);

}  // namespace mpsense
