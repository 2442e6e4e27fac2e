#include "hw/radio/uhd_radio.h"

#include <cstdlib>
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

namespace mpsense {
namespace {

std::vector<std::string> lines_of(std::string_view text) {
  const auto lines = split(text, "\n");
  return {lines.begin(), lines.end()};
}

/// UHD reads these when it first logs. They are set before main(), while no other thread reads the environment.
[[maybe_unused]] const int quiet_console =
    setenv("UHD_LOG_CONSOLE_LEVEL", "fatal", 0) + setenv("UHD_LOG_FASTPATH_DISABLE", "1", 0);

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

void require_choice(std::string_view option, const std::string& value,
                    const std::vector<std::string>& choices) {
  if (!lists(choices, value))
    throw UsageError("{}: this radio has {}, and no '{}'", option, join(choices, ", "), excerpt(value));
}

/// A driver that states no range is left to refuse for itself.
Band band_of(const uhd::meta_range_t& range) {
  return range.empty() || range.stop() <= 0 ? Band{0, 1e12} : Band{range.start(), range.stop()};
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
        channel_(settings.channel) {
    if (!settings.subdevice.empty()) usrp_->set_rx_subdev_spec(settings.subdevice);
    if (const size_t channels = usrp_->get_rx_num_channels(); channel_ >= channels)
      throw UsageError("--channel: this radio's channels are 0 to {}", channels - 1);
    choose_references();
    if (!settings.antenna.empty()) {
      require_choice("--antenna", settings.antenna, usrp_->get_rx_antennas(channel_));
      usrp_->set_rx_antenna(settings.antenna, channel_);
    }
    const uhd::gain_range_t gains = usrp_->get_rx_gain_range(channel_);
    usrp_->set_rx_gain(settings.gain_db.value_or((gains.start() + gains.stop()) / 2), channel_);
    has_lock_sensor_ = lists(usrp_->get_rx_sensor_names(channel_), "lo_locked");

    // UHD's own range includes what the DSP can reach beyond the oscillator, where the front end is deaf.
    const Band front_end = band_of(usrp_->get_fe_rx_freq_range(channel_));
    const Band rates = band_of(usrp_->get_rx_rates(channel_));
    const bool own_clock = args.at("type") == "b200" && !args.contains("master_clock_rate");
    facts_ = {.name = "USRP " + usrp_->get_mboard_name(),
              .format = cs16_format,
              .tuning = front_end,
              .rates = {rates.lo_hz, own_clock ? 61.44e6 : rates.hi_hz},
              .usual_rate_hz = usual_rate(),
              .lowest_gain_db = gains.start(),
              .highest_gain_db = gains.stop(),
              .gain_db = usrp_->get_rx_gain(channel_),
              .antennas = usrp_->get_rx_antennas(channel_)};
  }

  [[nodiscard]] const RadioFacts& facts() const override { return facts_; }

  double set_rate(double rate_hz) override {
    usrp_->set_rx_rate(rate_hz, channel_);
    rate_hz_ = usrp_->get_rx_rate(channel_);
    // The analogue filter is centred on the oscillator, so an offset needs room in it.
    const double needed_hz = rate_hz_ + 2 * std::abs(settings_.lo_offset_hz);
    const uhd::meta_range_t filters = usrp_->get_rx_bandwidth_range(channel_);
    if (!filters.empty() && filters.stop() > 0)
      usrp_->set_rx_bandwidth(settings_.bandwidth_hz.value_or(filters.clip(1.25 * needed_hz)), channel_);
    if (settings_.bandwidth_hz)
      log_info("{}: analogue bandwidth {}", facts_.name, format_hz(usrp_->get_rx_bandwidth(channel_)));
    uhd::stream_args_t stream("sc16", settings_.wire_format.empty() ? "sc16" : settings_.wire_format);
    stream.channels = {channel_};
    streamer_.reset();
    streamer_ = usrp_->get_rx_stream(stream);
    return rate_hz_;
  }

  Tuned tune(double center_hz) override {
    // Left to itself, UHD gives some daughterboards the offset that they need.
    const auto request = settings_.lo_offset_hz == 0 ? uhd::tune_request_t(center_hz)
                                                     : uhd::tune_request_t(center_hz, settings_.lo_offset_hz);
    try {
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
    streamer_->issue_stream_cmd(uhd::stream_cmd_t(uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS));
  }

  void stop() override {
    streamer_->issue_stream_cmd(uhd::stream_cmd_t(uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS));
  }

  Received receive(std::span<char> bytes, double timeout_s) override {
    const size_t samples =
        streamer_->recv(bytes.data(), bytes.size() / cs16_format.sample_bytes(), metadata_, timeout_s);
    Received received{status_of(metadata_), samples};
    if (samples > 0 && metadata_.has_time_spec) received.tick = metadata_.time_spec.to_ticks(rate_hz_);
    return received;
  }

  [[nodiscard]] std::shared_ptr<void> device() const override { return usrp_; }

 private:
  void choose_references() {
    if (!settings_.time_source.empty()) {
      require_choice("--time-source", settings_.time_source, usrp_->get_time_sources(0));
      usrp_->set_time_source(settings_.time_source);
    }
    if (settings_.clock_source.empty()) return;
    require_choice("--clock-source", settings_.clock_source, usrp_->get_clock_sources(0));
    usrp_->set_clock_source(settings_.clock_source);
    if (settings_.clock_source == "internal" || !lists(usrp_->get_mboard_sensor_names(), "ref_locked")) return;
    for (const double deadline = steady_seconds() + 5; !usrp_->get_mboard_sensor("ref_locked").to_bool();
         pause_for(0.05)) {
      if (steady_seconds() > deadline)
        throw Error("the radio does not lock to its {} reference; check the 10 MHz signal",
                    settings_.clock_source);
    }
  }

  /// 25 MS/s fits gigabit Ethernet and USB 3. USB 2 carries about 8.
  [[nodiscard]] double usual_rate() const {
    const auto tree = usrp_->get_tree();
    const bool slow = tree->exists("/mboards/0/link_max_rate") &&
                      tree->access<double>("/mboards/0/link_max_rate").get() < 100e6;
    return slow ? 5e6 : 25e6;
  }

  uhd::usrp::multi_usrp::sptr usrp_;
  uhd::rx_streamer::sptr streamer_;
  uhd::rx_metadata_t metadata_;
  RadioSettings settings_;
  size_t channel_;
  RadioFacts facts_;
  double rate_hz_ = 1;
  bool has_lock_sensor_ = false;
};

std::vector<DeviceArgs> search_usrps(const DeviceArgs& search) {
  route_uhd_log();
  if (search.at("type") == "virtual") load_virtual_radio("uhd");
  std::vector<DeviceArgs> found;
  for (const uhd::device_addr_t& address : uhd::device::find(uhd::device_addr_t(search), uhd::device::USRP)) {
    DeviceArgs& args = found.emplace_back(search);
    for (const char* key : {"serial", "addr"}) {
      if (!address.get(key, "").empty()) args[key] = address[key];
    }
  }
  return found;
}

}  // namespace

std::vector<DeviceArgs> uhd_searches(const DeviceArgs& args) {
  if (args.contains("type")) return {args};
  std::vector<DeviceArgs> searches{{{"type", "b200"}},
                                   {{"type", "usrp2"}, {"addr", "192.168.10.2"}},
                                   {{"type", "x300"}, {"addr", "192.168.10.2"}},
                                   {{"type", "x300"}, {"addr", "192.168.40.2"}}};
  if (args.contains("addr"))
    searches = {
        {{"type", "usrp2"}}, {{"type", "x300"}}, {{"type", "n3xx"}}, {{"type", "e3xx"}}, {{"type", "x4xx"}}};
  if (args.contains("resource")) searches = {{{"type", "x300"}}};
  for (DeviceArgs& search : searches) search.insert(args.begin(), args.end());
  return searches;
}

std::vector<DeviceArgs> find_usrps(const DeviceArgs& args) {
  std::vector<DeviceArgs> found;
  for (const DeviceArgs& search : uhd_searches(args))
    std::ranges::move(search_usrps(search), std::back_inserter(found));
  return found;
}

RadioOpener usrp_opener(const DeviceArgs& args, const RadioSettings& settings) {
  std::vector<std::string> tried;
  for (const DeviceArgs& search : uhd_searches(args)) {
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
