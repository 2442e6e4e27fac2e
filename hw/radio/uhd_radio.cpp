#include "hw/radio/uhd_radio.h"

#include <array>
#include <cstdlib>
#include <cstring>
#include <uhd/device.hpp>
#include <uhd/usrp/multi_usrp.hpp>
#include <uhd/utils/log.hpp>
#include <uhd/utils/log_add.hpp>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/pause.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/sources/radio/choices.h"

namespace mpsense {
namespace {

/// Time for a command to reach the radio, and well short of the wait for samples.
constexpr double timed_start_s = 0.05;
constexpr size_t most_paired_samples = 1U << 16U;

std::vector<std::string> lines_of(std::string_view text) {
  const auto lines = split(text, "\n");
  return {lines.begin(), lines.end()};
}

void route_uhd_log() {
  [[maybe_unused]] static const bool once = [] {
    uhd::log::set_console_level(uhd::log::off);
    uhd::log::add_logger("mpsense", [](const uhd::log::logging_info& entry) {
      if (entry.verbosity < uhd::log::info || entry.component == "LOGGING" ||
          entry.message.starts_with("linux;"))
        return;
      const LogLevel problem = entry.verbosity == uhd::log::warning ? LogLevel::warning : LogLevel::error;
      log_line(entry.verbosity == uhd::log::info ? LogLevel::info : problem,
               fmt::format("UHD: {}", join(lines_of(entry.message), "; ")));
    });
    return true;
  }();
}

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
    if (settings.paired) halves_.resize(2 * most_paired_samples);
    choose_references();
    facts_.antennas = usrp_->get_rx_antennas(channel_);
    if (!settings.antenna.empty()) {
      require_choice(facts_.name, "--antenna", settings.antenna, facts_.antennas);
      for (const size_t channel : channels_) usrp_->set_rx_antenna(settings.antenna, channel);
    }
    set_gains(args);
    has_lock_sensor_ = lists(usrp_->get_rx_sensor_names(channel_), "lo_locked");

    // UHD's own range includes what the DSP can reach beyond the oscillator, where the front end is deaf.
    facts_.tuning = extent_of(bands_in(usrp_->get_fe_rx_freq_range(channel_)));
    // UHD rounds a rate for itself. A B2xx also chooses its clock to suit, so its present range is too short.
    facts_.rates = {extent_of(bands_in(usrp_->get_rx_rates(channel_)))};
    if (args.at("type") == "b200" && !args.contains("master_clock_rate"))
      facts_.rates[0].hi_hz = 61.44e6 / double(channels_.size());
    facts_.filters = bands_in(usrp_->get_rx_bandwidth_range(channel_));
    facts_.receiver = {.rail = 1,
                       .usual_rate_hz = usual_rate() / double(channels_.size()),
                       .settle_s = has_lock_sensor_ ? settle_after_lock_s : Receiver().settle_s,
                       .reports_losses = true,
                       .most_offset_hz = most_offset()};
  }

  [[nodiscard]] const RadioFacts& facts() const override { return facts_; }

  double set_rate(double rate_hz) override {
    for (const size_t channel : channels_) usrp_->set_rx_rate(rate_hz, channel);
    rate_hz_ = usrp_->get_rx_rate(channel_);
    facts_.receiver.most_offset_hz = most_offset();
    uhd::stream_args_t stream("sc16", settings_.wire_format.empty() ? "sc16" : settings_.wire_format);
    stream.channels = channels_;
    streamer_.reset();
    streamer_ = usrp_->get_rx_stream(stream);
    return rate_hz_;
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
      return {usrp_->get_rx_freq(channel_), result.actual_rf_freq};
    } catch (const uhd::usb_error&) {
      throw;
    } catch (const uhd::runtime_error& error) {
      throw Error("cannot tune to {}: {}", format_hz(center_hz),
                  error.what());  // as an AD9361 says "not locked"
    }
  }

  std::optional<bool> locked() override {
    return has_lock_sensor_ ? std::optional(usrp_->get_rx_sensor("lo_locked", channel_).to_bool())
                            : std::nullopt;
  }

  std::optional<int64_t> tick_now() override { return usrp_->get_time_now().to_ticks(rate_hz_); }

  void start() override {
    uhd::stream_cmd_t command(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS);
    // UHD refuses to start two channels at once unless it is told when.
    command.stream_now = !settings_.paired;
    if (settings_.paired) command.time_spec = usrp_->get_time_now() + timed_start_s;
    streamer_->issue_stream_cmd(command);
  }

  void stop() override {
    streamer_->issue_stream_cmd(uhd::stream_cmd_t(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS));
  }

  Received receive(std::span<char> bytes, double timeout_s) override {
    const size_t wanted = bytes.size() / facts_.format.sample_bytes();
    const size_t samples = settings_.paired
                               ? receive_pair(bytes, std::min(wanted, halves_.size() / 2), timeout_s)
                               : streamer_->recv(bytes.data(), wanted, metadata_, timeout_s);
    Received received{status_of(metadata_), samples};
    if (samples > 0 && metadata_.has_time_spec) received.tick = metadata_.time_spec.to_ticks(rate_hz_);
    return received;
  }

  [[nodiscard]] std::shared_ptr<void> device() const override { return usrp_; }

 private:
  size_t receive_pair(std::span<char> bytes, size_t wanted, double timeout_s) {
    const std::array<void*, 2> buffers{halves_.data(), halves_.data() + wanted};
    const size_t samples = streamer_->recv({buffers.data(), buffers.size()}, wanted, metadata_, timeout_s);
    for (size_t i = 0; i < 2 * samples; ++i)
      std::memcpy(&bytes[i * sizeof(uint32_t)], &halves_[i % 2 * wanted + i / 2], sizeof(uint32_t));
    return samples;
  }

  void choose_references() {
    if (!settings_.time_source.empty()) {
      require_choice(facts_.name, "--time-source", settings_.time_source, usrp_->get_time_sources(0));
      usrp_->set_time_source(settings_.time_source);
    }
    if (settings_.clock_source.empty()) return;
    require_choice(facts_.name, "--clock-source", settings_.clock_source, usrp_->get_clock_sources(0));
    usrp_->set_clock_source(settings_.clock_source);
    if (settings_.clock_source == "internal" || !lists(usrp_->get_mboard_sensor_names(), "ref_locked")) return;
    for (const double deadline = steady_seconds() + 5; !usrp_->get_mboard_sensor("ref_locked").to_bool();
         pause_for(0.05)) {
      if (steady_seconds() > deadline)
        throw Error("{} does not lock to its {} reference; check the 10 MHz signal", facts_.name,
                    settings_.clock_source);
    }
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

  /// How far the DSP can shift back what the oscillator was moved by. Beyond this the shift wraps round.
  [[nodiscard]] double most_offset() const {
    const Band overall = extent_of(bands_in(usrp_->get_rx_freq_range(channel_)));
    const bool has_dsp = overall.hi_hz > facts_.tuning.hi_hz;
    return has_dsp ? usrp_->get_master_clock_rate() / 2 : 0;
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
};

std::vector<DeviceArgs> search_usrps(const DeviceArgs& search) {
  route_uhd_log();
  if (search.at("type") == "virtual") load_virtual_radio("uhd");
  std::vector<DeviceArgs> found;
  for (const uhd::device_addr_t& address : uhd::device::find(uhd::device_addr_t(search), uhd::device::USRP)) {
    DeviceArgs& args = found.emplace_back(search);
    for (const char* key : {"serial", "addr", "mgmt_addr"}) {
      if (!address.get(key, "").empty()) args[key] = address[key];
    }
  }
  return found;
}

}  // namespace

void silence_uhd_console() {
  // UHD reads these when it first logs, and has no call that does the same.
  setenv("UHD_LOG_CONSOLE_LEVEL", "fatal", 0);
  setenv("UHD_LOG_FASTPATH_DISABLE", "1", 0);
}

std::vector<DeviceArgs> uhd_searches(const DeviceArgs& args, Reach reach) {
  if (args.contains("type")) return {args};
  const bool addressed = args.contains("addr") || args.contains("mgmt_addr");
  std::vector<DeviceArgs> searches;
  const auto add = [&](std::initializer_list<const char*> types, const DeviceArgs& more = {}) {
    for (const char* type : types) {
      DeviceArgs& search = searches.emplace_back(args);
      search.insert(more.begin(), more.end());
      search["type"] = type;
    }
  };
  if (args.contains("resource")) {
    add({"x300"});
  } else if (addressed || reach == Reach::network) {
    if (!addressed) add({"b200"});
    if (!args.contains("mgmt_addr")) add({"usrp2", "x300"});
    add({"n3xx", "e3xx", "x4xx"});
  } else {
    add({"b200"});
    if (reach == Reach::usb) return searches;
    add({"usrp2", "x300", "n3xx", "e3xx", "x4xx"}, {{"addr", "192.168.10.2"}});
    add({"x300"}, {{"addr", "192.168.40.2"}});
  }
  return searches;
}

std::vector<DeviceArgs> find_usrps(const DeviceArgs& args, Reach reach) {
  std::vector<DeviceArgs> found;
  for (const DeviceArgs& search : uhd_searches(args, reach))
    std::ranges::move(search_usrps(search), std::back_inserter(found));
  return found;
}

RadioOpener usrp_opener(const DeviceArgs& args, const RadioSettings& settings) {
  std::vector<std::string> tried;
  for (const DeviceArgs& search : uhd_searches(args, Reach::factory_addresses)) {
    tried.push_back(format_device_args(search));
    const std::vector<DeviceArgs> found = search_usrps(search);
    if (found.empty()) continue;
    DeviceArgs chosen = found[0];
    // UHD's 16 frames hold 0.6 ms at 56 MS/s. These hold 37 ms, in half of what Linux allows USB
    // transfers.
    if (chosen.at("type") == "b200") chosen.try_emplace("num_recv_frames", "1024");
    return [chosen, settings] {
      if (search_usrps(chosen).empty()) throw Error("no USRP answers to {}", format_device_args(chosen));
      return std::make_unique<UhdRadio>(chosen, settings);
    };
  }
  throw Error(
      "no USRP found (looked for {}). Check its cable and power; for a USB radio run uhd_images_downloader and "
      "install UHD's udev rules; "
      "for a network radio give its address, as in uhd:addr=192.168.10.2. To try without one, use "
      "uhd:type=virtual",
      join(tried, "; "));
}

}  // namespace mpsense
