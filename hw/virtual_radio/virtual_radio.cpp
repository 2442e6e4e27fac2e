#include "hw/virtual_radio/virtual_radio.h"

#include <dlfcn.h>
#include <mutex>

#include "core/base/error.h"
#include "core/base/pause.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// When each radio, by its serial, is plugged in again; the past for one that came back. It outlives the
/// objects.
std::map<std::string, double> returns_at_s;
std::mutex returns_mutex;

std::string text_of(const VirtualRadio::Args& args, const std::string& key, const std::string& fallback = "") {
  return args.contains(key) ? args.at(key) : fallback;
}

std::filesystem::path scene_path(const std::string& name) {
  if (std::filesystem::is_regular_file(name)) return name;
  Dl_info module{};
  dladdr(&returns_mutex, &module);
  return (std::filesystem::canonical(module.dli_fname).parent_path() / "../../../share/mpsense/scenes" /
          (name + ".toml"))
      .lexically_normal();
}

std::deque<std::pair<double, VirtualRadio::Event>> read_faults(std::string_view text) {
  const std::vector<std::string> names{"none",  "overflow",  "sequence", "timeout", "late",
                                       "chain", "alignment", "packet",   "unplug"};
  std::deque<std::pair<double, VirtualRadio::Event>> faults;
  for (const std::string_view fault : split(text, "+")) {
    const auto parts = split(fault, "@");
    const auto name = parts.size() == 2 ? std::ranges::find(names, parts[0]) : names.end();
    if (name == names.end())
      throw UsageError("faults: write KIND@SECONDS joined by +, where KIND is one of {}", join(names, ", "));
    faults.emplace_back(parse_seconds(parts[1]), VirtualRadio::Event(name - names.begin()));
  }
  std::ranges::sort(faults);
  return faults;
}

}  // namespace

VirtualRadio::VirtualRadio(Args args)
    : args_(std::move(args)),
      scene_(read_scene(scene_path(text_of(args_, "scene", "bands")))),
      opened_s_(steady_seconds()),
      faults_(read_faults(text_of(args_, "faults"))) {
  scene_.real = false;
  scene_.receiver.roll_off = true;
  scene_.receiver.dc_dbfs.reset();
  set_rate(1e6);
  // As the last program left it.
  set_filter(lowest_rate_hz);
  centers_hz_[0] = oscillator_hz_;
  const std::lock_guard lock(returns_mutex);
  if (returns_at_s.erase(text_of(args_, "serial", "1")) > 0) faults_.clear();
}

VirtualRadio::~VirtualRadio() {
  if (dead_ && number("abort_on_close", 0) != 0) std::terminate();
}

bool VirtualRadio::plugged_in(const Args& args) {
  const std::lock_guard lock(returns_mutex);
  const auto away = returns_at_s.find(text_of(args, "serial", "1"));
  return (away == returns_at_s.end() || steady_seconds() > away->second) &&
         !std::filesystem::exists(text_of(args, "unplug_file"));
}

std::string VirtualRadio::word(const std::string& key) const {
  return text_of(args_, key);
}

double VirtualRadio::number(const std::string& key, double fallback) const {
  return args_.contains(key) ? parse_hz(args_.at(key)) : fallback;
}

bool VirtualRadio::dead() {
  dead_ = dead_ || (args_.contains("unplug_file") && !plugged_in(args_));
  return dead_;
}

double VirtualRadio::set_rate(double rate_hz) {
  rate_hz = std::clamp(rate_hz, lowest_rate_hz, top_rate_hz());
  const double clock_hz = number("master_clock_rate", rate_hz);
  scene_.rate_hz = clock_hz / std::max(1.0, std::round(clock_hz / rate_hz));
  for (size_t i = 0; i < channels_.size(); ++i) {
    channels_[i].renderer = std::make_unique<Renderer>(scene_, 1U << 16U, i);
    channels_[i].renderer->set_filter(filter_hz_);
    channels_[i].samples.clear();
  }
  return scene_.rate_hz;
}

double VirtualRadio::set_gain(double gain_db, size_t channel) {
  return channels_.at(channel).gain_db = std::round(std::clamp(gain_db, 0.0, highest_gain_db));
}

double VirtualRadio::set_filter(double width_hz) {
  filter_hz_ = std::clamp(width_hz, lowest_rate_hz, number("widest_filter", 56e6));
  for (const Channel& channel : channels_) channel.renderer->set_filter(filter_hz_);
  return filter_hz_;
}

bool VirtualRadio::can_lock_at(double hz) const {
  return !args_.contains("no_lock") || !parse_band(args_.at("no_lock")).contains(hz);
}

double VirtualRadio::set_oscillator(double hz) {
  const double step_hz = number("tuning_step", 2.5);
  oscillator_hz_ = step_hz * std::round(std::clamp(hz, lowest_hz, highest_hz) / step_hz);
  // A tuning that had not yet locked is never heard.
  centers_hz_.erase(centers_hz_.upper_bound(seconds()), centers_hz_.end());
  locks_at_s_ = can_lock_at(hz) ? seconds() + number("lock_time", 0.002) : 1e12;
  note_tuning();
  return oscillator_hz_;
}

double VirtualRadio::set_shift(double hz, size_t channel) {
  channels_.at(channel).shift_hz = number("lo_offset", 1) != 0 ? hz : 0;
  note_tuning();
  return channels_[channel].shift_hz;
}

void VirtualRadio::note_tuning() {
  constexpr size_t most_remembered = 256;
  centers_hz_[locks_at_s_] = oscillator_hz_ + channels_[0].shift_hz;
  if (centers_hz_.size() > most_remembered) centers_hz_.erase(std::next(centers_hz_.begin()));
}

double VirtualRadio::seconds() const {
  return steady_seconds() - opened_s_;
}

bool VirtualRadio::locked() const {
  return seconds() >= locks_at_s_;
}

void VirtualRadio::start(int64_t samples) {
  for (const size_t i : streamed_) channels_.at(i).renderer->prepare(oscillator_hz_ + channels_[i].shift_hz);
  // What was on its way to the host when the last stream stopped is still there.
  stale_samples_ = std::min(int64_t(number("stale", 20000)), next_tick_);
  stale_tick_ = next_tick_ - stale_samples_;
  stale_hz_ = std::prev(centers_hz_.upper_bound(double(stale_tick_) / rate_hz()))->second;
  started_s_ = started_s_.value_or(seconds());
  next_tick_ = tick_now();
  left_ = samples;
  streaming_ = true;
}

VirtualRadio::Event VirtualRadio::due_fault() {
  if (faults_.empty() || seconds() < *started_s_ + faults_.front().first) return Event::none;
  const Event event = faults_.front().second;
  faults_.pop_front();
  if (event == Event::unplug) {
    dead_ = true;
    const std::lock_guard lock(returns_mutex);
    returns_at_s[text_of(args_, "serial", "1")] = steady_seconds() + number("unplug_time", 2);
  }
  if (event == Event::timeout || event == Event::late || event == Event::chain) streaming_ = false;
  pause_for(0.01);
  next_tick_ = tick_now();
  return event;
}

VirtualRadio::Packet VirtualRadio::receive(size_t samples, double timeout_s) {
  if (dead()) return {Event::unplug};
  if (!streaming_ || left_ == 0) {
    pause_for(timeout_s);
    return {Event::timeout};
  }
  if (const Event event = due_fault(); event != Event::none) return {event};
  if (stale_samples_ > 0) {
    const int64_t count = std::min<int64_t>(stale_samples_, int64_t(samples));
    stale_samples_ -= count;
    stale_tick_ += count;
    return packet(stale_tick_ - count, count, stale_hz_);
  }
  if (double(tick_now() - next_tick_) > number("buffer", 0.5) * rate_hz()) {
    next_tick_ = tick_now();
    return {Event::overflow};
  }
  // A link that is too slow loses samples without a word, a few milliseconds at a time.
  if (const double lot = 0.005 * rate_hz(); owed_samples_ >= lot)
    next_tick_ += int64_t(std::exchange(owed_samples_, 0));
  const int64_t tick = next_tick_;
  const auto later = centers_hz_.upper_bound(double(tick) / rate_hz());
  const double until_retune =
      later == centers_hz_.end() ? 1e18 : std::min(1e18, later->first * rate_hz() - double(tick) + 1);
  const int64_t count = std::min({int64_t(samples), left_, int64_t(1) << 17U, int64_t(until_retune)});
  next_tick_ += count;
  left_ -= count;
  owed_samples_ += double(count) * (1 / std::clamp(number("link", 1), 0.01, 1.0) - 1);
  pause_for(double(next_tick_) / rate_hz() - seconds());
  return packet(tick, count, std::prev(later)->second);
}

VirtualRadio::Packet VirtualRadio::packet(int64_t tick, size_t samples, double center_hz) {
  Packet made{Event::none, render(streamed_[0], tick, samples, center_hz), tick};
  if (streamed_.size() > 1) made.second = render(streamed_[1], tick, samples, center_hz);
  return made;
}

std::span<const Complex> VirtualRadio::render(size_t channel, int64_t tick, size_t samples, double center_hz) {
  auto& [renderer, gain_db, shift_hz, out] = channels_[channel];
  if (args_.contains("replay") && out.size() >= samples) return std::span(out).first(samples);
  out.resize(samples);
  renderer->render(center_hz + (shift_hz - channels_[0].shift_hz), tick, as_floats(out));
  const double boost_db = gain_db - highest_gain_db / 2;
  scale(as_floats(out), float(std::sqrt(from_db(boost_db))), as_floats(out));
  if (channel > 0) {
    constexpr double degrees_a_db = 0.5;
    const Complex turn(phasor((number("phase_offset", 37) + degrees_a_db * boost_db) / 360));
    for (Complex& sample : out) sample *= turn;
  }
  if (std::abs(shift_hz) < rate_hz() / 2) {
    const auto step = phasor(-shift_hz / rate_hz());
    auto spike = std::sqrt(from_db(number("dc_dbfs", -45))) * phasor(-shift_hz * (double(tick) / rate_hz()));
    for (Complex& sample : out) {
      sample += Complex(spike);
      if (shift_hz != 0) spike *= step;
    }
  }
  return out;
}

}  // namespace mpsense
