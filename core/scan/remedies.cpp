#include "core/scan/remedies.h"

#include <algorithm>

#include "core/base/log.h"
#include "core/base/units.h"

namespace mpsense {

void Remedies::warn_of(const Report& report, std::string_view source) {
  constexpr double between_remedies_s = 3600;
  for (const Finding& finding : report.findings) {
    const Testimony& says = finding.says;
    if (says.remedy.empty() || report.offset_s < next_warning_s_[says.words]) continue;
    const auto is_its_doing = [&](const Unknown& unknown) {
      return unknown.reason == says.reason && unknown.band.overlaps(finding.band);
    };
    // Corrupt samples make false signals too, so they are told of even where they cost no hole.
    if (says.reason != State::corrupt && std::ranges::none_of(report.unknown, is_its_doing)) continue;
    next_warning_s_[says.words] = report.offset_s + between_remedies_s;
    log_warning("{}: at {}, {}; no hole is offered there. {}", source, format_seconds(report.offset_s),
                says.words, says.remedy);
  }
}

}  // namespace mpsense
