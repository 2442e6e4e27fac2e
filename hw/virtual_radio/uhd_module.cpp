// A USRP of type=virtual, which the real libuhd loads from UHD_MODULE_PATH and drives through multi_usrp.
#include <uhd/cal/database.hpp>
#include <uhd/cal/pwr_cal.hpp>
#include <uhd/device.hpp>
#include <uhd/exception.hpp>
#include <uhd/property_tree.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/version.hpp>

#include "core/base/text.h"
#include "hw/virtual_radio/virtual_clock.h"

namespace mpsense {
namespace {

using Metadata = uhd::rx_metadata_t;
using Event = VirtualRadio::Event;
using Names = std::vector<std::string>;

VirtualArgs args_of(const uhd::device_addr_t& address) {
  VirtualArgs args;
  for (const std::string& key : address.keys()) args[key] = address[key];
  return args;
}

VirtualRadio& alive(VirtualRadio& radio) {
  if (radio.dead()) throw uhd::io_error("usb transfer status: LIBUSB_TRANSFER_NO_DEVICE");
  return radio;
}

Metadata::error_code_t code_of(Event event) {
  static const std::map<Event, Metadata::error_code_t> codes{
      {Event::none, Metadata::ERROR_CODE_NONE},           {Event::overflow, Metadata::ERROR_CODE_OVERFLOW},
      {Event::sequence, Metadata::ERROR_CODE_OVERFLOW},   {Event::timeout, Metadata::ERROR_CODE_TIMEOUT},
      {Event::late, Metadata::ERROR_CODE_LATE_COMMAND},   {Event::chain, Metadata::ERROR_CODE_BROKEN_CHAIN},
      {Event::alignment, Metadata::ERROR_CODE_ALIGNMENT}, {Event::packet, Metadata::ERROR_CODE_BAD_PACKET}};
  return codes.at(event);
}

template <class T>
void store(std::span<const float> values, float full_scale, void* buffer) {
  std::ranges::transform(values, static_cast<T*>(buffer), [=](float value) {
    const float scaled = std::min(std::max(value * full_scale, -full_scale), full_scale);
    return T(std::is_integral_v<T> ? scaled + std::copysign(0.5F, scaled) : scaled);
  });
}

class Streamer final : public uhd::rx_streamer {
 public:
  Streamer(std::shared_ptr<VirtualRadio> radio, std::shared_ptr<VirtualClock> clock,
           const uhd::stream_args_t& args)
      : radio_(std::move(radio)),
        clock_(std::move(clock)),
        format_(args.cpu_format),
        channels_(std::max<size_t>(args.channels.size(), 1)) {
    if (format_ != "sc16" && format_ != "fc32" && format_ != "fc64")
      throw uhd::value_error("the virtual USRP has no CPU format " + format_);
    if (args.otw_format == "sc8" && !radio_->model().is_b2xx)
      throw uhd::key_error("Cannot find a conversion routine for conversion ID");
    radio_->set_channels(args.channels.empty() ? std::vector<size_t>{0} : args.channels);
    if (radio_->clock_hz() <= radio_->top_clock_hz()) return;
    radio_->set_channels({0});
    throw uhd::value_error("the master clock rate exceeds the maximum for two channels");
  }

  [[nodiscard]] size_t get_num_channels() const override { return channels_; }
  [[nodiscard]] size_t get_max_num_samps() const override { return 2040; }

  size_t recv(const buffs_type& buffers, size_t samples, Metadata& metadata, double timeout_s,
              bool one_packet) override {
    const auto packet =
        radio_->receive(one_packet ? std::min(samples, get_max_num_samps()) : samples, timeout_s);
    alive(*radio_);
    metadata.reset();
    metadata.error_code = code_of(packet.event);
    metadata.out_of_sequence = packet.event == Event::sequence;
    metadata.end_of_burst = packet.ends_stream;
    metadata.has_time_spec = !packet.samples.empty();
    metadata.time_spec = clock_->of_sample(packet.tick);
    for (size_t i = 0; i < channels_; ++i) {
      const auto values = as_const_floats(i == 0 ? packet.samples : packet.second);
      if (format_ == "sc16") store<int16_t>(values, 32767, buffers[i]);
      if (format_ == "fc32") store<float>(values, 1, buffers[i]);
      if (format_ == "fc64") store<double>(values, 1, buffers[i]);
    }
    return packet.samples.size();
  }

  void issue_stream_cmd(const uhd::stream_cmd_t& command) override {
    VirtualRadio& radio = alive(*radio_);
    if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_STOP_CONTINUOUS) {
      radio.stop();
    } else if (channels_ > 1 && command.stream_now) {
      throw uhd::runtime_error("two channels that are started with no time would not be in step");
    } else if (command.stream_mode == uhd::stream_cmd_t::STREAM_MODE_START_CONTINUOUS) {
      radio.start();
    } else {
      radio.start(int64_t(command.num_samps));
    }
  }

#if UHD_VERSION >= 4080000
  void post_input_action(const std::shared_ptr<uhd::rfnoc::action_info>& /*action*/, size_t /*port*/) override {
    throw uhd::not_implemented_error("the virtual USRP has no RFNoC graph");
  }
#endif

 private:
  std::shared_ptr<VirtualRadio> radio_;
  std::shared_ptr<VirtualClock> clock_;
  std::string format_;
  size_t channels_;
};

class VirtualUsrp final : public uhd::device {
 public:
  explicit VirtualUsrp(const uhd::device_addr_t& address)
      : radio_(std::make_shared<VirtualRadio>(args_of(address), usrp_model(address.get("like", "")))),
        clock_(std::make_shared<VirtualClock>(radio_)),
        serial_(address.get("serial", "1")) {
    _type = USRP;
    _tree = uhd::property_tree::make();
    _tree->create<std::string>("/name").set("Virtual USRP");
    add_motherboard(*_tree->subtree("/mboards/0"));
    add_front_end(*_tree->subtree("/mboards/0/dboards/A/rx_frontends/A"), 0);
    add_front_end(*_tree->subtree("/mboards/0/dboards/A/rx_frontends/B"), 1);
  }

  uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& args) override {
    auto streamer = std::make_shared<Streamer>(radio_, clock_, args);
    streamer_ = streamer;
    return streamer;
  }
  uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& /*args*/) override {
    throw uhd::not_implemented_error("the virtual USRP only receives");
  }
  bool recv_async_msg(uhd::async_metadata_t& /*metadata*/, double /*timeout*/) override { return false; }

 private:
  /// A value, coerced by `apply`, and its range.
  static void add_setting(uhd::property_tree& tree, const std::string& name, double lo, double hi, double value,
                          const std::function<double(double)>& apply) {
    tree.create<uhd::meta_range_t>(name + "/range").set(uhd::meta_range_t(lo, hi, 1));
    tree.create<double>(name + "/value").set_coercer(apply).set(value);
  }

  static void add_choice(uhd::property_tree& tree, const std::string& name, const Names& choices) {
    tree.create<Names>(name + "/options").set(choices);
    tree.create<std::string>(name + "/value").set(choices[0]);
  }

  void add_motherboard(uhd::property_tree& tree) {
    tree.create<std::string>("name").set("virtual");
    // An N3xx, E3xx or X4xx has this where a B2xx has a double. Only RFNoC's own code can stream with it.
    if (radio_->word("like") == "mpm") tree.create<size_t>("link_max_rate").set(1250000000);
    add_clock(tree);
    add_time(tree);
    tree.create<uhd::sensor_value_t>("sensors/ref_locked").set({"Ref", true, "locked", "unlocked"});
    tree.create<uhd::usrp::subdev_spec_t>("rx_subdev_spec").set({"A:A A:B"});
    tree.create<uhd::usrp::subdev_spec_t>("tx_subdev_spec").set({"A:A"});
    tree.create<int>("rx_codecs/A/gains");
    tree.create<int>("tx_dsps/0");
    tree.create<std::string>("dboards/A/tx_frontends/A/name").set("none");
    for (const size_t channel : {0, 1}) add_dsp(*tree.subtree("rx_dsps/" + std::to_string(channel)), channel);
  }

  void add_time(uhd::property_tree& tree) {
    tree.create<uhd::time_spec_t>("time/now").set_publisher([this] {
      alive(*radio_);
      return clock_->now();
    });
    tree.create<uhd::time_spec_t>("time/pps")
        .set_publisher([this] { return clock_->last_pps(); })
        .add_coerced_subscriber([this](const uhd::time_spec_t& time) { clock_->set_at_next_pps(time); });
    add_choice(tree, "clock_source", {"internal", "external", "gpsdo"});
    add_choice(tree, "time_source", {"internal", "none", "external", "gpsdo"});
    tree.access<std::string>("time_source/value").add_coerced_subscriber([this](const std::string& source) {
      clock_->set_time_source(source);
    });
    tree.create<uhd::sensor_value_t>("sensors/gps_locked")
        .set({"GPS lock status", radio_->number("gps_lock", 1) != 0, "locked", "unlocked"});
    tree.create<uhd::sensor_value_t>("sensors/gps_time").set_publisher([this] {
      return uhd::sensor_value_t("GPS epoch time", clock_->gps_second(), "seconds");
    });
  }

  void add_clock(uhd::property_tree& tree) {
    tree.create<double>("tick_rate")
        .set_publisher([this] { return radio_->clock_hz(); })
        .set_coercer([this](double hz) { return alive(*radio_).set_clock(hz); });
    tree.create<uhd::meta_range_t>("tick_rate/range")
        .set(uhd::meta_range_t(VirtualRadio::lowest_rate_hz, radio_->model().top_clock_hz));
    if (!radio_->model().is_b2xx) return;
    tree.create<bool>("auto_tick_rate")
        .set(radio_->clock_follows_rate())
        .add_coerced_subscriber([this](bool on) { radio_->let_clock_follow_rate(on); });
  }

  /// Its ranges follow the clock.
  void add_dsp(uhd::property_tree& tree, size_t channel) {
    tree.create<uhd::meta_range_t>("rate/range").set_publisher([this] {
      return uhd::meta_range_t(VirtualRadio::lowest_rate_hz, radio_->clock_hz());
    });
    tree.create<double>("rate/value")
        .set_publisher([this] { return radio_->rate_hz(); })
        .set_coercer([this](double hz) {
          // With no streamer, a B2xx chooses its clock as for one channel.
          if (streamer_.expired()) radio_->set_channels({0});
          return alive(*radio_).set_rate(hz);
        });
    tree.create<uhd::meta_range_t>("freq/range").set_publisher([this] {
      const double reach_hz = radio_->number("lo_offset", 1) != 0 ? radio_->clock_hz() / 2 : 0;
      return uhd::meta_range_t(-reach_hz, reach_hz, 1);
    });
    // UHD's receive DSP shifts downwards.
    tree.create<double>("freq/value")
        .set_coercer([this, channel](double hz) { return -alive(*radio_).set_shift(-hz, channel); })
        .set(0);
  }

  /// Null when UHD's database has none.
  const uhd::usrp::cal::pwr_cal* calibration(const std::string& key, const std::string& serial) {
    namespace cal = uhd::usrp::cal;
    const auto [entry, fresh] = calibrations_.try_emplace(key + serial);
    if (fresh && cal::database::has_cal_data(key, serial))
      entry->second = cal::container::make<cal::pwr_cal>(cal::database::read_cal_data(key, serial));
    return entry->second.get();
  }

  /// As on a B2xx, each port has a table of its own, and the property is there only if the first port has one.
  void add_power_reference(uhd::property_tree& tree, size_t channel) {
    const std::string serial = serial_ + (channel == 0 ? "#A" : "#B");
    const auto key = [&port = tree.access<std::string>("antenna/value")] {
      std::string name = "virtual_pwr_rx_" + lower(port.get());
      std::ranges::replace(name, '/', '+');
      return name;
    };
    tree.create<std::string>("ref_power/key").set_publisher(key);
    tree.create<std::string>("ref_power/serial").set(serial);
    if (calibration(key(), serial) == nullptr) return;
    tree.create<double>("ref_power/value").set_publisher([this, key, serial, channel] {
      const auto* const table = calibration(key(), serial);
      if (table == nullptr) throw uhd::runtime_error("there is no power calibration for " + key());
      return table->get_power(radio_->gain_db(channel), radio_->oscillator_hz());
    });
  }

  void add_front_end(uhd::property_tree& tree, size_t channel) {
    tree.create<std::string>("name").set("Virtual RX");
    add_choice(tree, "antenna", {"RX2", "TX/RX"});
    tree.create<uhd::meta_range_t>("freq/range")
        .set(uhd::meta_range_t(VirtualRadio::lowest_hz, VirtualRadio::highest_hz, 1));
    tree.create<double>("freq/value")
        .set_publisher([this] { return radio_->oscillator_hz(); })
        .set_coercer([this](double hz) {
          if (!alive(*radio_).set_oscillator(hz))
            throw uhd::runtime_error("[ad9361_device_t] RX PLL NOT LOCKED");
          return radio_->oscillator_hz();
        });
    add_setting(tree, "gains/PGA", 0, VirtualRadio::highest_gain_db, VirtualRadio::highest_gain_db / 2,
                [this, channel](double db) { return alive(*radio_).set_gain(db, channel); });
    add_setting(tree, "bandwidth", 200e3, std::max(56e6, radio_->model().widest_filter_hz), 56e6,
                [this](double hz) { return radio_->set_filter(hz); });
    add_power_reference(tree, channel);
    tree.create<int>("sensors");
    if (radio_->number("lock_sensor", 1) == 0) return;
    tree.create<uhd::sensor_value_t>("sensors/lo_locked").set_publisher([this] {
      return uhd::sensor_value_t("LO", alive(*radio_).locked(), "locked", "unlocked");
    });
  }

  std::shared_ptr<VirtualRadio> radio_;
  std::shared_ptr<VirtualClock> clock_;
  std::string serial_;
  std::map<std::string, uhd::usrp::cal::pwr_cal::sptr> calibrations_;
  std::weak_ptr<Streamer> streamer_;
};

uhd::device_addrs_t find_virtual(const uhd::device_addr_t& hint) {
  if (hint.get("type", "") != "virtual" || !FaultScript::plugged_in(args_of(hint))) return {};
  uhd::device_addr_t found = hint;
  found["serial"] = hint.get("serial", "1");
  return {found};
}

[[maybe_unused]] const bool registered = [] {
  uhd::device::register_device(
      find_virtual, [](const uhd::device_addr_t& address) { return std::make_shared<VirtualUsrp>(address); },
      uhd::device::USRP);
  return true;
}();

}  // namespace
}  // namespace mpsense

/// See lend_timebase().
extern "C" [[gnu::visibility("default")]] int mpsense_lend_timebase(
    const std::shared_ptr<mpsense::Timebase>* timebase) {
  return mpsense::borrow_timebase(*timebase);
}
