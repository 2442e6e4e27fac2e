#include "app/api/boundary.h"

#include <algorithm>
#include <map>

#include "core/base/log_handler.h"
#include "core/base/option_names.h"
#include "core/base/text.h"

namespace mpsense {

std::string in_public_words(std::string_view message) {
  return respell_options(message, [](std::string_view option) {
    static const std::map<std::string_view, std::string_view> members{{"band", "bands"},
                                                                      {"center", "center_hz"},
                                                                      {"duration", "duration_s"},
                                                                      {"free-below", "free_below_dbfs"},
                                                                      {"from", "from_utc"},
                                                                      {"gain", "gain_db"},
                                                                      {"guard", "guard_hz"},
                                                                      {"interval", "interval_s"},
                                                                      {"last", "last_s"},
                                                                      {"max-age", "max_age_s"},
                                                                      {"min-duration", "min_duration_s"},
                                                                      {"min-width", "min_width_hz"},
                                                                      {"rate", "rate_hz"},
                                                                      {"stay-off", "stay_off_s"},
                                                                      {"template", "templates"},
                                                                      {"threshold", "threshold_dbfs"},
                                                                      {"to", "to_utc"},
                                                                      {"width", "width_hz"}};
    const auto member = members.find(option);
    std::string name(member == members.end() ? option : member->second);
    std::ranges::replace(name, '-', '_');
    return '`' + name + '`';
  });
}

double within(std::string_view option, double value, double lo, double hi) {
  if (!(value >= lo && value <= hi))
    throw UsageError("--{}: must be from {:g} to {:g}, not {:g}", option, lo, hi, value);
  return value;
}

size_t one_of(std::string_view option, std::string_view value, const std::vector<std::string>& choices) {
  const auto found = std::ranges::find(choices, lower(value));
  if (found == choices.end())
    throw UsageError("--{}: '{}' is not one of {}", option, excerpt(value), join(choices, ", "));
  return size_t(found - choices.begin());
}

void v1::on_message(std::function<void(Severity severity, const std::string& text)> handler) {
  if (!handler) {
    set_log_handler({});
    return;
  }
  set_log_handler([handler = std::move(handler)](LogLevel level, std::string_view text) {
    const Severity severity = level == LogLevel::error     ? Severity::error
                              : level == LogLevel::warning ? Severity::warning
                                                           : Severity::note;
    try {
      handler(severity, in_public_words(text));
    } catch (...) {  // NOLINT(bugprone-empty-catch): the thread may be a driver's, which nothing can be thrown
                     // through.
    }
  });
}

const char* v1::version() {
  return MPSENSE_VERSION;
}

}  // namespace mpsense
