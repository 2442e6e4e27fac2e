#include "app/python/running_scan.h"

#include "app/api/conversions.h"
#include "app/api/handover.h"
#include "app/options/scan_options.h"
#include "app/service/scan_lines.h"
#include "core/availability/availability.h"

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
  settings.options.callers = {"min-duration", "guard", "stay-off"};
  if (held && held->whole) {
    // An array is a recording, whose result must not depend on how fast it is scanned.
    settings.source.fast = true;
    settings.options.callers.insert("fast");
  }
  if (held) {
    const RecordingHints& hints = settings.source.hints;
    SampleFormat format = hints.format.value_or(cf32_format);
    format.channels = settings.plan.bearings.wanted ? 2 : 1;
    feed_ = std::make_shared<Feed>(memory_stream(format, hints.rate_hz, hints.center_hz, held->start_utc),
                                   hints.swap_iq);
  }
  // Whoever pushes samples cannot take reports at the same time, so those must not hold the scan up.
  words_.emplace(held && !held->whole ? SIZE_MAX : 1,
                 [this, settings, feed = feed_](const Words::Giver& giver, const std::stop_token& stop) {
                   Scan scan(settings, stop, feed ? Feed::source_of(feed) : nullptr);
                   availability_ = scan.availability();
                   tell_all(scan, giver, stop);
                 });
}

std::string RunningScan::availability(const v1::Band& band) const {
  if (!availability_) throw UsageError("the scan has not opened");
  AvailabilityAnswer answer = availability_->ask(own_band("band", band));
  answer.detail = in_python_words(answer.detail);
  return dump(availability_json(answer));
}

}  // namespace mpsense
