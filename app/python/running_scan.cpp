#include "app/python/running_scan.h"

#include "app/api/conversions.h"
#include "app/options/scan_options.h"
#include "app/service/scan_lines.h"

namespace mpsense {
namespace {

/// One report's spectrum and its line. Any more would let a radio's reports grow old unread.
constexpr size_t words_ahead = 2;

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
    feed_ = std::make_shared<Feed>(memory_stream(format, hints.rate_hz, hints.center_hz, held->start_utc));
  }
  // Whoever pushes samples cannot take reports at the same time, so those must not hold the scan up.
  words_.emplace(held && !held->whole ? SIZE_MAX : words_ahead,
                 [settings, feed = feed_](const Background<ScanWord>::Give& give, const std::stop_token& stop) {
                   Scan scan(settings, stop, feed ? Feed::source_of(feed) : nullptr);
                   give({});
                   run_printing(scan, {[&](Report& report) { give({.spectrum = public_spectrum(report)}); }},
                                stop, [&](const std::string& lines) { give({lines}); });
                 });
}

}  // namespace mpsense
