#include "hw/radio/usrp.h"

#include <array>
#include <cstring>
#include <set>
#include <uhd/usrp/multi_usrp.hpp>

#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/radio/choices.h"
#include "hw/radio/usrp_time.h"

namespace mpsense {
namespace {

/// Time for a command to reach the radio, and well short of the wait for samples.
constexpr double timed_start_s = 0.05;
constexpr size_t most_paired_samples = 1U << 16U;
/// A stream that was stopped sends the rest within this time, and the whole of it is read within the other.
constexpr double last_packet_s = 0.01;
constexpr double longest_drain_s = 1;
constexpr double ad9361_top_clock_hz = 61.44e6;
/// A B2xx has this switch, with which UHD chooses its clock to suit the rate.
constexpr const char* automatic_clock_path = "/mboards/0/auto_tick_rate";

bool lists(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::count(names, name) > 0;
}

/// A driver that states no range is left to refuse for itself.
std::vector<Band> bands_in(const uhd::meta_range_t& ranges) {
  std::vector<Band> bands;
  for (const uhd::range_t& range : ranges) {
    if (range.stop() > 0) bands.push_back({range.start(), range.stop()});
  }
  return bands;
}

Received::Status status_of(const uhd::rx_metadata_t& metadata) {
  using enum Received::Status;
  switch (metadata.error_code) {
    case uhd::rx_metadata_t::ERROR_CODE_NONE:
      return good;
    case uhd::rx_metadata_t::ERROR_CODE_TIMEOUT:
      return timeout;
    case uhd::rx_metadata_t::ERROR_CODE_OVERFLOW:
      return metadata.out_of_sequence ? dropped_packet : overflow;
    case uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND:
    case uhd::rx_metadata_t::ERROR_CODE_BROKEN_CHAIN:
      return stream_ended;
    default:
      return bad_packet;
  }
}

class UhdRadio final : public Radio {
 public:
  UhdRadio(const DeviceArgs& args, const RadioSettings& settings)
      : usrp_(uhd::usrp::multi_usrp::make(uhd::device_addr_t(args))),
        settings_(settings),
        channel_(settings.channel),
        facts_{.name = "USRP " + usrp_->get_mboard_name(), .format = cs16_format} {
    if (!settings.subdevice.empty()) usrp_->set_rx_subdev_spec(settings.subdevice);
    if (const size_t channels = usrp_->get_rx_num_channels(); channel_ >= channels)
      throw UsageError("--channel: the channels of {} are 0 to {}", facts_.name, channels - 1);
    if (settings.paired && channel_ + 1 == usrp_->get_rx_num_channels())
      throw UsageError("bearings need two channels, and {} has none after channel {}", facts_.name, channel_);
    channels_ = settings.paired ? std::vector{channel_, channel_ + 1} : std::vector{channel_};
    facts_.format.channels = channels_.size();
    halves_.resize(2 * most_paired_samples);
    choose_references();
    facts_.antennas = usrp_->get_rx_antennas(channel_);
    if (!settings.antenna.empty()) {
      require_choice(facts_.name, "--antenna", settings.antenna, facts_.antennas);
      for (const size_t channel : channels_) usrp_->set_rx_antenna(settings.antenna, channel);
    }
    set_gains(args);
    has_lock_sensor_ = lists(usrp_->get_rx_sensor_names(channel_), "lo_locked");
    // An E3xx has an AD9361, whose driver throws when it does not lock.
    facts_.hides_failed_tuning = !has_lock_sensor_ && !lower(usrp_->get_mboard_name()).starts_with("e3");

    // UHD's own range includes what the DSP can reach beyond the oscillator, where the front end is deaf.
    facts_.tuning = extent_of(bands_in(usrp_->get_fe_rx_freq_range(channel_)));
    // UHD rounds a rate for itself. A B2xx also chooses its clock to suit, so its present range is too short.
    facts_.rates = {extent_of(bands_in(usrp_->get_rx_rates(channel_)))};
    clock_follows_rate_ =
        usrp_->get_tree()->exists(automatic_clock_path) && !args.contains("master_clock_rate");
    if (clock_follows_rate_) facts_.rates[0].hi_hz = top_clock_hz();
    facts_.shifts = extent_of(bands_in(usrp_->get_rx_freq_range(channel_))).hi_hz > facts_.tuning.hi_hz;
    facts_.filters = bands_in(usrp_->get_rx_bandwidth_range(channel_));
    facts_.receiver = {.rail = 1,
                       .usual_rate_hz = usual_rate() / double(channels_.size()),
                       .settle_s = has_lock_sensor_ ? settle_after_lock_s : Receiver().settle_s,
                       .reports_losses = true};
  }

  [[nodiscard]] const RadioFacts& facts() const override { return facts_; }

  double set_rate(double rate_hz) override {
    streamer_.reset();
    // A device that was held open may have had its clock raised.
    if (clock_follows_rate_) usrp_->get_tree()->access<bool>(automatic_clock_path).set(true);
    make_streamer(rate_hz);
    return rate_hz_;
  }

  [[nodiscard]] std::optional<double> clock_hz() const override {
    return facts_.shifts ? std::optional(usrp_->get_master_clock_rate()) : std::nullopt;
  }

  /// UHD takes the highest power of two times the rate, except that it never takes twice the rate.
  void raise_clock() override {
    const double doubled_hz = 2 * usrp_->get_master_clock_rate();
    if (!clock_follows_rate_ || doubled_hz > top_clock_hz() + 1) return;
    streamer_.reset();
    usrp_->set_master_clock_rate(doubled_hz);
    make_streamer(rate_hz_);
  }

  std::optional<double> set_filter(std::optional<double> width_hz) override {
    if (!width_hz) return {};
    for (const size_t channel : channels_) usrp_->set_rx_bandwidth(*width_hz, channel);
    const double width = usrp_->get_rx_bandwidth(channel_);
    return width > 0 ? std::optional(width) : std::nullopt;
  }

  Tuned tune(double center_hz, double lo_offset_hz) override {
    // Left to itself, UHD gives some daughterboards the offset that they need.
    const auto request =
        lo_offset_hz == 0 ? uhd::tune_request_t(center_hz) : uhd::tune_request_t(center_hz, lo_offset_hz);
    try {
      if (settings_.paired) usrp_->set_rx_freq(request, channel_ + 1);
      const uhd::tune_result_t result = usrp_->set_rx_freq(request, channel_);
      return {usrp_->get_rx_freq(channel_), result.actual_rf_freq,
              has_power_reference_ ? std::optional(usrp_->get_rx_power_reference(channel_)) : std::nullopt};
    } catch (const uhd::usb_error&) {
      throw;
    } catch (const uhd::runtime_error& error) {
      // UHD idles an AD9361 to tune it. If it does not lock it is left idle, and no later tuning wakes it.
      throw LeftDeaf("cannot tune to {}: {}", format_hz(center_hz), error.what());
    }
  }

  /// An oscillator that is sent on before it has locked was never there.
  void pass_through(double center_hz) override {
    tune(center_hz, 0);
    time().pause(settings_.settle_s.value_or(facts_.receiver.settle_s));
  }

  std::optional<bool> locked() override {
    return has_lock_sensor_ ? std::optional(usrp_->get_rx_sensor("lo_locked", channel_).to_bool())
                            : std::nullopt;
  }

  std::optional<int64_t> tick_now() override { return usrp_->get_time_now().to_ticks(rate_hz_); }

  std::string set_time() override {
    if (settings_.time_source != "gpsdo" && settings_.time_source != "external") return "";
    std::string doubt = set_usrp_time(*usrp_, time());
    time_is_set_ = doubt.empty();
    if (time_is_set_)
      log_info("{}: its clock is set to UTC on the PPS of its {} time source", facts_.name,
               settings_.time_source);
    check_time();
    return doubt;
  }

  std::optional<bool> check_time() override {
    if (!time_is_set_) return {};
    time_error_s_ = usrp_time_error_s(*usrp_);
    return time_error_s_.has_value();
  }

  void start() override {
    uhd::stream_cmd_t command(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
    // UHD refuses to start two channels at once unless it is told when.
    command.stream_now = !settings_.paired;
    if (settings_.paired) command.time_spec = usrp_->get_time_now() + timed_start_s;
    streamer_->issue_stream_cmd(command);
  }

  void stop() override {
    streamer_->issue_stream_cmd(uhd::stream_cmd_t(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS));
    // When a B2xx's driver meets the mark of an overflow, it discards packets until they cease. If the mark
    // were left for the next stream, they never would.
    const double timeout_s = last_packet_s + double(streamer_->get_max_num_samps()) / rate_hz_;
    const double deadline_s = time().seconds() + longest_drain_s;
    do {
      receive_halves(most_paired_samples, timeout_s, true);
    } while (!metadata_.end_of_burst && status_of(metadata_) != Received::Status::timeout &&
             time().seconds() < deadline_s);
  }

  Received receive(std::span<char> bytes, double timeout_s) override {
    const size_t wanted = bytes.size() / facts_.format.sample_bytes();
    const size_t samples = settings_.paired
                               ? receive_pair(bytes, std::min(wanted, halves_.size() / 2), timeout_s)
                               : streamer_->recv(bytes.data(), wanted, metadata_, timeout_s);
    Received received{status_of(metadata_), samples};
    if (samples > 0 && metadata_.has_time_spec) received.tick = metadata_.time_spec.to_ticks(rate_hz_);
    if (received.tick && time_error_s_) {
      received.stamp = {{double(metadata_.time_spec.get_full_secs()), metadata_.time_spec.get_frac_secs()},
                        *time_error_s_};
    }
    return received;
  }

  [[nodiscard]] std::shared_ptr<void> device() const override { return usrp_; }

 private:
  [[nodiscard]] Timebase& time() const { return *settings_.timebase; }

  /// An AD9361's channels share its link to the FPGA.
  [[nodiscard]] double top_clock_hz() const {
    return usrp_->get_master_clock_rate_range().stop() / double(channels_.size());
  }

  void make_streamer(double rate_hz) {
    for (const size_t channel : channels_) usrp_->set_rx_rate(rate_hz, channel);
    uhd::stream_args_t stream("sc16", settings_.wire_format.empty() ? "sc16" : settings_.wire_format);
    stream.channels = channels_;
    try {
      streamer_ = usrp_->get_rx_stream(stream);
    } catch (const uhd::key_error&) {
      if (stream.otw_format == "sc16") throw;
      throw UsageError(
          "--wire-format: {} sends only sc16, as does every USRP but a B2xx or an N2xx; lower --rate instead",
          facts_.name);
    } catch (const uhd::value_error&) {
      const double clock_hz = usrp_->get_master_clock_rate();
      if (!settings_.paired || clock_hz <= top_clock_hz() || clock_hz > ad9361_top_clock_hz) throw;
      throw UsageError(
          "bearings need two channels, and with two the clock of {} can be {} at most, not {}; give "
          "master_clock_rate={:g}e6 or less",
          facts_.name, format_hz(top_clock_hz()), format_hz(clock_hz), top_clock_hz() / 1e6);
    }
    // A B2xx chooses its clock again when it learns how many channels stream.
    rate_hz_ = usrp_->get_rx_rate(channel_);
  }

  size_t receive_halves(size_t wanted, double timeout_s, bool one_packet) {
    const std::array<void*, 2> buffers{halves_.data(), halves_.data() + wanted};
    return streamer_->recv({buffers.data(), channels_.size()}, wanted, metadata_, timeout_s, one_packet);
  }

  size_t receive_pair(std::span<char> bytes, size_t wanted, double timeout_s) {
    const size_t samples = receive_halves(wanted, timeout_s, false);
    for (size_t i = 0; i < 2 * samples; ++i)
      std::memcpy(&bytes[i * sizeof(uint32_t)], &halves_[i % 2 * wanted + i / 2], sizeof(uint32_t));
    return samples;
  }

  void choose_references() {
    if (!settings_.time_source.empty()) {
      require_choice(facts_.name, "--time-source", settings_.time_source, usrp_->get_time_sources(0));
      usrp_->set_time_source(settings_.time_source);
    }
    // Between two edges, only the GPSDO's own 10 MHz keeps its time.
    if (settings_.clock_source.empty() && settings_.time_source == "gpsdo") settings_.clock_source = "gpsdo";
    if (settings_.clock_source.empty()) return;
    require_choice(facts_.name, "--clock-source", settings_.clock_source, usrp_->get_clock_sources(0));
    usrp_->set_clock_source(settings_.clock_source);
    if (settings_.clock_source == "internal" || !lists(usrp_->get_mboard_sensor_names(), "ref_locked")) return;
    for (const double deadline = time().seconds() + 5; !usrp_->get_mboard_sensor("ref_locked").to_bool();
         time().pause(0.05)) {
      if (time().seconds() > deadline)
        throw Error("{} does not lock to its {} reference; check the 10 MHz signal", facts_.name,
                    settings_.clock_source);
    }
  }

  /// Whether UHD has a power reference for this port and gain. It leaves the gain changed.
  bool is_calibrated_at(double gain_db) {
    if (!usrp_->has_rx_power_reference(channel_)) return false;
    std::set<double> references_dbm;
    try {
      for (const double step_db : {-1, 1}) {
        usrp_->set_rx_gain(std::clamp(gain_db + step_db, facts_.lowest_gain_db, facts_.highest_gain_db),
                           channel_);
        references_dbm.insert(usrp_->get_rx_power_reference(channel_));
      }
    } catch (const uhd::usb_error&) {
      throw;
    } catch (const uhd::runtime_error&) {
      // A B2xx claims to have one as soon as its first port has.
      log_warning("{}: UHD has no power reference for the port {}", facts_.name,
                  usrp_->get_rx_antenna(channel_));
      return false;
    }
    // Beyond the gains of its table, UHD repeats the last row's figure without a word.
    if (references_dbm.size() > 1 || facts_.lowest_gain_db == facts_.highest_gain_db) return true;
    log_warning("{}: UHD's power reference does not reach a gain of {:g} dB, so it is not used", facts_.name,
                gain_db);
    return false;
  }

  void set_gains(const DeviceArgs& args) {
    const uhd::gain_range_t gains = usrp_->get_rx_gain_range(channel_);
    facts_.lowest_gain_db = gains.start();
    facts_.highest_gain_db = gains.stop();
    for (const std::string& stage : usrp_->get_rx_gain_names(channel_)) {
      const uhd::gain_range_t range = usrp_->get_rx_gain_range(stage, channel_);
      facts_.settings.push_back(
          {stage, DriverSetting::Kind::number, "A stage's gain, in dB", range.start(), range.stop()});
    }
    const double gain_db = choose_gain(facts_, settings_.gain_db);
    const auto stages = choose_settings(facts_, args, settings_.driver);
    has_power_reference_ = settings_.power_reference && is_calibrated_at(gain_db);
    for (const size_t channel : channels_) {
      usrp_->set_rx_gain(gain_db, channel);
      for (const auto& [stage, value] : stages)
        usrp_->set_rx_gain(to_number(value).value_or(0), stage, channel);
    }
    facts_.gain_db = usrp_->get_rx_gain(channel_);
  }

  /// 25 MS/s fits gigabit Ethernet and USB 3. USB 2 carries about 8.
  [[nodiscard]] double usual_rate() const {
    constexpr double usb2_bytes_per_s = 60e6;
    const auto tree = usrp_->get_tree();
    const std::string path = "/mboards/0/link_max_rate";
    try {
      if (tree->exists(path) && tree->access<double>(path).get() < usb2_bytes_per_s) return 5e6;
    } catch (const uhd::exception&) {
      // On the N3xx, E3xx and X4xx it has another type. They are all on Ethernet.
      return 25e6;
    }
    return 25e6;
  }

  uhd::usrp::multi_usrp::sptr usrp_;
  uhd::rx_streamer::sptr streamer_;
  uhd::rx_metadata_t metadata_;
  RadioSettings settings_;
  size_t channel_;
  RadioFacts facts_;
  std::vector<size_t> channels_;
  std::vector<uint32_t> halves_;  ///< A pair's samples, one channel after the other.
  double rate_hz_ = 1;
  bool has_lock_sensor_ = false;
  bool has_power_reference_ = false;
  bool time_is_set_ = false;
  std::optional<double> time_error_s_;  ///< While the clock keeps to the PPS.
  bool clock_follows_rate_ = false;
};

}  // namespace

std::unique_ptr<Radio> open_usrp(const DeviceArgs& args, const RadioSettings& settings) {
  return std::make_unique<UhdRadio>(args, settings);
}

}  // namespace mpsense
