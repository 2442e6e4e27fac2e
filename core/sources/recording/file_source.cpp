#include "core/sources/recording/file_source.h"

#include <cmath>
#include <cstring>
#include <set>

#include "core/base/log.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// Stamps that a computer takes as the samples arrive wander by a few milliseconds.
constexpr double stamp_jitter_s = 0.01;
/// Stamps in whole seconds are out by anything less than one.
constexpr double whole_stamp_jitter_s = 0.999;
/// A longer jump is more likely a clock that was set than a wait, so it adds only this much to the scan.
constexpr double longest_pause_s = 86'400;
/// A sweep moves on within this time. A longer stay or wait before a new frequency is a change of band.
constexpr double longest_hop_s = 1;
/// The scan keeps a detector for each. A dongle sweeps 6 GHz in 4,000.
constexpr size_t most_tunings = 20'000;
constexpr int64_t most_samples = INT64_MAX / 4;
constexpr size_t most_stored_bytes = 4U << 20U;

double jitter_of(const std::vector<Segment>& segments) {
  const auto is_whole = [](const Segment& each) { return !each.utc || *each.utc == std::floor(*each.utc); };
  return std::ranges::all_of(segments, is_whole) ? whole_stamp_jitter_s : stamp_jitter_s;
}

}  // namespace

FileSource::FileSource(const std::filesystem::path& path, const RecordingHints& hints)
    : FileSource(open_recording(path, hints), hints) {}

FileSource::FileSource(Recording recording, const RecordingHints& hints)
    : recording_(std::move(recording)), hints_(hints), frame_bytes_(recording_.frame_bytes()) {
  const std::filesystem::path named = recording_.name;
  info_ = {.name = named.filename(),
           .format = *recording_.format,
           .rate_hz = *recording_.rate_hz,
           .start_utc = recording_.segments[0].utc.value_or(utc_now()),
           .receiver = recording_.receiver,
           .bands = recording_.bands};
  if (hints_.channel == 0) info_.levels = recording_.levels;
  info_.position = recording_.position;
  info_.format.channels = hints_.paired ? 2 : 1;
  if (const auto db = recording_.gain_db) info_.gain = {*db, *db, *db};
  std::set<double> centers;
  for (const Segment& segment : recording_.segments) centers.insert(*segment.center_hz);
  if (centers.size() > most_tunings)
    throw Error("{}: has more than {} centre frequencies", recording_.name, most_tunings);
  info_.centers_hz.assign(centers.begin(), centers.end());
  place_segments();
  if (recording_.data) info_.duration_s = double(placed_.back().index + placed_.back().samples) / info_.rate_hz;
  const SampleStream* stream = recording_.stream.get();
  if (stream != nullptr && stream->input.live() && !stream->input.unpacked() && hints_.live_pipe)
    stalls_.emplace();
}

void FileSource::place_segments() {
  const double rate_hz = info_.rate_hz;
  const double jitter_s = jitter_of(recording_.segments);
  Placed next{.utc = info_.start_utc};
  double center_hz = *recording_.segments[0].center_hz;
  int64_t tuned_at = 0;
  size_t jumps = 0;
  for (const Segment& segment : recording_.segments) {
    const double due_utc = next.utc + double(segment.skipped) / rate_hz;
    next.utc = segment.utc.value_or(due_utc);
    const bool jumped = std::abs(next.utc - due_utc) > jitter_s;
    const double pause_s = jumped ? std::clamp(next.utc - due_utc, 0.0, longest_pause_s) : 0;
    const int64_t gap = segment.skipped + std::llround(pause_s * rate_hz);
    if (std::exchange(center_hz, *segment.center_hz) == *segment.center_hz) {
      next.broken = jumped || gap > 0;
    } else {
      // A recording by mpsense states its own sweep, however slow.
      const int64_t hop = recording_.receiver.known() ? 0 : std::max(gap, next.index - tuned_at);
      next.broken = std::max(double(hop) / rate_hz, std::abs(next.utc - due_utc)) > longest_hop_s;
      tuned_at = next.index + gap;
    }
    jumps += size_t(jumped && next.broken);
    next.index += gap;
    next.samples = int64_t(std::min<uint64_t>(segment.bytes / frame_bytes_, most_samples));
    if (next.index > most_samples) throw Error("{}: its gaps add up to an absurd time", recording_.name);
    placed_.push_back(next);
    next = {next.index + next.samples, 0, next.samples_before + next.samples,
            next.utc + double(next.samples) / rate_hz};
  }
  if (jumps > 0) {
    log_warning(
        "{}: its time jumps {}; no hole spans a jump back, or one of over 0.1 s, so lower --interval if the "
        "captures are short",
        recording_.name, jumps == 1 ? "once" : fmt::format("{} times", jumps));
  }
}

size_t FileSource::read_stream(std::span<char> bytes, const std::stop_token& stop) {
  SampleStream& stream = *recording_.stream;
  size_t count = std::exchange(part_of_frame_, {}).copy(bytes.data(), bytes.size());
  while (count < frame_bytes_) {
    if (const double lost_s = stalls_ ? stalls_->wait(stream.input, stop) : 0; lost_s > 0) {
      stalled_ += std::max(1LL, std::llround(lost_s * info_.rate_hz));
      break;
    }
    const size_t more = stream.read(bytes.subspan(count), stop);
    if (more == 0 && count > 0 && !stop.stop_requested())
      log_warning("{}: the last sample is cut off; ignoring {} bytes", recording_.name, count);
    if (more == 0) return 0;
    count += more;
  }
  const size_t samples = count / frame_bytes_;
  part_of_frame_.assign(bytes.data() + samples * frame_bytes_, count % frame_bytes_);
  if (stalls_ && samples > 0) stalls_->count(double(samples) / info_.rate_hz);
  return samples;
}

void FileSource::pick_samples(size_t samples, std::span<char> bytes) const {
  const size_t width = info_.format.width;
  const size_t components = info_.format.components();
  const size_t stride = width + recording_.padding_bytes;
  const bool swap = hints_.swap_iq && !info_.format.real;
  const size_t picked = components * info_.format.channels;
  for (size_t i = 0; i < samples; ++i) {
    const char* stored = &stored_[i * frame_bytes_ + hints_.channel * components * stride];
    for (size_t k = 0; k < picked; ++k)
      std::memcpy(&bytes[(i * picked + k) * width], stored + (swap ? k ^ 1U : k) * stride, width);
  }
}

std::optional<Piece> FileSource::read(std::span<char> bytes, const std::stop_token& stop) {
  for (; segment_ < placed_.size() && done_ == placed_[segment_].samples; ++segment_) {
    done_ = 0;
    broken_ = broken_ || (segment_ + 1 < placed_.size() && placed_[segment_ + 1].broken);
  }
  if (segment_ == placed_.size()) return {};
  const Segment& segment = recording_.segments[segment_];
  const size_t size = info_.format.sample_bytes();
  const bool as_stored = frame_bytes_ == size && !hints_.swap_iq;
  const size_t wanted = std::min({bytes.size() / size, size_t(placed_[segment_].samples - done_),
                                  as_stored ? SIZE_MAX : most_stored_bytes / frame_bytes_});
  if (!as_stored) stored_.resize(wanted * frame_bytes_);
  const auto target = as_stored ? bytes.first(wanted * size) : std::span(stored_);
  const int64_t stalled_before = stalled_;
  const size_t samples =
      recording_.data ? recording_.data->read_at(segment.offset + done_ * frame_bytes_, target) / frame_bytes_
                      : read_stream(target, stop);
  if (samples == 0 && recording_.data)
    throw Error("{}: the file shrank while it was being read", recording_.name);
  Piece piece{placed_[segment_].index + stalled_ + done_, samples, *segment.center_hz,
              std::exchange(broken_, false)};
  if (stalled_ > stalled_before) {
    if (stalled_before == 0)
      log_warning("{}: has stalled, which is a gap; if it is not live, give --fast", recording_.name);
    piece.fault = fmt::format("no samples are arriving from {}", recording_.name);
  } else if (samples == 0) {
    return {};
  }
  if (!as_stored) pick_samples(samples, bytes);
  done_ += int64_t(samples);
  return piece;
}

size_t FileSource::segment_at(int64_t index) const {
  return size_t(
      std::max(0L, std::ranges::upper_bound(placed_, index, {}, &Placed::index) - placed_.begin() - 1));
}

double FileSource::utc_at(int64_t index) const {
  const Placed& placed = placed_[segment_at(index)];
  return placed.utc + double(index - placed.index) / info_.rate_hz;
}

void FileSource::seek(int64_t index) {
  segment_ = segment_at(index);
  done_ = std::clamp<int64_t>(index - placed_[segment_].index, 0, placed_[segment_].samples);
}

int64_t FileSource::samples_before(int64_t index) const {
  const Placed& placed = placed_[segment_at(index)];
  return placed.samples_before + std::clamp<int64_t>(index - placed.index, 0, placed.samples);
}

}  // namespace mpsense
