#include "core/scan/ignored_bands.h"

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/model/channel_plan.h"

namespace mpsense {
namespace {

/// A file of LO:HI lines, or else a channel plan.
std::vector<Band> read_ignored(const std::filesystem::path& path) {
  const std::string text = read_text(path);
  std::vector<Band> bands;
  size_t number = 0;
  for (const std::string_view line : split(text, "\n", true)) {
    ++number;
    const std::string_view words = trim(line.substr(0, line.find('#')));
    if (words.empty()) continue;
    try {
      bands.push_back(parse_band(words));
    } catch (const UsageError& error) {
      // A plan's rows have several cells, and a name may hold a colon.
      const bool is_plan = words.find(':') == std::string_view::npos || split(words, ",;\t").size() > 2;
      if (bands.empty() && is_plan) break;
      throw UsageError("{}:{}: {}", path.string(), number, error.what());
    }
  }
  if (!bands.empty()) return bands;
  for (const Channel& channel : parse_channel_plan(text, path.string())) bands.push_back(channel.band);
  return bands;
}

}  // namespace

std::vector<Band> ignored_bands(std::string_view list, std::vector<std::filesystem::path>& files) {
  std::vector<Band> bands;
  for (const std::string_view word : split(list, ";")) {
    if (std::error_code missing; std::filesystem::exists(word, missing)) {
      std::ranges::copy(read_ignored(files.emplace_back(word)), std::back_inserter(bands));
    } else if (word.find(':') == std::string_view::npos) {
      throw UsageError("--ignore: '{}' is not a file, nor a band such as 433.8M:434M", excerpt(word));
    } else {
      bands.push_back(parse_band(word));
    }
  }
  return unite(bands);
}

}  // namespace mpsense
