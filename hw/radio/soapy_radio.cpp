#include "hw/radio/soapy_radio.h"

#include <SoapySDR/Formats.hpp>
#include <filesystem>
#include <fstream>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/sources/radio/choices.h"
#include "hw/radio/soapy_log.h"
#include "hw/radio/soapy_stream.h"

namespace mpsense {
namespace {

std::vector<Band> bands_of(const SoapySDR::RangeList& ranges) {
  std::vector<Band> bands;
  for (const SoapySDR::Range& range : ranges) {
    if (range.maximum() > 0) bands.push_back({range.minimum(), range.maximum()});
  }
  return bands;
}

DriverSetting setting_of(const SoapySDR::ArgInfo& info) {
  using enum DriverSetting::Kind;
  DriverSetting setting{info.key,    text, info.description, info.range.minimum(), info.range.maximum(),
                        info.options};
  if (setting.lowest < setting.highest) setting.kind = number;
  if (!setting.choices.empty()) setting.kind = choice;
  if (info.type == SoapySDR::ArgInfo::BOOL) setting.kind = flag;
  return setting;
}

class SoapyRadio final : public Radio {
 public:
  SoapyRadio(const DeviceArgs& args, const RadioSettings& settings)
      : device_(SoapySDR::Device::make(args),
                [](SoapySDR::Device* device) { SoapySDR::Device::unmake(device); }),
        driver_(soapy_driver(device_->getDriverKey())),
        time_(settings.timebase),
        channel_(settings.channel),
        facts_{.name = device_->getDriverKey() + ' ' + device_->getHardwareKey(),
               .format = driver_.format,
               .retunes_live = driver_.retunes_live,
               .hides_failed_tuning = driver_.failed_tuning == FailedTuning::says_nothing ||
                                      driver_.failed_tuning == FailedTuning::crashes_in_logging,
               .receiver = driver_.receiver} {
    if (!settings.subdevice.empty()) device_->setFrontendMapping(rx, settings.subdevice);
    if (const size_t channels = device_->getNumChannels(rx); channel_ >= channels)
      throw UsageError("--channel: {} has {} receive channels, numbered from 0", facts_.name, channels);
    read_ranges();
    choose_ports(settings);
    choose_wire_format(settings.wire_format);
    set_gains_and_switches(args, settings);
  }

  [[nodiscard]] const RadioFacts& facts() const override { return facts_; }

  double set_rate(double rate_hz) override {
    device_->setSampleRate(rx, channel_, rate_hz);
    return rate_hz_ = device_->getSampleRate(rx, channel_);
  }

  /// The shift's range spans the converter's rate, and changes with it.
  [[nodiscard]] std::optional<double> clock_hz() const override {
    const auto shifts =
        has_dsp_ ? bands_of(device_->getFrequencyRange(rx, channel_, "BB")) : std::vector<Band>();
    return shifts.empty() ? std::nullopt : std::optional(2 * extent_of(shifts).hi_hz);
  }

  std::optional<double> set_filter(std::optional<double> width_hz) override {
    if (width_hz) device_->setBandwidth(rx, channel_, *width_hz);
    const double width = device_->getBandwidth(rx, channel_);
    return width > 0 ? std::optional(width) : std::nullopt;
  }

  Tuned tune(double center_hz, double lo_offset_hz) override {
    // SoapySDR leaves what one tuning element misses to the next, and CORR would take that for ppm.
    SoapySDR::Kwargs options{{"CORR", "IGNORE"}};
    if (lo_offset_hz != 0) options["OFFSET"] = fmt::format("{:.0f}", lo_offset_hz);
    try {
      const SoapyComplaints complaints(driver_.failed_tuning);
      device_->setFrequency(rx, channel_, center_hz, options);
      if (complaints.last()) throw std::runtime_error(*complaints.last());
    } catch (const std::runtime_error& error) {
      // A tuner that does not lock says the same as one that has gone. If it has gone, every hop will fail.
      throw Error("cannot tune to {}: {}", format_hz(center_hz), error.what());
    }
    // The overall frequency is the sum of all elements, CORR's ppm among them.
    const double center = has_correction_ && !has_dsp_ ? device_->getFrequency(rx, channel_, "RF")
                                                       : device_->getFrequency(rx, channel_);
    return {center, has_dsp_ ? device_->getFrequency(rx, channel_, "RF") : center};
  }

  std::optional<bool> locked() override {
    return has_lock_sensor_ ? std::optional(device_->readSensor(rx, channel_, "lo_locked") == "true")
                            : std::nullopt;
  }

  void start() override { stream_.emplace(*device_, driver_, channel_, rate_hz_, *time_); }
  void stop() override { stream_.reset(); }

  /// Most drivers make up their time stamps by counting, so none is passed on.
  Received receive(std::span<char> bytes, double timeout_s) override {
    return stream_->receive(bytes, timeout_s);
  }

  [[nodiscard]] std::shared_ptr<void> device() const override { return device_; }

 private:
  static constexpr int rx = SOAPY_SDR_RX;

  void read_ranges() {
    const std::vector<std::string> elements = device_->listFrequencies(rx, channel_);
    has_dsp_ = std::ranges::count(elements, "BB") > 0;
    has_correction_ = std::ranges::count(elements, "CORR") > 0;
    has_lock_sensor_ = std::ranges::count(device_->listSensors(rx, channel_), "lo_locked") > 0;
    facts_.tuning = extent_of(bands_of(std::ranges::count(elements, "RF") > 0
                                           ? device_->getFrequencyRange(rx, channel_, "RF")
                                           : device_->getFrequencyRange(rx, channel_)));
    facts_.rates = bands_of(device_->getSampleRateRange(rx, channel_));
    facts_.filters = bands_of(device_->getBandwidthRange(rx, channel_));
    Receiver& receiver = facts_.receiver;
    receiver.usual_rate_hz = nearest_in(facts_.rates, receiver.usual_rate_hz);
    if (has_lock_sensor_) receiver.settle_s = settle_after_lock_s;
    facts_.shifts = clock_hz().has_value();
  }

  void choose_ports(const RadioSettings& settings) {
    facts_.antennas = device_->listAntennas(rx, channel_);
    if (!settings.antenna.empty()) {
      require_choice(facts_.name, "--antenna", settings.antenna, facts_.antennas);
      device_->setAntenna(rx, channel_, settings.antenna);
    }
    // A radio that lists no references has only its own.
    const auto choose = [&](std::string_view option, const std::string& source, const auto& sources) {
      if (source.empty() || (source == "internal" && std::ranges::count(sources, source) == 0)) return false;
      require_choice(facts_.name, option, source, sources);
      return true;
    };
    if (choose("--clock-source", settings.clock_source, device_->listClockSources()))
      device_->setClockSource(settings.clock_source);
    if (choose("--time-source", settings.time_source, device_->listTimeSources()))
      device_->setTimeSource(settings.time_source);
  }

  void choose_wire_format(const std::string& format) {
    if (format.empty()) return;
    if (std::ranges::count(device_->getStreamArgsInfo(rx, channel_), "WIRE", &SoapySDR::ArgInfo::key) == 0)
      log_warning("--wire-format: {} has no choice of this, and keeps its own", facts_.name);
    driver_.stream_args["WIRE"] = format == "sc8" ? SOAPY_SDR_CS8 : SOAPY_SDR_CS16;
  }

  void set_gains_and_switches(const DeviceArgs& args, const RadioSettings& settings) {
    std::map<std::string, std::function<void(const std::string&)>> setters;
    for (const SoapySDR::ArgInfo& info : device_->getSettingInfo()) {
      facts_.settings.push_back(setting_of(info));
      setters[info.key] = [this, key = info.key](const std::string& value) {
        device_->writeSetting(key, value);
      };
    }
    for (const SoapySDR::ArgInfo& info : device_->getSettingInfo(rx, channel_)) {
      facts_.settings.push_back(setting_of(info));
      setters[info.key] = [this, key = info.key](const std::string& value) {
        device_->writeSetting(rx, channel_, key, value);
      };
    }
    for (const std::string& stage : device_->listGains(rx, channel_)) {
      const SoapySDR::Range range = device_->getGainRange(rx, channel_, stage);
      facts_.settings.push_back(
          {stage, DriverSetting::Kind::number,
           driver_.gain_is_reduction ? "A stage's gain reduction" : "A stage's gain, in dB", range.minimum(),
           range.maximum()});
      setters[stage] = [this, stage](const std::string& value) {
        device_->setGain(rx, channel_, stage, to_number(value).value_or(0));
      };
    }
    const auto chosen = choose_settings(facts_, args, settings.driver);

    // Automatic gain would move the levels from hop to hop.
    if (device_->hasGainMode(rx, channel_)) device_->setGainMode(rx, channel_, false);
    const SoapySDR::Range gains = device_->getGainRange(rx, channel_);
    facts_.lowest_gain_db = gains.minimum();
    facts_.highest_gain_db = gains.maximum();
    const auto upright = [&](double db) {
      return driver_.gain_is_reduction ? gains.minimum() + gains.maximum() - db : db;
    };
    device_->setGain(rx, channel_, upright(choose_gain(facts_, settings.gain_db)));
    for (const auto& [key, value] : chosen) setters.at(key)(value);
    facts_.gain_db = upright(device_->getGain(rx, channel_));
    facts_.automatic_gain = chosen.contains("digital_agc") && chosen.at("digital_agc") == "true";
    if (chosen.contains("direct_samp") && chosen.at("direct_samp") != "0")
      facts_.tuning = rtl_sdr_direct_tuning;
  }

  std::shared_ptr<SoapySDR::Device> device_;
  SoapyDriver driver_;
  std::shared_ptr<Timebase> time_;
  size_t channel_;
  RadioFacts facts_;
  double rate_hz_ = 1;
  bool has_dsp_ = false;
  bool has_correction_ = false;
  bool has_lock_sensor_ = false;
  std::optional<SoapyStream> stream_;
};

bool pluto_on_usb() {
  const auto first_word = [](const std::filesystem::path& path) {
    std::string word;
    std::ifstream(path) >> word;
    return word;
  };
  std::error_code no_usb;
  for (const auto& device : std::filesystem::directory_iterator("/sys/bus/usb/devices", no_usb)) {
    if (first_word(device.path() / "idVendor") == "0456" && first_word(device.path() / "idProduct") == "b673")
      return true;
  }
  return false;
}

}  // namespace

std::vector<std::string> soapy_searches(const DeviceArgs& args, Reach reach) {
  if (args.contains("driver")) return {args.at("driver")};
  std::vector<std::string> drivers{"rtlsdr",  "hackrf", "airspy",  "airspyhf",
                                   "bladerf", "lime",   "sdrplay", "miri"};
  if (reach == Reach::network) drivers.insert(drivers.end(), {"plutosdr", "remote"});
  return drivers;
}

std::vector<DeviceArgs> find_soapy_radios(const DeviceArgs& args, Reach reach) {
  route_soapy_log();
  std::vector<DeviceArgs> found;
  for (const std::string& driver : soapy_searches(args, reach)) {
    if (driver == "virtual") load_virtual_radio("soapy");
    DeviceArgs search = args;
    search["driver"] = driver;
    for (const SoapySDR::Kwargs& result : SoapySDR::Device::enumerate(search)) {
      DeviceArgs& radio = found.emplace_back(search);
      for (const char* key : {"serial", "remote", "remote:driver"}) {
        if (result.contains(key)) radio[key] = result.at(key);
      }
    }
  }
  if (args.empty() && reach != Reach::network && pluto_on_usb()) found.push_back({{"driver", "plutosdr"}});
  return found;
}

RadioOpener soapy_opener(const DeviceArgs& args, const RadioSettings& settings) {
  const std::vector<DeviceArgs> found = find_soapy_radios(args, Reach::usb);
  if (found.empty()) {
    throw Error(
        "no SoapySDR radio found (looked for {}). Check its cable, and install its driver, such as the package "
        "soapysdr-module-rtlsdr. To try without one, use soapy:driver=virtual",
        join(soapy_searches(args, Reach::usb), ", "));
  }
  DeviceArgs chosen = found[0];
  if (chosen.at("driver") == "virtual") lend_timebase("soapy", settings.timebase, chosen);
  return [chosen, settings] {
    if (find_soapy_radios(chosen, Reach::usb).empty())
      throw Error("no radio answers to {}", format_device_args(chosen));
    return std::make_unique<SoapyRadio>(chosen, settings);
  };
}

}  // namespace mpsense
