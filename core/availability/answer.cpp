#include "core/availability/answer.h"

#include <array>

#include "core/base/utc.h"

namespace mpsense {

std::string_view refusal_name(Refusal refusal) {
  static constexpr std::array<std::string_view, 8> names{"rule",     "stale", "outside", "occupied",
                                                         "stay_off", "lost",  "unknown", "listening"};
  return names.at(size_t(refusal));
}

Json availability_json(const AvailabilityAnswer& answer) {
  Json line = json_line("availability");
  line["lo_hz"] = answer.band.lo_hz;
  line["hi_hz"] = answer.band.hi_hz;
  line["available"] = answer.available();
  line["age_s"] = rounded(answer.age_s, 4);
  if (answer.as_of_utc) line["as_of"] = format_utc(*answer.as_of_utc);
  line["free_s"] = rounded(answer.free_s, 3);
  if (answer.refusal) {
    line["reason"] = refusal_name(*answer.refusal);
    line["detail"] = answer.detail;
  }
  if (answer.wait_s) line["wait_s"] = rounded(*answer.wait_s, 3);
  if (!answer.rule.empty()) line["rule"] = answer.rule;
  return line;
}

}  // namespace mpsense
