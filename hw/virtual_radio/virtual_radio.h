#pragma once

#include <array>
#include <deque>
#include <map>
#include <memory>
#include <string>

#include "core/sources/sim/renderer.h"

namespace mpsense {

/// A receiver that plays a scene in real time, with a real one's habits and faults. The UHD and SoapySDR
/// modules put their drivers' faces on it. docs/virtual-radio.md lists its arguments.
class VirtualRadio {
 public:
  using Args = std::map<std::string, std::string>;
  enum class Event { none, overflow, sequence, timeout, late, chain, alignment, packet, unplug };
  struct Packet {
    Event event = Event::none;
    std::span<const Complex> samples;
    int64_t tick = 0;
    std::span<const Complex> second;  ///< When two channels stream.
  };
  static constexpr double lowest_hz = 50e6;
  static constexpr double highest_hz = 6e9;
  static constexpr double lowest_rate_hz = 200e3;
  static constexpr double highest_rate_hz = 61.44e6;
  static constexpr double highest_gain_db = 76;

  explicit VirtualRadio(Args args);
  VirtualRadio(const VirtualRadio&) = delete;
  VirtualRadio& operator=(const VirtualRadio&) = delete;
  ~VirtualRadio();

  /// Whether a search with these arguments finds it.
  [[nodiscard]] static bool plugged_in(const Args& args);
  [[nodiscard]] std::string word(const std::string& key) const;
  [[nodiscard]] double number(const std::string& key, double fallback) const;
  /// Once it has been unplugged, an object stays dead.
  [[nodiscard]] bool dead();

  // Each returns what it made of the request.
  double set_rate(double rate_hz);
  double set_gain(double gain_db, size_t channel = 0);
  double set_filter(double width_hz);
  double set_oscillator(double hz);
  double set_shift(double hz, size_t channel = 0);  ///< The centre is the oscillator plus this.
  /// Chooses what streams: either channel, or both. They share the oscillator, the filter and the rate.
  void set_channels(std::vector<size_t> channels) { streamed_ = std::move(channels); }

  [[nodiscard]] double top_rate_hz() const { return number("top_rate", highest_rate_hz); }
  [[nodiscard]] double rate_hz() const { return scene_.rate_hz; }
  [[nodiscard]] double filter_hz() const { return filter_hz_; }
  [[nodiscard]] bool can_lock_at(double hz) const;
  [[nodiscard]] double seconds() const;
  [[nodiscard]] bool locked() const;
  /// A finite stream stops after `samples`.
  void start(int64_t samples = INT64_MAX / 2);
  void stop() { streaming_ = false; }
  /// The samples last until the next call.
  [[nodiscard]] Packet receive(size_t samples, double timeout_s);

 private:
  struct Channel {
    std::unique_ptr<Renderer> renderer;
    double gain_db = highest_gain_db / 2;
    double shift_hz = 0;
    Aligned<Complex> samples;
  };

  [[nodiscard]] int64_t tick_now() const { return int64_t(seconds() * rate_hz()); }
  void note_tuning();
  [[nodiscard]] Event due_fault();
  /// `center_hz` is channel 0's.
  [[nodiscard]] Packet packet(int64_t tick, size_t samples, double center_hz);
  [[nodiscard]] std::span<const Complex> render(size_t channel, int64_t tick, size_t samples, double center_hz);

  Args args_;
  Scene scene_;
  std::array<Channel, 2> channels_;
  std::vector<size_t> streamed_{0};
  double opened_s_;
  std::deque<std::pair<double, Event>> faults_;  ///< By seconds from the first start.
  std::optional<double> started_s_;
  bool dead_ = false;
  double filter_hz_ = 0;
  double oscillator_hz_ = 1e9;
  double locks_at_s_ = 0;
  bool streaming_ = false;
  int64_t next_tick_ = 0;
  int64_t left_ = 0;
  std::map<double, double> centers_hz_;  ///< By the time from which each was heard.
  double stale_hz_ = 0;
  double owed_samples_ = 0;  ///< What a slow link has yet to lose.
  int64_t stale_tick_ = 0;
  int64_t stale_samples_ = 0;
};

}  // namespace mpsense
