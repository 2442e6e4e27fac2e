#include "hw/radio/rtl_tcp_radio.h"

#include <array>
#include <cmath>

#include "core/base/device_args.h"
#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/sources/radio/block_buffer.h"
#include "core/sources/radio/choices.h"
#include "hw/radio/rtl_tcp_link.h"
#include "hw/radio/soapy_drivers.h"

namespace mpsense {
namespace {

using Command = RtlTcpLink::Command;

struct TunerChip {
  std::string_view name;
  Band tuning;
  Band gap;  ///< Where it does not lock. The server would not say so.
  double lowest_gain_db;
  double highest_gain_db;
};

/// In the order of librtlsdr's numbers.
constexpr std::array<TunerChip, 7> tuner_chips{{{"unknown tuner", {24e6, 1766e6}, {}, 0, 49.6},
                                                {"E4000", {52e6, 2200e6}, {1100e6, 1250e6}, -1, 42},
                                                {"FC0012", {22e6, 948.6e6}, {}, -9.9, 19.2},
                                                {"FC0013", {22e6, 1100e6}, {}, -9.9, 19.7},
                                                {"FC2580", {146e6, 924e6}, {308e6, 438e6}, 0, 0},
                                                {"R820T", {24e6, 1766e6}, {}, 0, 49.6},
                                                {"R828D", {24e6, 1766e6}, {}, 0, 49.6}}};

const std::map<std::string, Command> switch_commands{{"biastee", Command::bias_tee},
                                                     {"direct_samp", Command::direct_sampling},
                                                     {"offset_tune", Command::offset_tuning},
                                                     {"digital_agc", Command::digital_agc}};

constexpr size_t server_block_samples = 131072;
constexpr SampleFormat cu8_format{SampleFormat::Kind::unsigned_integer, 1};
/// For a server that marks nothing: the time that it is given to carry out a retune, and to start up.
constexpr double unmarked_retune_s = 0.04;
constexpr double start_up_s = 0.4;
constexpr double longest_mark_wait_s = 3;

/// Finds a mark in the stream: in its test mode, a dongle sends a count in place of samples.
class MarkFinder {
 public:
  /// Returns the place of the first byte after the mark, once it has ended.
  std::optional<size_t> scan(std::span<const char> bytes) {
    // Noise does not count up for this long.
    constexpr size_t least_run = 64;
    for (size_t i = 0; i < bytes.size(); ++i) {
      const bool counts = bytes[i] == char(last_ + 1);
      if (!counts && run_ >= least_run) return i;
      run_ = counts ? run_ + 1 : 0;
      last_ = bytes[i];
    }
    return {};
  }

 private:
  char last_ = 0;
  size_t run_ = 0;
};

/// The stream has no time stamps, and may wait in the server's queue for half a minute. So each retune is
/// bracketed with the dongle's test mode, and samples are stale until that mark has come through.
class RtlTcpRadio final : public Radio {
 public:
  RtlTcpRadio(TcpAddress address, const RadioSettings& settings)
      : address_(std::move(address)), block_(server_block_samples, cu8_format) {
    link_.emplace(address_);
    chip_ = tuner_chips.at(link_->tuner() < tuner_chips.size() ? link_->tuner() : 0);
    using enum DriverSetting::Kind;
    facts_ = {
        .name = fmt::format("rtl_tcp {}", chip_.name),
        .format = cu8_format,
        .tuning = chip_.tuning,
        .rates = {{225001, 300e3}, {900001, 3.2e6}},
        .lowest_gain_db = chip_.lowest_gain_db,
        .highest_gain_db = chip_.highest_gain_db,
        .antennas = {"RX"},
        .settings = {{"biastee", flag, "Power on the antenna's cable"},
                     {"direct_samp", choice, "Bypass the tuner, from the I or Q input", 0, 0, {"0", "1", "2"}},
                     {"offset_tune", flag, "Offset tuning, for an E4000"},
                     {"digital_agc", flag, "The converter chip's automatic gain"}},
        .retunes_live = true,
        .hides_failed_tuning = true,
        .receiver = rtl_sdr_receiver()};
    facts_.gain_db = choose_gain(facts_, settings.gain_db);
    switches_ = choose_settings(facts_, {}, settings.driver);
    if (switch_value("direct_samp") != 0) facts_.tuning = rtl_sdr_direct_tuning;
    facts_.automatic_gain = switch_value("digital_agc") != 0;
    refuse_the_rest(settings);
  }

  [[nodiscard]] const RadioFacts& facts() const override { return facts_; }

  double set_rate(double rate_hz) override {
    rate_hz_ = std::round(rate_hz);
    // Test mode and the digital AGC share a register.
    marks_ = switch_value("digital_agc") == 0;
    marks_ = send_settings();
    if (!marks_) {
      facts_.receiver.settle_s = unmarked_retune_s + link_->round_trip_s();
      log_info("{}: the server does not mark its retunes, so each is given {}; raise --settle if it is slower",
               facts_.name, format_seconds(unmarked_retune_s));
    }
    return rate_hz_;
  }

  std::optional<double> set_filter(std::optional<double> /*width_hz*/) override { return {}; }

  Tuned tune(double center_hz, double /*lo_offset_hz*/) override {
    center_hz = std::round(center_hz);
    if (chip_.gap.contains(center_hz))
      throw Error("cannot tune to {}: its tuner has a gap from {}", format_hz(center_hz),
                  format_band(chip_.gap));
    if (!link_) {
      link_.emplace(address_);
      if (!send_settings() && marks_) throw std::runtime_error("the server no longer marks its retunes");
    }
    if (awaited_mark_ && !skip_to_mark(longest_mark_wait_s))
      throw std::runtime_error("the server does not retune");
    marked([&] {
      if (const auto way_hz = std::exchange(way_hz_, {})) link_->send(Command::frequency, uint32_t(*way_hz));
      link_->send(Command::frequency, uint32_t(center_hz));
    });
    return {center_hz, center_hz};
  }

  /// It shares the next tuning's mark, since each mark takes a block to come through.
  void pass_through(double center_hz) override { way_hz_ = center_hz; }

  void start() override {}

  /// Only a new connection empties the server's queue.
  void stop() override {
    link_.reset();
    block_.clear();
    awaited_mark_.reset();
  }

  Received receive(std::span<char> bytes, double timeout_s) override {
    if (block_.empty() && !fetch(timeout_s)) return {Received::Status::timeout};
    if (stale_ > 0) bytes = bytes.first(std::min(bytes.size(), stale_ * cu8_format.sample_bytes()));
    Received received = block_.hand_out(bytes);
    received.stale = stale_ > 0;
    stale_ -= std::min(stale_, received.samples);
    return received;
  }

 private:
  void refuse_the_rest(const RadioSettings& settings) const {
    if (settings.channel > 0) throw UsageError("--channel: {} has only channel 0", facts_.name);
    const auto allow = [&](std::string_view option, const std::string& value,
                           const std::vector<std::string>& choices) {
      if (!value.empty()) require_choice(facts_.name, option, value, choices);
    };
    allow("--antenna", settings.antenna, facts_.antennas);
    allow("--clock-source", settings.clock_source, {"internal"});
    allow("--time-source", settings.time_source, {"internal"});
    allow("--subdevice", settings.subdevice, {});
    allow("--wire-format", settings.wire_format, {"sc8"});
  }

  [[nodiscard]] uint32_t switch_value(const std::string& key) const {
    const std::string value = switches_.contains(key) ? switches_.at(key) : "0";
    return value == "2" ? 2 : uint32_t(value == "1" || value == "true");
  }

  template <class Send>
  void marked(const Send& send) {
    if (marks_) link_->send(Command::test_mode, 1);
    send();
    if (!marks_) return;
    link_->send(Command::test_mode, 0);
    awaited_mark_.emplace();
  }

  /// Returns once they have taken effect, with whether a mark showed that.
  bool send_settings() {
    // The server remembers its last client's settings, and automatic gain would move the levels.
    link_->send(Command::digital_agc, switch_value("digital_agc"));
    for (const auto& [key, value] : switches_) link_->send(switch_commands.at(key), switch_value(key));
    marked([&] {
      link_->send(Command::rate, uint32_t(rate_hz_));
      link_->send(Command::manual_gain, 1);
      link_->send(Command::gain, uint32_t(std::lround(10 * facts_.gain_db)));
    });
    return skip_to_mark(start_up_s + 2 * server_block_samples / rate_hz_);
  }

  /// Throws samples away until the mark has passed, or for `seconds`. Returns whether it passed.
  bool skip_to_mark(double seconds) {
    const bool expected = awaited_mark_.has_value();
    for (const double end_s = steady_seconds() + seconds;
         (awaited_mark_ || !expected) && steady_seconds() < end_s;)
      fetch(0.05);
    block_.clear();
    return expected && !std::exchange(awaited_mark_, std::nullopt);
  }

  bool fetch(double timeout_s) {
    if (!link_->readable_within(timeout_s)) return false;
    // The server has a whole block before it sends any of it, so the first byte dates all of them.
    const double arrived_s = steady_seconds();
    // A command that had to be sent again is not yet under way.
    const bool commanded = link_->delivered();
    const auto bytes = block_.room().first(link_->read_burst(block_.room()));
    const size_t samples = bytes.size() / cu8_format.sample_bytes();
    block_.filled(samples, arrived_s);
    stale_ = commanded || marks_ ? 0 : samples;
    if (awaited_mark_) {
      const std::optional<size_t> end = awaited_mark_->scan(bytes);
      stale_ = end ? std::min(samples, *end / cu8_format.sample_bytes() + 1) : samples;
      if (end) awaited_mark_.reset();
    }
    return true;
  }

  TcpAddress address_;
  std::optional<RtlTcpLink> link_;
  TunerChip chip_{};
  RadioFacts facts_;
  std::map<std::string, std::string> switches_;
  double rate_hz_ = 1;
  std::optional<double> way_hz_;
  bool marks_ = false;
  std::optional<MarkFinder> awaited_mark_;
  BlockBuffer block_;
  size_t stale_ = 0;  ///< At the start of what the block holds.
};

TcpAddress rtl_tcp_address(const std::string& place) {
  constexpr uint16_t usual_port = 1234;
  try {
    // As in rtl_tcp://HOST.
    return parse_tcp_address(place.substr(std::min(place.find_first_not_of('/'), place.size())), usual_port);
  } catch (const UsageError&) {
    throw UsageError("'rtl_tcp:{}' is no address; write rtl_tcp:HOST:PORT, as in rtl_tcp:127.0.0.1:1234",
                     excerpt(place));
  }
}

}  // namespace

RadioOpener rtl_tcp_opener(const std::string& address, const RadioSettings& settings) {
  const size_t comma = std::min(address.find(','), address.size());
  RadioSettings all = settings;
  all.driver.merge(parse_device_args(address.substr(comma)));
  return [server = rtl_tcp_address(address.substr(0, comma)), all] {
    return std::make_unique<RtlTcpRadio>(server, all);
  };
}

}  // namespace mpsense
