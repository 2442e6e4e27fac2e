#include "core/scan/advisor.h"

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr double between_warnings_s = 600;
/// The noise at a fixed gain does not fall this far by itself.
constexpr double deafening_fall_db = 6;

}  // namespace

void Advisor::note(const Job& job, const Analysis& analysis) {
  all_frames_ += job.starts.size();
  usable_frames_ += analysis.exposure.frames;
  if (broken_frames_ == 0 && analysis.broken_frames > 0) {
    log_warning("{}: NaN or infinite samples near {}; frames that hold any are skipped", info_.name,
                format_seconds(double(job.time.begin) / info_.rate_hz));
  }
  broken_frames_ += analysis.broken_frames;
  if (analysis.rail && analysis.exposure.clipped_frames > 0 && !std::exchange(warned_of_rail_, true)) {
    log_warning("{}: its samples clip at {:.1f} dBFS, so the converter's rail is not that of {}", info_.name,
                2 * to_db(*analysis.rail), info_.format.name());
  }
  if (analysis.unpaired_frames > 0 && !std::exchange(warned_of_pairs_, true)) {
    log_warning("{}: a channel clips or is dead near {}; such frames give no bearings", info_.name,
                format_seconds(double(job.time.begin) / info_.rate_hz));
  }
}

void Advisor::note(const Report& report) {
  if (report.clipped > 0 && report.offset_s >= next_clip_warning_s_) {
    log_warning("the ADC clipped in {:.3g}% of frames at {}, which makes false signals; lower the gain",
                100 * report.clipped, format_seconds(report.offset_s));
    next_clip_warning_s_ = report.offset_s + between_warnings_s;
  }
  if (report.noise_dbfs && !report.holes.empty()) {
    const double fall_db =
        std::exchange(last_noise_dbfs_, report.noise_dbfs).value_or(-HUGE_VAL) - *report.noise_dbfs;
    if (fall_db > deafening_fall_db && report.offset_s >= next_fall_warning_s_) {
      next_fall_warning_s_ = report.offset_s + between_warnings_s;
      log_warning(
          "{}: the noise fell by {:.0f} dB at {}; if the antenna or an amplifier has failed, the holes from "
          "here "
          "on mean nothing",
          info_.name, fall_db, format_seconds(report.offset_s));
    }
  }
  if (info_.live && report.fault.empty() && report.sweep_s > plan_.interval_s &&
      std::ranges::count(report.unknown, State::no_samples, &Unknown::reason) > long(bands_) - 1 &&
      !std::exchange(warned_of_slow_sweep_, true)) {
    log_warning("a sweep takes {}, so each report misses part of the band; raise --interval or --rate",
                format_seconds(report.sweep_s));
  }
  remedies_.warn_of(report, info_.name);
}

void Advisor::check_any_usable(int64_t samples, size_t frame_samples) const {
  if (usable_frames_ > 0) return;
  if (broken_frames_ > 0)
    throw Error("{}: every frame holds NaN or infinite samples; check --format", info_.name);
  if (all_frames_ > 0)
    throw Error("{}: the samples never change (all zeros?), so there is nothing to sense", info_.name);
  throw Error("{}: too short: no stretch of its {} samples fills a frame of {}; lower --bins", info_.name,
              samples, frame_samples);
}

}  // namespace mpsense
