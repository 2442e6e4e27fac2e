#include "core/capture/recording/number_file.h"

#include <algorithm>

#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"

namespace mpsense {

std::vector<NumberRow> read_number_rows(const std::filesystem::path& path) {
  constexpr size_t most_titles = 3;
  const std::string text = read_text(path);
  std::vector<NumberRow> rows;
  size_t number = 0;
  size_t titles = 0;
  for (const std::string_view whole_line : split(text, "\n", true)) {
    ++number;
    std::string line(whole_line.substr(0, whole_line.find('#')));
    if (line.find_first_of(";\t") != std::string::npos && line.find(", ") == std::string::npos &&
        line.find(",\t") == std::string::npos)
      std::ranges::replace(line, ',', '.');
    const auto fields = split(line, ",;\t \"'|[]");
    if (fields.empty()) continue;
    if (rows.empty() && std::isalpha(uint8_t(fields[0][0])) != 0 && lower(fields[0]) != "nan" &&
        lower(fields[0]) != "inf" && ++titles <= most_titles)
      continue;
    NumberRow& row = rows.emplace_back(NumberRow{number});
    for (const std::string_view field : fields) {
      const auto value = to_number(field);
      if (!value) throw Error("{}:{}: '{}' is not a finite number", path.string(), number, excerpt(field));
      row.values.push_back(*value);
    }
  }
  if (rows.empty()) throw Error("{}: holds no numbers", path.string());
  return rows;
}

}  // namespace mpsense
