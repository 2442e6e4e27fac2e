#include "core/sensing/judge/judge.h"

#include <algorithm>
#include <cmath>

#include "core/sensing/witnesses/signatures.h"

namespace mpsense {
namespace {

/// Views whose bins differ in width by more than this come from different settings, and are listed apart.
constexpr double like_bins = 1.25;

/// The unbroken stretches that were heard with like bins. Where two overlap, the lower one is listed.
std::vector<std::pair<Band, const View*>> heard_stretches(std::span<const View* const> rising) {
  std::vector<std::pair<Band, const View*>> stretches;
  for (const View* view : rising) {
    const double top_hz = stretches.empty() ? -HUGE_VAL : stretches.back().first.hi_hz;
    if (view->heard.hi_hz <= top_hz) continue;
    const auto bin_hz = [](const View* one) { return one->evidence.survey().bin_hz; };
    if (view->heard.lo_hz <= top_hz &&
        std::abs(std::log(bin_hz(view) / bin_hz(stretches.back().second))) < std::log(like_bins)) {
      stretches.back().first.hi_hz = view->heard.hi_hz;
    } else {
      stretches.push_back({{std::max(top_hz, view->heard.lo_hz), view->heard.hi_hz}, view});
    }
  }
  return stretches;
}

}  // namespace

void Judge::judge(std::span<const View> views, const Signatures& signatures, std::span<const Band> bands,
                  Report& report) {
  std::vector<const View*> rising;
  for (const View& view : views) rising.push_back(&view);
  std::ranges::sort(rising, {}, [](const View* view) {
    return std::tuple(view->heard, view->evidence.survey().bin_hz, view->evidence.survey().first_hz);
  });
  for (const View* view : rising)
    std::ranges::copy(view->evidence.findings(), std::back_inserter(report.findings));
  std::vector<Evidence> parts;
  for (const auto& [stretch, leader] : heard_stretches(rising)) {
    for (const Band band : bands) {
      const Band part = band.intersect(stretch);
      if (part.empty()) continue;
      std::vector<const View*> own{leader};
      for (const View* view : rising) {
        if (view != leader && view->heard.overlaps(part)) own.push_back(view);
      }
      Evidence& evidence = parts.emplace_back(combine(own, part));
      const Survey seen = evidence.survey();
      memory_.testify(seen, evidence);
      testify_to_signatures(signatures, seen, evidence);
      part_at_channels(signatures.found, evidence);
    }
  }
  decide(parts, signatures.depths, policy_, report);
  name_signals(signatures.found, report);
}

}  // namespace mpsense
