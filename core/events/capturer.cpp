#include "core/events/capturer.h"

#include <unistd.h>

#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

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

Capturer::Capturer(CaptureRules rules, CaptureFacts facts)
    : rules_(std::move(rules)), facts_(std::move(facts)) {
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

void Capturer::miss(std::string_view why) {
  ++missed_;
  if (missed_ == 1) log_warning("--capture: an emission was not saved, and sensing goes on: {}", why);
  last_miss_ = why;
}

bool Capturer::wants(const Emission& emission) const {
  const auto holds = [&](Band band) { return band.contains(emission.center_hz); };
  return emission.duration_s >= rules_.min_duration_s && emission.snr_db >= rules_.min_snr_db &&
         (rules_.bands.empty() || std::ranges::any_of(rules_.bands, holds));
}

bool Capturer::has_room() const {
  return queued_bytes_ < most_clip_bytes_queued && queue_.size() < most_clips_queued;
}

std::string_view Capturer::obstacle_to(const Clip& capture, double more_bytes) const {
  if (capture.empty()) return "its samples were no longer in memory";
  if (used_bytes_ + more_bytes > rules_.max_bytes) return "the folder has reached --capture-max-size";
  if (has_room()) return {};
  // A disk that hangs has not yet shown in the times.
  const double disk_s = disk_s_ + std::max(0.0, steady_seconds() - on_disk_since_s_);
  return disk_s > filter_s_ ? "the disk is too slow"
                            : "emissions come faster than the processor can filter them; choose fewer with "
                              "--capture-band or --capture-min-snr";
}

std::string Capturer::free_stem(const Emission& emission) const {
  const std::string name = fmt::format("{}_{:.0f}Hz_{}", format_time(emission.utc, "%Y%m%dT%H%M%SZ", Zone::utc),
                                       emission.center_hz, emission.id);
  std::string stem = rules_.folder / name;
  std::error_code told_when_written;
  for (int copy = 2; std::filesystem::exists(stem + ".sigmf-data", told_when_written); ++copy)
    stem = rules_.folder / fmt::format("{}-{}", name, copy);
  return stem;
}

bool Capturer::save(const Emission& emission, const SampleMemory& memory, Slot& slot) {
  Clip capture(emission, memory, facts_.info.rate_hz);
  const bool again = !slot.stem.empty();
  const double bytes = disk_block_bytes + room_for(capture.saved_bytes() + sizeof(Complex));
  // The memory may have lost its start since it was first saved.
  if (again && bytes <= slot.bytes) return true;
  std::unique_lock lock(mutex_);
  if (!facts_.info.live) changed_.wait(lock, [&] { return has_room(); });
  if (const std::string_view obstacle = obstacle_to(capture, bytes - slot.bytes); !obstacle.empty()) {
    if (!again) miss(obstacle);
    return again;
  }
  used_bytes_ += bytes - std::exchange(slot.bytes, bytes);
  if (!again) slot.stem = free_stem(emission);
  for (const auto& lot : capture.excerpt().lots)
    queued_bytes_ += holders_[lot.get()]++ == 0 ? lot->bytes.size() : 0;
  queue_.push_back({std::move(capture), slot.stem, again});
  changed_.notify_all();
  return true;
}

void Capturer::then(std::function<void()> task) {
  std::unique_lock lock(mutex_);
  if (!facts_.info.live) changed_.wait(lock, [&] { return queue_.empty(); });
  if (queue_.empty()) {
    task();
  } else {
    queue_.back().tasks.push_back(std::move(task));
  }
}

void Capturer::serve(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  while (changed_.wait(lock, stop, [&] { return !queue_.empty(); })) {
    // A deque keeps its items in place while others are added.
    const Job& job = queue_.front();
    lock.unlock();
    const double began_s = steady_seconds();
    try {
      const Clip::Files files = job.capture.narrowed(facts_);
      on_disk_since_s_ = steady_seconds();
      write_capture(job.stem, files);
      lock.lock();
      saved_ += size_t(!job.again);
    } catch (const std::runtime_error& error) {
      lock.lock();
      miss(error.what());
    }
    const double now_s = steady_seconds();
    const double filtered_s = std::min(now_s, on_disk_since_s_.exchange(HUGE_VAL));
    filter_s_ = time_remembered * filter_s_ + filtered_s - began_s;
    disk_s_ = time_remembered * disk_s_ + now_s - filtered_s;
    for (const auto& lot : job.capture.excerpt().lots) {
      if (--holders_[lot.get()] > 0) continue;
      holders_.erase(lot.get());
      queued_bytes_ -= lot->bytes.size();
    }
    for (const auto& task : job.tasks) task();
    queue_.pop_front();
    changed_.notify_all();
  }
}

void Capturer::finish() {
  thread_ = {};
  log_info("saved {} captures in {}", saved_, rules_.folder.string());
  if (missed_ > 0) log_warning("--capture: missed {} emissions; for the last, {}", missed_, last_miss_);
}

}  // namespace mpsense
