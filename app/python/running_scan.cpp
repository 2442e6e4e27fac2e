#include "app/python/running_scan.h"

#include "app/api/conversions.h"
#include "app/api/handover.h"
#include "app/options/scan_options.h"
#include "app/service/scan_lines.h"

namespace mpsense {
namespace {

using Words = Background<ScanWord>;

void tell_all(Scan& scan, const Words::Giver& giver, const std::stop_token& stop) {
  giver.give({});
  Handover<ScanWord> handover(giver, scan.settings(), scan.info());
  std::optional<v1::Spectrum> spectrum;
  run_printing(scan, {[&](Report& report) { spectrum = public_spectrum(report); }}, stop,
               [&](const std::string& lines) {
                 if (spectrum) {
                   handover.report({lines, std::exchange(spectrum, {})});
                 } else {
                   handover.event({lines});
                 }
               });
}

}  // namespace

RunningScan::RunningScan(const std::string& source, const Keywords& keywords,
                         const std::optional<HeldSamples>& held) {
  Settings settings;
  apply_keywords(keywords, scan_options(settings));
  settings.source.name = source;
  settings.output.json = true;
  if (held) {
    const RecordingHints& hints = settings.source.hints;
    SampleFormat format = hints.format.value_or(cf32_format);
    format.channels = settings.plan.bearings.wanted ? 2 : 1;
    feed_ = std::make_shared<Feed>(memory_stream(format, hints.rate_hz, hints.center_hz, held->start_utc),
                                   hints.swap_iq);
  }
  // Whoever pushes samples cannot take reports at the same time, so those must not hold the scan up.
  words_.emplace(held && !held->whole ? SIZE_MAX : 1,
                 [settings, feed = feed_](const Words::Giver& giver, const std::stop_token& stop) {
                   Scan scan(settings, stop, feed ? Feed::source_of(feed) : nullptr);
                   tell_all(scan, giver, stop);
                 });
}

}  // namespace mpsense
