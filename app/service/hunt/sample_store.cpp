#include "app/service/hunt/sample_store.h"

#include "app/sensor/sources.h"
#include "core/base/error.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

/// What is kept on each side of a burst. It joins the packets of one press of a remote control.
constexpr double burst_margin_s = 0.03;
/// One burst may take this share of the room for all.
constexpr size_t least_bursts_kept = 4;
/// The recent samples serve for a region when they hold this much of it. Less may have missed its burst.
constexpr double nearly_all_share = 0.9;

size_t bytes_held(const Cutting& cutting) {
  size_t bytes = 0;
  for (const auto& lot : cutting.excerpt.lots) bytes += lot->bytes.size();
  return bytes;
}

double seconds_of(const Cutting& cutting) {
  return double(cutting.excerpt.size()) / cutting.excerpt.rate_hz;
}

Cutting dated(Excerpt excerpt, Band band, double start_utc) {
  const double utc = start_utc + double(excerpt.begin) / excerpt.rate_hz;
  return {std::move(excerpt), band, utc};
}

/// Replaces `longest` by the part of `whole` that lies in the region, if that is no shorter.
void take_longer_part(const Cutting& whole, const Region& region, Cutting& longest) {
  const Excerpt& excerpt = whole.excerpt;
  const auto index = [&](double utc) {
    return excerpt.begin +
           std::llround(std::clamp((utc - whole.utc) * excerpt.rate_hz, 0.0, double(excerpt.size())));
  };
  const int64_t begin = index(region.from_utc);
  const int64_t end = index(region.to_utc);
  if (end <= begin || size_t(end - begin) < longest.excerpt.size()) return;
  longest = {excerpt, region.band, whole.utc + double(begin - excerpt.begin) / excerpt.rate_hz};
  longest.excerpt.begin = begin;
  longest.excerpt.end = end;
}

}  // namespace

Region region_of(const Emission& emission) {
  constexpr double quiet_share = 0.1;
  const double margin_s = std::min(burst_margin_s, emission.uncertainty_s + quiet_share * emission.duration_s);
  return {emission.band, emission.utc - margin_s, emission.utc + emission.duration_s + margin_s};
}

SampleStore::SampleStore(StreamInfo info, size_t recent_bytes, size_t burst_bytes)
    : info_(std::move(info)),
      memory_(std::make_shared<SampleMemory>(recent_bytes)),
      most_burst_bytes_(burst_bytes),
      start_utc_(info_.start_utc) {}

void SampleStore::set_clock(const Report& report) {
  if (recording_) return;
  const std::lock_guard lock(mutex_);
  start_utc_ = report.utc - report.offset_s;
}

void SampleStore::keep(const Emission& emission) {
  if (recording_ || emission.open || emission.merged > 0) return;
  const double longest_s =
      double(most_burst_bytes_) / double(least_bursts_kept * info_.format.sample_bytes()) / info_.rate_hz;
  const double to_s = emission.end_s() + burst_margin_s;
  double from_s = std::max(emission.offset_s - burst_margin_s, to_s - longest_s);
  const std::lock_guard lock(mutex_);
  std::deque<Cutting>& own = bursts_[emission.emitter];
  if (!own.empty()) {
    const Cutting& last = own.back();
    const double last_from_s = double(last.excerpt.begin) / info_.rate_hz;
    if (last.excerpt.center_hz == emission.tuning_hz && last.band.overlaps(emission.band) &&
        from_s < last_from_s + seconds_of(last) && to_s - last_from_s < longest_s) {
      from_s = std::min(from_s, last_from_s);
      burst_bytes_ -= bytes_held(last);
      own.pop_back();
    }
  }
  Cutting burst =
      dated(memory_->cut(emission.tuning_hz, from_s, to_s), emission.band, emission.utc - emission.offset_s);
  burst_bytes_ += bytes_held(burst);
  if (!burst.excerpt.empty()) own.push_back(std::move(burst));
  if (own.empty()) bursts_.erase(emission.emitter);
  // The emitter that has the most gives way, so that a busy one does not push out a rare one.
  while (burst_bytes_ > most_burst_bytes_) {
    const auto most = std::ranges::max_element(bursts_, {}, [](const auto& entry) {
      return std::pair(entry.second.size(), -entry.second.front().utc);
    });
    std::deque<Cutting>& bursts = most->second;
    burst_bytes_ -= bytes_held(bursts.front());
    bursts.pop_front();
    if (bursts.empty()) bursts_.erase(most);
  }
}

void SampleStore::set_held(bool held) {
  const std::lock_guard lock(mutex_);
  if (!held) held_.reset();
  if (!held || held_ || recording_) return;
  held_.emplace();
  for (const double tuning_hz : info_.centers_hz) {
    const int64_t newest = memory_->newest();
    for (Excerpt run = memory_->after(tuning_hz, 0); !run.empty() && run.begin < newest;
         run = memory_->after(tuning_hz, run.end))
      held_->push_back(dated(run, info_.band_at(tuning_hz), start_utc_));
  }
}

/// Those that trust the middle of the band, or else those that sample it at all.
std::vector<double> SampleStore::tunings_for(Band band) const {
  std::vector<double> tunings;
  std::ranges::copy_if(info_.centers_hz, std::back_inserter(tunings),
                       [&](double hz) { return info_.usable_at(hz).contains(band.center_hz()); });
  if (tunings.empty())
    std::ranges::copy_if(info_.centers_hz, std::back_inserter(tunings),
                         [&](double hz) { return info_.band_at(hz).contains(band.center_hz()); });
  return tunings;
}

Cutting SampleStore::cut_recent(const SampleMemory& memory, const Region& region) const {
  Cutting longest;
  for (const double tuning_hz : tunings_for(region.band)) {
    Excerpt run = memory.cut(tuning_hz, region.from_utc - start_utc_, region.to_utc - start_utc_);
    if (run.size() > longest.excerpt.size()) longest = dated(std::move(run), region.band, start_utc_);
    for (const Cutting& whole : held_ ? std::span(*held_) : std::span<const Cutting>()) {
      if (whole.excerpt.center_hz == tuning_hz) take_longer_part(whole, region, longest);
    }
  }
  return longest;
}

Cutting SampleStore::cut_burst(const Region& region) const {
  Cutting longest;
  for (const auto& [emitter, bursts] : bursts_) {
    for (const Cutting& burst : bursts) {
      if (burst.band.overlaps(region.band)) take_longer_part(burst, region, longest);
    }
  }
  return longest;
}

Cutting SampleStore::cut_recording(const Region& region) const {
  constexpr size_t samples_a_read = 65536;
  SourceSettings settings = *recording_;
  const double from_s = std::clamp(region.from_utc - info_.start_utc, 0.0, info_.duration_s.value_or(0));
  const double length_s = region.to_utc - info_.start_utc - from_s;
  settings.playback = Playback{.start_s = from_s, .paced = false};
  const std::unique_ptr<Source> source = open_samples(settings, {}, {}).source;
  SampleMemory memory;
  memory.start(source->info());
  const size_t sample_bytes = source->info().format.sample_bytes();
  std::vector<char> bytes(samples_a_read * sample_bytes);
  while (const std::optional<Piece> piece = source->read(bytes, {})) {
    if (double(piece->index) > length_s * info_.rate_hz) break;
    if (piece->samples > 0) memory.add(*piece, std::span(bytes).first(piece->samples * sample_bytes));
  }
  Cutting cutting = cut_recent(memory, {region.band, info_.start_utc, info_.start_utc + length_s});
  cutting.utc += from_s;
  return cutting;
}

Cutting SampleStore::cut(Region region) const {
  const double most_s =
      std::min(longest_cut_s, double(usual_recent_bytes) / double(info_.format.sample_bytes()) / info_.rate_hz);
  region.from_utc = std::max(region.from_utc, region.to_utc - most_s);
  Cutting cutting;
  if (recording_) {
    cutting = cut_recording(region);
  } else {
    const std::lock_guard lock(mutex_);
    cutting = cut_recent(*memory_, region);
    if (seconds_of(cutting) < nearly_all_share * (region.to_utc - region.from_utc)) {
      if (Cutting burst = cut_burst(region); !burst.excerpt.empty()) cutting = std::move(burst);
    }
  }
  if (cutting.excerpt.empty()) {
    if (recording_) throw Error("the recording has no samples there");
    throw Error(
        "those samples are gone: memory holds the last {} of this scan, and each emitter's latest bursts. "
        "Pause keeps them for longer",
        format_seconds(double(usual_recent_bytes) / double(info_.format.sample_bytes()) / info_.rate_hz));
  }
  cutting.band = region.band.intersect(info_.band_at(cutting.excerpt.center_hz));
  if (cutting.band.empty()) throw Error("that box has no width; draw it round the whole of a burst");
  return cutting;
}

}  // namespace mpsense
