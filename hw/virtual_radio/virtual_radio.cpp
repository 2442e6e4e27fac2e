#include "hw/virtual_radio/virtual_radio.h"

#include <dlfcn.h>
#include <cmath>
#include <utility>

#include "core/base/units.h"
#include "core/dsp/vectors.h"

namespace mpsense {
namespace {

/// The samples ahead of the mark of an overflow last longer than a hop.
constexpr double queued_before_overflow_s = 0.06;
/// On a real radio only a chance pause ends it.
constexpr double flush_of_running_stream_s = 10;

std::filesystem::path scene_path(const std::string& name) {
  if (std::filesystem::is_regular_file(name)) return name;
  Dl_info module{};
  dladdr(&queued_before_overflow_s, &module);
  return (std::filesystem::canonical(module.dli_fname).parent_path() / "../../../share/mpsense/scenes" /
          (name + ".toml"))
      .lexically_normal();
}

}  // namespace

VirtualRadio::VirtualRadio(VirtualArgs args, RadioModel model)
    : args_(std::move(args)),
      model_(model),
      scene_(read_scene(scene_path(text_of(args_, "scene", "bands")))),
      time_(timebase_of(args_)),
      faults_(args_),
      opened_s_(time_->seconds()),
      clock_follows_rate_(model.fixed_clock_hz == 0 && !args_.contains("master_clock_rate")),
      clock_hz_(number("master_clock_rate", model.fixed_clock_hz)) {
  model_.top_clock_hz = number("top_rate", std::max(model.top_clock_hz, clock_hz_));
  model_.widest_filter_hz = number("widest_filter", model.widest_filter_hz);
  const double utc = time_->utc();
  opened_utc_ = {std::floor(utc), utc - std::floor(utc)};
  if (args_.contains("noise_source")) scene_.emitters.clear();
  scene_.real = false;
  scene_.receiver.roll_off = true;
  scene_.receiver.dc_dbfs.reset();
  set_rate(1e6);
}

VirtualRadio::~VirtualRadio() {
  if (dead_ && number("abort_on_close", 0) != 0) std::terminate();
}

double VirtualRadio::number(const std::string& key, double fallback) const {
  return args_.contains(key) ? parse_hz(args_.at(key)) : fallback;
}

bool VirtualRadio::dead() {
  dead_ = dead_ || (args_.contains("unplug_file") && !FaultScript::plugged_in(args_));
  return dead_;
}

double VirtualRadio::top_clock_hz() const {
  return model_.top_clock_hz / (model_.has_ad9361 ? double(streamed_.size()) : 1);
}

double VirtualRadio::set_rate(double rate_hz) {
  rate_hz = std::clamp(rate_hz, lowest_rate_hz, std::max(lowest_rate_hz, model_.top_clock_hz));
  if (clock_follows_rate_)
    clock_hz_ = model_.has_converter ? automatic_clock_hz(rate_hz, top_clock_hz()) : rate_hz;
  scene_.rate_hz = clock_hz_ / std::max(1.0, std::round(clock_hz_ / rate_hz));
  for (size_t i = 0; i < channels_.size(); ++i) {
    channels_[i].renderer = std::make_unique<Renderer>(scene_, 1U << 16U, i);
    channels_[i].renderer->set_front_end(
        [this, i](double offset_hz, double reach_hz) { return pass(offset_hz, reach_hz, i); });
    channels_[i].samples.clear();
  }
  stale_samples_ = 0;
  if (args_.contains("path_delay")) follow_utc();
  return scene_.rate_hz;
}

void VirtualRadio::follow_utc() {
  constexpr double day_s = 86'400;
  const double delay_s = parse_seconds(args_.at("path_delay"));
  const double sent = (std::fmod(opened_utc_.whole_s, day_s) + opened_utc_.more_s - delay_s) * rate_hz();
  scene_tick_ = std::max<int64_t>(0, std::llround(sent));
  sample_lag_s_ = (std::round(sent) - sent) / rate_hz();
  for (size_t i = 0; i < channels_.size(); ++i)
    channels_[i].renderer->seed_noise(std::hash<std::string>()(word("path_delay") + word("serial")) + i);
}

double VirtualRadio::noise_source_db() const {
  constexpr double thermal_dbm_hz = -173.975;
  if (!args_.contains("noise_source") || !std::filesystem::exists(args_.at("noise_source"))) return 0;
  const double excess_dbfs_hz = thermal_dbm_hz + number("enr", 15) - number("full_scale_dbm", -38);
  return to_db(1 + from_db(excess_dbfs_hz - scene_.noise_dbfs_hz));
}

double VirtualRadio::set_clock(double clock_hz) {
  clock_hz_ = std::clamp(clock_hz, lowest_rate_hz, std::max(lowest_rate_hz, model_.top_clock_hz));
  set_rate(rate_hz());
  return clock_hz_;
}

void VirtualRadio::set_channels(std::vector<size_t> channels) {
  streamed_ = std::move(channels);
  set_rate(rate_hz());
}

double VirtualRadio::set_gain(double gain_db, size_t channel) {
  return channels_.at(channel).gain_db = std::round(std::clamp(gain_db, 0.0, highest_gain_db));
}

double VirtualRadio::set_filter(double width_hz) {
  return filter_hz_ = std::clamp(width_hz, lowest_rate_hz, std::max(lowest_rate_hz, model_.widest_filter_hz));
}

bool VirtualRadio::set_oscillator(double hz) {
  // UHD skips a request that it has had already, even if that one failed.
  if (std::exchange(asked_oscillator_hz_, hz) == hz && model_.has_ad9361) return true;
  const bool fails = std::exchange(next_tuning_fails_, false) || seconds() > number("stuck_after", HUGE_VAL) ||
                     (args_.contains("no_lock") && parse_band(args_.at("no_lock")).contains(hz));
  if (fails && model_.has_ad9361) {
    deaf_ = true;
    faults_.hand_on(0);
  }
  if (fails && (model_.has_ad9361 || !model_.has_converter)) return false;
  const double step_hz = number("tuning_step", 2.5);
  tuning_.oscillator_hz = step_hz * std::round(std::clamp(hz, lowest_hz, highest_hz) / step_hz);
  // A tuning that had not yet locked is never heard.
  tunings_.erase(tunings_.upper_bound(seconds()), tunings_.end());
  locks_at_s_ = fails ? 1e12 : seconds() + number("lock_time", 0.002);
  note_tuning();
  return true;
}

double VirtualRadio::set_shift(double hz, size_t channel) {
  tuning_.shifts_hz.at(channel) = number("lo_offset", 1) != 0 ? std::remainder(hz, clock_hz_) : 0;
  note_tuning();
  return tuning_.shifts_hz[channel];
}

void VirtualRadio::note_tuning() {
  constexpr size_t most_remembered = 256;
  tunings_[locks_at_s_] = tuning_;
  if (tunings_.size() > most_remembered) tunings_.erase(std::next(tunings_.begin()));
}

Renderer::Passage VirtualRadio::pass(double offset_hz, double reach_hz, size_t channel) const {
  const double nearest_hz = std::max(0.0, std::abs(offset_hz + rendered_.shifts_hz.at(channel)) - reach_hz);
  // A filter as wide as the clock falls too gently to matter beside the converter's.
  const bool filtered = nearest_hz >= filter_hz_ / 2 && !(model_.has_converter && filter_hz_ >= clock_hz_);
  if (deaf_ || filtered) return {offset_hz, 0};
  if (!model_.has_converter) return {offset_hz};
  // A wide signal is heard whole or not at all, so it wraps round only when all of it does.
  const bool wraps = std::abs(offset_hz) - reach_hz > clock_hz_ / 2;
  return {wraps ? std::remainder(offset_hz, clock_hz_) : offset_hz,
          float(converter_gain(nearest_hz / clock_hz_))};
}

void VirtualRadio::start(int64_t samples) {
  rendered_ = tuning_;
  for (const size_t i : streamed_)
    channels_.at(i).renderer->prepare(tuning_.oscillator_hz + tuning_.shifts_hz.at(i));
  faults_.start();
  next_tick_ = tick_now();
  left_ = samples;
  started_ = streaming_ = true;
}

void VirtualRadio::stop() {
  streaming_ = false;
  if (!std::exchange(started_, false)) return;
  stale_samples_ = std::min(std::max<int64_t>(1, int64_t(number("stale", 20000))), next_tick_);
  stale_tick_ = next_tick_ - stale_samples_;
  stale_tuning_ = std::prev(tunings_.upper_bound(double(stale_tick_) / rate_hz()))->second;
  stale_overflow_ = std::exchange(overflow_tick_, std::nullopt).has_value();
}

VirtualRadio::Event VirtualRadio::due_fault() {
  Event event = faults_.take_due();
  if (event == Event::lock) {
    next_tuning_fails_ = true;
    event = Event::none;
  } else if (event == Event::overflow && model_.is_b2xx) {
    overflow_tick_ = next_tick_ + int64_t(queued_before_overflow_s * rate_hz());
    event = Event::none;
  } else if (event == Event::none && overflow_tick_ && next_tick_ >= *overflow_tick_) {
    overflow_tick_.reset();
    event = Event::overflow;
  }
  if (event == Event::none) return event;
  if (event == Event::unplug) {
    dead_ = true;
    faults_.hand_on(number("unplug_time", 2));
  }
  if (event == Event::timeout || event == Event::late || event == Event::chain) streaming_ = false;
  time_->pause(0.01);
  next_tick_ = tick_now();
  return event;
}

VirtualRadio::Packet VirtualRadio::leftovers(size_t samples) {
  if (stale_samples_ == 0) {
    stale_overflow_ = false;
    // At the mark, a B2xx's driver discards packets until there is a pause in them.
    if (streaming_) time_->pause(flush_of_running_stream_s);
    next_tick_ = tick_now();
    return {Event::overflow};
  }
  const int64_t count = std::min<int64_t>(stale_samples_, int64_t(samples));
  stale_samples_ -= count;
  stale_tick_ += count;
  Packet made = packet(stale_tick_ - count, count, stale_tuning_);
  made.ends_stream = stale_samples_ == 0 && !stale_overflow_;
  return made;
}

VirtualRadio::Packet VirtualRadio::receive(size_t samples, double timeout_s) {
  if (dead()) return {Event::unplug};
  if (stale_samples_ > 0 || stale_overflow_) return leftovers(samples);
  if (!streaming_ || left_ == 0) {
    time_->pause(timeout_s);
    return {Event::timeout};
  }
  if (const Event event = due_fault(); event != Event::none) return {event};
  if (double(tick_now() - next_tick_) > number("buffer", 0.5) * rate_hz()) {
    next_tick_ = tick_now();
    return {Event::overflow};
  }
  // A link that is too slow loses samples without a word, a few milliseconds at a time.
  if (const double lot = 0.005 * rate_hz(); owed_samples_ >= lot)
    next_tick_ += int64_t(std::exchange(owed_samples_, 0));
  const int64_t tick = next_tick_;
  const auto later = tunings_.upper_bound(double(tick) / rate_hz());
  const double until_retune =
      later == tunings_.end() ? 1e18 : std::min(1e18, later->first * rate_hz() - double(tick) + 1);
  const int64_t count = std::min({int64_t(samples), left_, int64_t(1) << 17U, int64_t(until_retune)});
  next_tick_ += count;
  left_ -= count;
  owed_samples_ += double(count) * (1 / std::clamp(number("link", 1), 0.01, 1.0) - 1);
  time_->pause(double(next_tick_) / rate_hz() - seconds());
  return packet(tick, count, std::prev(later)->second);
}

VirtualRadio::Packet VirtualRadio::packet(int64_t tick, size_t samples, const Tuning& tuning) {
  rendered_ = tuning;
  Packet made{Event::none, render(streamed_[0], tick, samples), tick};
  if (streamed_.size() > 1) made.second = render(streamed_[1], tick, samples);
  return made;
}

std::span<const Complex> VirtualRadio::render(size_t channel, int64_t tick, size_t samples) {
  auto& [renderer, gain_db, out] = channels_.at(channel);
  const double shift_hz = rendered_.shifts_hz.at(channel);
  if (args_.contains("replay") && out.size() >= samples) return std::span(out).first(samples);
  out.resize(samples);
  renderer->render(rendered_.oscillator_hz + shift_hz, scene_tick_ + tick, as_floats(out));
  const double boost_db = gain_db - highest_gain_db / 2;
  const double slope_db = number("gain_slope", 0) * (rendered_.oscillator_hz - 1e9) / 1e9;
  scale(as_floats(out), float(std::sqrt(from_db(boost_db + slope_db + noise_source_db()))), as_floats(out));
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
