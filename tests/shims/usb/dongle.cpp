#include "tests/shims/usb/dongle.h"

#include "core/base/pause.h"
#include "core/base/units.h"
#include "core/base/utc.h"

namespace mpsense {

Dongle& Dongle::only() {
  // Never destroyed, since a driver's thread may outlive main().
  static auto* const dongle = new Dongle;
  return *dongle;
}

Dongle::Dongle()
    : args_(parse_device_args(getenv("MPSENSE_DONGLE") != nullptr ? getenv("MPSENSE_DONGLE") : "")),
      scene_(read_scene(args_.at("scene"))),
      opened_s_(steady_seconds()),
      states_{{0, {center_hz_}}} {
  if (args_.contains("log")) log_.open(args_.at("log"), std::ios::app);
  scene_.receiver.dc_dbfs = -40;
  // A real tuner's own noise is above one step of its 8-bit converter.
  constexpr double least_noise_dbfs_hz = -105;
  scene_.noise_dbfs_hz = std::max(scene_.noise_dbfs_hz, least_noise_dbfs_hz);
}

double Dongle::number(const std::string& key, double fallback) const {
  return args_.contains(key) ? parse_hz(args_.at(key)) : fallback;
}

int Dongle::note(std::string_view setting, double value) {
  const std::lock_guard lock(mutex_);
  log_ << setting << ' ' << std::llround(value) << '\n' << std::flush;
  return 0;
}

int Dongle::set_rate(double rate_hz) {
  rate_hz_ = rate_hz;
  return note("rate", rate_hz);
}

void Dongle::change(const std::function<void(State&)>& edit) {
  const std::lock_guard lock(mutex_);
  State state = states_.rbegin()->second;
  edit(state);
  states_[steady_seconds()] = state;
}

int Dongle::tune(double hz) {
  pause_for(number("tune_time", 0.003));
  if (args_.contains("no_lock") && parse_band(args_.at("no_lock")).contains(hz)) return -1;
  center_hz_ = hz;
  change([&](State& state) { state.center_hz = hz; });
  return 0;
}

void Dongle::set_test_mode(bool on) {
  if (number("test_mode", 1) != 0) change([&](State& state) { state.counts = on; });
  pause_for(3e-4);  // two control transfers
}

void Dongle::start() {
  next_s_ = steady_seconds();
  streaming_ = true;
}

void Dongle::take(std::span<Complex> samples) {
  constexpr size_t part_samples = 512;
  const double rate = rate_hz_;
  if (!renderer_ || scene_.rate_hz != rate) {
    scene_.rate_hz = rate;
    renderer_.emplace(scene_, 1U << 15U);
  }
  pause_for(next_s_ + double(samples.size()) / rate - steady_seconds());
  auto index = int64_t(std::llround((next_s_ - opened_s_) * rate));
  for (size_t done = 0; done < samples.size(); done += part_samples) {
    const auto part = as_floats(samples.subspan(done, std::min(part_samples, samples.size() - done)));
    std::unique_lock lock(mutex_);
    states_.erase(states_.begin(), std::prev(states_.upper_bound(next_s_)));
    const State state = states_.begin()->second;
    lock.unlock();
    renderer_->render(state.center_hz, index + int64_t(done), part);
    if (state.counts) std::ranges::generate(part, [&] { return (float(count_++) - 127.5F) / 128; });
    next_s_ += double(part.size()) / 2 / rate;
  }
}

void Dongle::stream(size_t block_samples, const Deliver& deliver) {
  std::vector<Complex> block(block_samples);
  const double link = number("link", 1);
  for (double credit = 0; streaming_;) {
    take(block);
    credit += link;
    if (credit < 1 || !streaming_) continue;
    credit -= 1;
    deliver(block);
  }
}

std::vector<uint8_t> eight_bits(std::span<const Complex> samples, int zero) {
  std::vector<uint8_t> codes(2 * samples.size());
  std::ranges::transform(as_const_floats(samples), codes.begin(), [zero](float value) {
    return uint8_t(int(std::min(std::max(128 * value + 128, 0.F), 255.F)) - 128 + zero);
  });
  return codes;
}

}  // namespace mpsense
