#include "core/base/json.h"

#include <cmath>

#include "core/base/error.h"
#include "core/base/text.h"

namespace mpsense {

Json parse_json(std::string_view bytes, const std::string& name) {
  constexpr int max_depth = 64;
  const std::string text = decode_text(bytes);
  int depth = 0;
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\\')
      ++i;
    else if (text[i] == '"')
      quoted = !quoted;
    else if (!quoted)
      depth += int(text[i] == '[' || text[i] == '{') - int(text[i] == ']' || text[i] == '}');
    if (depth > max_depth) throw Error("{}: the JSON is nested more than {} deep", name, max_depth);
  }
  try {
    return Json::parse(text);
  } catch (const Json::exception& error) {
    const std::string_view why = error.what();
    throw Error("{}: is not valid JSON:{}", name, printable(why.substr(why.find(']') + 1, 200)));
  }
}

std::string dump(const Json& value, int indent) {
  return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json json_line(std::string_view type) {
  return {{"schema", 1}, {"type", type}};
}

double rounded(double value, int decimals) {
  const double scale = std::pow(10, decimals);
  return std::round(value * scale) / scale;
}

}  // namespace mpsense
