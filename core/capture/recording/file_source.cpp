#include "core/capture/recording/file_source.h"

#include <cstring>
#include <set>

#include "core/base/log.h"
#include "core/base/utc.h"

namespace mpsense {

FileSource::FileSource(const std::filesystem::path& path, const RecordingHints& hints)
    : recording_(open_recording(path, hints)),
      hints_(hints),
      frame_bytes_(recording_.format->sample_bytes() * recording_.channels) {
  info_ = {.name = path == "-" ? recording_.data->name() : path.filename().string(),
           .format = *recording_.format,
           .rate_hz = *recording_.rate_hz,
           .start_utc = recording_.segments[0].utc.value_or(utc_now()),
           .receiver = recording_.receiver,
           .bands = recording_.bands};
  std::set<double> centers;
  Placed next{.utc = info_.start_utc};
  for (const Segment& segment : recording_.segments) {
    centers.insert(*segment.center_hz);
    next.index += segment.skipped;
    next.utc = segment.utc.value_or(next.utc + double(segment.skipped) / info_.rate_hz);
    next.samples = int64_t(std::min<uint64_t>(segment.bytes / frame_bytes_, INT64_MAX / 2));
    placed_.push_back(next);
    next = {next.index + next.samples, 0, next.samples_before + next.samples,
            next.utc + double(next.samples) / info_.rate_hz};
  }
  info_.centers_hz.assign(centers.begin(), centers.end());
  if (recording_.data->seekable()) info_.duration_s = double(next.index) / info_.rate_hz;
}

size_t FileSource::read_pipe(std::span<char> bytes, const std::stop_token& stop) {
  InputFile& pipe = *recording_.data;
  const size_t least = done_ == 0 ? std::min<size_t>(bytes.size(), 2048) : 1;
  size_t count = 0;
  while (count < least || count % frame_bytes_ != 0) {
    const size_t more = pipe.read(bytes.subspan(count), stop);
    if (more == 0) break;
    count += more;
  }
  if (stop.stop_requested()) return count;
  if (done_ == 0 && count == 0) throw Error("{}: is empty", pipe.name());
  if (count % frame_bytes_ != 0)
    log_warning("{}: the last sample is cut off; ignoring {} bytes", pipe.name(), count % frame_bytes_);
  if (done_ == 0 && hints_.check_format) require_format(bytes.first(count), info_.format, pipe.name());
  return count;
}

std::optional<Piece> FileSource::read(std::span<char> bytes, const std::stop_token& stop) {
  for (; segment_ < placed_.size() && done_ == placed_[segment_].samples; ++segment_) done_ = 0;
  if (segment_ == placed_.size()) return {};
  const Segment& segment = recording_.segments[segment_];
  const size_t size = info_.format.sample_bytes();
  const size_t most = recording_.channels > 1 ? (4U << 20U) / frame_bytes_ : SIZE_MAX;
  const size_t wanted = std::min({bytes.size() / size, size_t(placed_[segment_].samples - done_), most});
  if (recording_.channels > 1) all_channels_.resize(wanted * frame_bytes_);
  const auto target = recording_.channels > 1 ? std::span(all_channels_) : bytes.first(wanted * size);
  const InputFile& file = *recording_.data;
  const size_t samples = (file.seekable() ? file.read_at(segment.offset + done_ * frame_bytes_, target)
                                          : read_pipe(target, stop)) /
                         frame_bytes_;
  if (samples == 0 && file.seekable()) throw Error("{}: the file shrank while it was being read", file.name());
  if (samples == 0) return {};

  for (size_t i = 0; recording_.channels > 1 && i < samples; ++i) {
    std::memcpy(&bytes[i * size], &all_channels_[i * frame_bytes_ + hints_.channel * size], size);
  }
  for (size_t i = 0; hints_.swap_iq && !info_.format.real && i < samples; ++i) {
    char* sample = &bytes[i * size];
    std::swap_ranges(sample, sample + size / 2, sample + size / 2);
  }
  const bool retuned = segment_ > 0 && recording_.segments[segment_ - 1].center_hz != segment.center_hz;
  Piece piece{placed_[segment_].index + done_, samples, *segment.center_hz,
              done_ == 0 && segment.skipped > 0 && !retuned};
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
