#pragma once

#include <array>

#include "core/model/instant.h"
#include "core/sources/sim/renderer.h"
#include "hw/virtual_radio/fault_script.h"
#include "hw/virtual_radio/radio_model.h"

namespace mpsense {

/// A receiver that plays a scene as time passes, with a real one's habits and faults. The UHD and SoapySDR
/// modules put their drivers' faces on it. docs/virtual-radio.md lists its arguments.
class VirtualRadio {
 public:
  using Event = FaultScript::Event;
  struct Packet {
    Event event = Event::none;
    std::span<const Complex> samples;
    int64_t tick = 0;
    std::span<const Complex> second;  ///< When two channels stream.
    bool ends_stream = false;
  };
  static constexpr double lowest_hz = 50e6;
  static constexpr double highest_hz = 6e9;
  static constexpr double lowest_rate_hz = 200e3;
  static constexpr double highest_gain_db = 76;

  VirtualRadio(VirtualArgs args, RadioModel model);
  VirtualRadio(const VirtualRadio&) = delete;
  VirtualRadio& operator=(const VirtualRadio&) = delete;
  ~VirtualRadio();

  [[nodiscard]] const RadioModel& model() const { return model_; }
  [[nodiscard]] std::string word(const std::string& key) const { return text_of(args_, key); }
  [[nodiscard]] double number(const std::string& key, double fallback) const;
  /// Once it has been unplugged, an object stays dead.
  [[nodiscard]] bool dead();

  // Each returns what it made of the request.
  double set_rate(double rate_hz);
  double set_clock(double clock_hz);
  double set_gain(double gain_db, size_t channel = 0);
  double set_filter(double width_hz);
  double set_shift(double hz, size_t channel = 0);  ///< The centre is the oscillator plus this.
  /// False when the tuning fails at once. It then stays where it was.
  bool set_oscillator(double hz);
  /// Chooses what streams: either channel, or both. They share the oscillator, the filter and the rate.
  void set_channels(std::vector<size_t> channels);
  void let_clock_follow_rate(bool follows) { clock_follows_rate_ = follows; }

  [[nodiscard]] bool clock_follows_rate() const { return clock_follows_rate_; }
  [[nodiscard]] double clock_hz() const { return clock_hz_; }
  /// For the channels that stream.
  [[nodiscard]] double top_clock_hz() const;
  [[nodiscard]] double rate_hz() const { return scene_.rate_hz; }
  [[nodiscard]] double oscillator_hz() const { return tuning_.oscillator_hz; }
  [[nodiscard]] double filter_hz() const { return filter_hz_; }
  [[nodiscard]] double seconds() const { return time_->seconds() - opened_s_; }
  /// When seconds() was 0. Its two parts are a whole second and a fraction.
  [[nodiscard]] Instant opened_utc() const { return opened_utc_; }
  /// When sample 0 was taken, which is within half a sample of that.
  [[nodiscard]] double sample_lag_s() const { return sample_lag_s_; }
  [[nodiscard]] double gain_db(size_t channel) const { return channels_.at(channel).gain_db; }
  void pause(double seconds) { time_->pause(seconds); }
  [[nodiscard]] bool locked() const { return seconds() >= locks_at_s_; }
  /// A finite stream stops after `samples`.
  void start(int64_t samples = INT64_MAX / 2);
  /// What was on its way to the host is still to be received.
  void stop();
  /// The samples last until the next call.
  [[nodiscard]] Packet receive(size_t samples, double timeout_s);

 private:
  struct Channel {
    std::unique_ptr<Renderer> renderer;
    double gain_db = highest_gain_db / 2;
    Aligned<Complex> samples;
  };
  struct Tuning {
    double oscillator_hz = 1e9;
    std::array<double, 2> shifts_hz{};
  };

  [[nodiscard]] int64_t tick_now() const { return int64_t(seconds() * rate_hz()); }
  void note_tuning();
  /// With a `path_delay`, the scene runs on UTC, so that radios at several sites hear the same air.
  void follow_utc();
  /// How much louder the noise is than the scene's, in dB.
  [[nodiscard]] double noise_source_db() const;
  [[nodiscard]] Renderer::Passage pass(double offset_hz, double reach_hz, size_t channel) const;
  [[nodiscard]] Event due_fault();
  [[nodiscard]] Packet leftovers(size_t samples);
  [[nodiscard]] Packet packet(int64_t tick, size_t samples, const Tuning& tuning);
  [[nodiscard]] std::span<const Complex> render(size_t channel, int64_t tick, size_t samples);

  VirtualArgs args_;
  RadioModel model_;
  Scene scene_;
  std::shared_ptr<Timebase> time_;
  FaultScript faults_;
  double opened_s_;
  Instant opened_utc_;
  int64_t scene_tick_ = 0;  ///< The scene's sample at tick 0.
  double sample_lag_s_ = 0;
  std::array<Channel, 2> channels_;
  std::vector<size_t> streamed_{0};
  bool dead_ = false;
  bool deaf_ = false;

  bool clock_follows_rate_;
  double clock_hz_;
  double filter_hz_ = lowest_rate_hz;  ///< As the last program left it.
  Tuning tuning_;
  Tuning rendered_;
  std::map<double, Tuning> tunings_{{0, {}}};  ///< By the time from which each was heard.
  double asked_oscillator_hz_ = 0;
  double locks_at_s_ = 0;
  bool next_tuning_fails_ = false;

  bool started_ = false;
  bool streaming_ = false;  ///< A fault can end it before stop() does.
  int64_t next_tick_ = 0;
  int64_t left_ = 0;
  double owed_samples_ = 0;               ///< What a slow link has yet to lose.
  std::optional<int64_t> overflow_tick_;  ///< Where the mark of an overflow waits in the queue.
  Tuning stale_tuning_;
  int64_t stale_tick_ = 0;
  int64_t stale_samples_ = 0;
  bool stale_overflow_ = false;
};

}  // namespace mpsense
