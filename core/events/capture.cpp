#include "core/events/capture.h"

#include "core/base/file.h"
#include "core/base/json.h"
#include "core/model/known_emitter.h"
#include "core/modulation/baseband.h"
#include "core/sources/recording/sigmf_sensor.h"

namespace mpsense {
namespace {

/// A capture's rate is this many times the emission's width at least, which leaves noise on both sides of it.
constexpr double capture_oversampling = 2.5;
constexpr double most_capture_halvings = 10;
/// What is kept before and after the emission: enough saved samples for a scan to find the floor.
constexpr double margin_samples = 4096;
constexpr double least_margin_s = 0.005;
constexpr double most_margin_s = 0.5;

StreamInfo narrowed_stream(const CaptureFacts& facts, const Baseband& baseband) {
  StreamInfo info = facts.info;
  info.format = cf32_format;
  info.rate_hz = baseband.rate_hz;
  info.centers_hz = {baseband.center_hz};
  info.levels = facts.presentation;
  info.position = facts.position;
  return info;
}

/// Of the first sample, if the radio kept exact time throughout.
std::optional<TimeStamp> stamp_of(const Excerpt& excerpt) {
  if (excerpt.lots.empty() ||
      !std::ranges::all_of(excerpt.lots, [](const auto& lot) { return lot->stamp.has_value(); }))
    return {};
  const KeptLot& first = *excerpt.lots.front();
  return first.stamp->later_by(double(excerpt.begin - first.begin) / excerpt.rate_hz);
}

std::string comment_on(const Emission& emission) {
  std::string text = fmt::format("{:.1f} dBFS, SNR {:.1f} dB", emission.power_dbfs, emission.snr_db);
  if (!emission.modulation) return text;
  text += fmt::format(", {}", emission.modulation->name());
  for (const auto& [name, value] : emission.modulation->figures())
    text += fmt::format(", {} {:.6g}", name, value);
  return text;
}

}  // namespace

Clip::Clip(Emission emission, const SampleMemory& memory, double rate_hz)
    : emission_(std::move(emission)),
      halvings_(unsigned(std::clamp(std::log2(rate_hz / (capture_oversampling * emission_.band.width_hz())),
                                    0.0, most_capture_halvings))) {
  const double start_s = emission_.offset_s;
  const double stop_s = start_s + std::min(emission_.duration_s, longest_capture_s);
  excerpt_ = memory.cut(emission_.tuning_hz, start_s, stop_s);
  if (excerpt_.empty()) return;
  if (excerpt_.format.real) halvings_ = std::max(halvings_, 1U);
  // While the radio hops, a wide margin may take in a longer visit than the emission's own.
  double margin_s =
      std::clamp(std::ldexp(margin_samples, int(halvings_)) / rate_hz, least_margin_s, most_margin_s);
  for (; margin_s >= least_margin_s; margin_s /= 2) {
    Excerpt wider = memory.cut(emission_.tuning_hz, start_s - margin_s, stop_s + margin_s);
    if (wider.begin > excerpt_.begin || wider.end < excerpt_.end) continue;
    excerpt_ = std::move(wider);
    break;
  }
  if (saved_bytes() == 0) excerpt_ = {};
}

Clip::Files Clip::narrowed(const CaptureFacts& facts) const {
  // One that keeps the whole band keeps its centre too, so that no edge wraps around.
  const Baseband baseband = narrow(excerpt_, halvings_ > 0 ? emission_.band.center_hz() : emission_.tuning_hz,
                                   std::ldexp(excerpt_.rate_hz, -int(halvings_)));
  const auto sample_at = [&](double time_s) {
    return uint64_t(
        std::clamp((time_s - baseband.offset_s) * baseband.rate_hz, 0.0, double(baseband.samples.size())));
  };
  Json meta;
  const StreamInfo info = narrowed_stream(facts, baseband);
  const std::optional<TimeStamp> stamp = stamp_of(excerpt_);
  meta["global"] = sigmf_global(info, stamp);
  if (facts.presentation.calibrated())
    meta["global"]["mpsense:calibration"] = rounded(facts.presentation.offset_db(emission_.center_hz), 2);
  describe_capture(meta["captures"].emplace_back(Json{{"core:sample_start", 0}}), info, baseband.center_hz,
                   emission_.utc + baseband.offset_s - emission_.offset_s, stamp, stamp.has_value());
  meta["annotations"].push_back(
      {{"core:sample_start", sample_at(emission_.offset_s)},
       {"core:sample_count", sample_at(emission_.end_s()) - sample_at(emission_.offset_s)},
       {"core:freq_lower_edge", emission_.band.lo_hz},
       {"core:freq_upper_edge", emission_.band.hi_hz},
       {"core:label", "emitter " + emitter_of(emission_).title()},
       {"core:comment", comment_on(emission_)}});
  return {{reinterpret_cast<const char*>(baseband.samples.data()), baseband.samples.size() * sizeof(Complex)},
          dump(meta, 2) + '\n'};
}

void write_capture(const std::filesystem::path& stem, const Clip::Files& files) {
  replace_file(stem.string() + ".sigmf-data", files.data);
  replace_file(stem.string() + ".sigmf-meta", files.meta);
}

void save_capture(const std::filesystem::path& stem, const Emission& emission, const SampleMemory& memory,
                  const CaptureFacts& facts) {
  const Clip capture(emission, memory, facts.info.rate_hz);
  if (capture.empty()) throw Error("the samples of that emission are no longer in memory");
  write_capture(stem, capture.narrowed(facts));
}

}  // namespace mpsense
