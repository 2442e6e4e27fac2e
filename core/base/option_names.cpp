#include "core/base/option_names.h"

#include <algorithm>

namespace mpsense {

std::string respell_options(std::string_view message, const OptionSpelling& spelling) {
  constexpr std::string_view marker = "--";
  constexpr std::string_view before_a_word = " (";
  std::string spelled;
  size_t done = 0;
  for (size_t at = message.find(marker); at != std::string_view::npos;
       at = message.find(marker, at + marker.size())) {
    if (at > 0 && before_a_word.find(message[at - 1]) == std::string_view::npos) continue;
    const size_t first = at + marker.size();
    const size_t end =
        std::min(message.find_first_not_of("abcdefghijklmnopqrstuvwxyz-", first), message.size());
    const std::optional<std::string> name =
        end > first ? spelling(message.substr(first, end - first)) : std::nullopt;
    if (!name) continue;
    spelled.append(message.substr(done, at - done)).append(*name);
    done = end;
  }
  return spelled.append(message.substr(done));
}

}  // namespace mpsense
