#include "app/python/keywords.h"

#include <algorithm>

#include "app/options/config_file.h"
#include "core/base/option_names.h"

namespace mpsense {

void apply_keywords(const Keywords& keywords, const Options& options) {
  for (const auto& [name, value] : keywords) {
    if (name == "config") apply_config(value, options);
  }
  for (const auto& [name, value] : keywords) {
    const Option* option = find_option(options, name);
    if (option == nullptr) throw UsageError("there is no keyword '{}'", excerpt(name));
    try {
      option->set(value);
    } catch (const UsageError& error) {
      throw UsageError("--{}: {}", option->name, error.what());
    }
  }
}

std::string in_python_words(std::string_view message) {
  return respell_options(message, [](std::string_view option) {
    std::string keyword(option);
    std::ranges::replace(keyword, '-', '_');
    return fmt::format("`{}{}`", keyword, keyword == "from" ? "_" : "");
  });
}

}  // namespace mpsense
