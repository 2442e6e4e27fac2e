#include "core/events/capturer.h"

#include <unistd.h>

#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

constexpr size_t most_remembered_bytes = 128U << 20U;
constexpr size_t most_clip_bytes_queued = 128U << 20U;
constexpr size_t most_clips_queued = 1000;
/// With each clip, the times that earlier ones took count for this much.
constexpr double time_remembered = 0.9;
/// A file takes whole blocks of the disk.
constexpr double disk_block_bytes = 4096;

double room_for(size_t bytes) {
  return std::ceil(double(bytes) / disk_block_bytes) * disk_block_bytes;
}

}  // namespace

Capturer::Capturer(std::unique_ptr<Source> source, CaptureRules rules)
    : source_(std::move(source)), rules_(std::move(rules)) {
  std::error_code error;
  std::filesystem::create_directories(rules_.folder, error);
  if (error || access(rules_.folder.c_str(), W_OK) != 0)
    throw Error("{}: --capture cannot write there: {}", rules_.folder.string(),
                error ? error.message() : last_system_error());
  for (const auto& file : std::filesystem::directory_iterator(rules_.folder, error)) {
    if (file.path().extension().string().starts_with(".sigmf") && file.is_regular_file(error))
      used_bytes_ += room_for(file.file_size(error));
  }
  thread_ = std::jthread([this](const std::stop_token& stop) { serve(stop); });
}

std::optional<Piece> Capturer::read(std::span<char> bytes, const std::stop_token& stop) {
  std::optional<Piece> piece = source_->read(bytes, stop);
  if (!piece || piece->samples == 0 || piece->late) return piece;
  const auto samples = bytes.first(piece->samples * info().format.sample_bytes());
  auto lot = std::make_shared<const SampleLot>(SampleLot{piece->index,
                                                         piece->index + int64_t(piece->samples),
                                                         piece->center_hz,
                                                         {samples.begin(), samples.end()}});
  const std::lock_guard lock(mutex_);
  remembered_bytes_ += samples.size();
  memory_.push_back(std::move(lot));
  for (; remembered_bytes_ > most_remembered_bytes; memory_.pop_front())
    remembered_bytes_ -= memory_.front()->bytes.size();
  return piece;
}

void Capturer::miss(std::string_view why) {
  ++missed_;
  if (missed_ == 1) log_warning("--capture: an emission was not saved, and sensing goes on: {}", why);
  last_miss_ = why;
}

void Capturer::save(const Emission& emission) {
  const auto holds = [&](Band band) { return band.contains(emission.center_hz); };
  if (emission.duration_s < rules_.min_duration_s || emission.snr_db < rules_.min_snr_db ||
      (!rules_.bands.empty() && std::ranges::none_of(rules_.bands, holds)))
    return;
  std::unique_lock lock(mutex_);
  const auto has_room = [&] {
    return queued_bytes_ < most_clip_bytes_queued && queue_.size() < most_clips_queued;
  };
  if (!info().live) changed_.wait(lock, has_room);
  Clip clip = cut_clip(emission, info(), memory_);
  if (clip.lots.empty()) {
    miss("its samples were no longer in memory");
  } else if (!has_room()) {
    // A disk that hangs has not yet shown in the times.
    const double disk_s = disk_s_ + std::max(0.0, steady_seconds() - on_disk_since_s_);
    miss(disk_s > filter_s_ ? "the disk is too slow"
                            : "emissions come faster than the processor can filter them; choose fewer with "
                              "--capture-band or --capture-min-snr");
  } else {
    for (const auto& lot : clip.lots) queued_bytes_ += holders_[lot.get()]++ == 0 ? lot->bytes.size() : 0;
    queue_.push_back(std::move(clip));
    changed_.notify_all();
  }
}

void Capturer::write(const Clip& clip) {
  const std::string meta = filters_.describe(clip, info());
  const double bytes = room_for(meta.size()) + room_for(clip.saved_bytes());
  if (used_bytes_ + bytes > rules_.max_bytes) throw Error("the folder has reached --capture-max-size");
  const std::string samples = filters_.narrow(clip, info());
  on_disk_since_s_ = steady_seconds();
  const std::string stem =
      fmt::format("{}_{:.0f}Hz_{}", format_time(clip.emission.utc, "%Y%m%dT%H%M%SZ", Zone::utc),
                  clip.emission.center_hz, clip.emission.id);
  std::string path = rules_.folder / stem;
  for (int copy = 2; std::filesystem::exists(path + ".sigmf-data"); ++copy)
    path = rules_.folder / fmt::format("{}-{}", stem, copy);
  replace_file(path + ".sigmf-data", samples);
  used_bytes_ += bytes;
  replace_file(path + ".sigmf-meta", meta);
}

void Capturer::serve(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [&] { return !queue_.empty(); })) {
    const Clip clip = std::move(queue_.front());
    lock.unlock();
    const double began_s = steady_seconds();
    try {
      write(clip);
      lock.lock();
      ++saved_;
    } catch (const std::runtime_error& error) {
      lock.lock();
      miss(error.what());
    }
    const double now_s = steady_seconds();
    const double filtered_s = std::min(now_s, on_disk_since_s_.exchange(HUGE_VAL));
    filter_s_ = time_remembered * filter_s_ + filtered_s - began_s;
    disk_s_ = time_remembered * disk_s_ + now_s - filtered_s;
    queue_.pop_front();
    for (const auto& lot : clip.lots) {
      if (--holders_[lot.get()] > 0) continue;
      holders_.erase(lot.get());
      queued_bytes_ -= lot->bytes.size();
    }
    changed_.notify_all();
  }
}

void Capturer::finish() {
  thread_ = {};
  log_info("saved {} captures in {}", saved_, rules_.folder.string());
  if (missed_ > 0) log_warning("--capture: missed {} emissions; for the last, {}", missed_, last_miss_);
}

}  // namespace mpsense
