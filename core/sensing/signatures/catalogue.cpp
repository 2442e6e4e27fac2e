#include "core/sensing/signatures/catalogue.h"

#include "core/base/error.h"
#include "core/base/resources.h"
#include "core/base/text.h"
#include "core/sensing/signatures/recognition.h"

namespace mpsense {

std::vector<Standard> shipped_standards() {
  std::vector<Standard> standards;
  for (const std::string& name : resource_names(standard_files))
    standards.push_back(read_standard(resource_folder() / standard_files.folder /
                                      (name + std::string(standard_files.extension))));
  if (standards.empty())
    throw Error("{}: holds no standards; install mpsense again",
                (resource_folder() / standard_files.folder).string());
  return standards;
}

std::optional<std::vector<Standard>> choose_standards(std::string_view names) {
  const auto asked = split(names, ",;");
  if (asked.size() == 1 && lower(asked[0]) == "off") return {};
  std::vector<Standard> chosen;
  const auto asks_for = [&](std::string_view name) {
    return std::ranges::any_of(asked, [&](std::string_view word) { return lower(word) == name; });
  };
  std::vector<std::string> known{"auto", std::string(blind_standard)};
  for (Standard& standard : shipped_standards()) {
    known.push_back(standard.name);
    standard.anywhere = asks_for(standard.name) || asks_for(standard.family);
    if (standard.anywhere || asked.empty() || asks_for("auto")) chosen.push_back(std::move(standard));
  }
  for (const std::string_view word : asked) {
    if (std::ranges::count(known, lower(word)) > 0) continue;
    if (!std::filesystem::is_regular_file(word))
      throw UsageError("--signatures: '{}' is not a file, nor one of {}; off must stand alone", excerpt(word),
                       join(known, ", "));
    Standard own = read_standard(word);
    own.anywhere = true;
    std::erase_if(chosen, [&](const Standard& standard) { return standard.name == own.name; });
    chosen.push_back(std::move(own));
  }
  return chosen;
}

}  // namespace mpsense
