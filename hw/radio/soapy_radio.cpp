#include "hw/radio/soapy_radio.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>

#include "core/base/error.h"
#include "core/base/log.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

constexpr std::string_view usb_drivers =
    "rtlsdr, hackrf, airspy, airspyhf, bladerf, lime, sdrplay, miri, plutosdr";

void forward_soapy_log(SoapySDRLogLevel level, const char* message) {
  if (level <= SOAPY_SDR_INFO)
    log_line(level <= SOAPY_SDR_WARNING ? LogLevel::warning : LogLevel::info,
             fmt::format("SoapySDR: {}", trim(message)));
}

Band extent_of(const SoapySDR::RangeList& ranges) {
  if (ranges.empty()) return {0, 1e12};
  Band all{ranges[0].minimum(), ranges[0].maximum()};
  for (const SoapySDR::Range& range : ranges) all = all.hull({range.minimum(), range.maximum()});
  return all;
}

class SoapyRadio final : public Radio {
 public:
  SoapyRadio(const DeviceArgs& args, const RadioSettings& settings)
      : device_(SoapySDR::Device::make(args),
                [](SoapySDR::Device* device) { SoapySDR::Device::unmake(device); }),
        settings_(settings),
        channel_(settings.channel) {
    if (!settings.subdevice.empty()) device_->setFrontendMapping(rx, settings.subdevice);
    if (channel_ >= device_->getNumChannels(rx))
      throw UsageError("--channel: this radio has {} receive channels", device_->getNumChannels(rx));
    if (!settings.clock_source.empty()) device_->setClockSource(settings.clock_source);
    if (!settings.time_source.empty()) device_->setTimeSource(settings.time_source);
    const std::vector<std::string> antennas = device_->listAntennas(rx, channel_);
    if (!settings.antenna.empty()) {
      if (std::ranges::count(antennas, settings.antenna) == 0)
        throw UsageError("--antenna: this radio has {}, and no '{}'", join(antennas, ", "),
                         excerpt(settings.antenna));
      device_->setAntenna(rx, channel_, settings.antenna);
    }
    // Automatic gain would move the levels from hop to hop.
    if (device_->hasGainMode(rx, channel_)) device_->setGainMode(rx, channel_, false);
    const SoapySDR::Range gains = device_->getGainRange(rx, channel_);
    device_->setGain(rx, channel_, settings.gain_db.value_or((gains.minimum() + gains.maximum()) / 2));
    has_lock_sensor_ = std::ranges::count(device_->listSensors(rx, channel_), "lo_locked") > 0;
    facts_ = {.name = device_->getDriverKey() + ' ' + device_->getHardwareKey(),
              .tuning = extent_of(device_->getFrequencyRange(rx, channel_)),
              .rates = extent_of(device_->getSampleRateRange(rx, channel_)),
              .lowest_gain_db = gains.minimum(),
              .highest_gain_db = gains.maximum(),
              .gain_db = device_->getGain(rx, channel_),
              .antennas = antennas};
    // These two offer rates that their USB link does not carry.
    const std::map<std::string, double> links{{"rtlsdr", 2.4e6}, {"plutosdr", 5e6}};
    facts_.usual_rate_hz = links.contains(args.at("driver")) ? links.at(args.at("driver")) : nearest_rate(10e6);
  }

  [[nodiscard]] const RadioFacts& facts() const override { return facts_; }

  double set_rate(double rate_hz) override {
    device_->setSampleRate(rx, channel_, nearest_rate(rate_hz));
    if (settings_.bandwidth_hz) device_->setBandwidth(rx, channel_, *settings_.bandwidth_hz);
    SoapySDR::Kwargs options;
    if (!settings_.wire_format.empty())
      options["WIRE"] = settings_.wire_format == "sc8" ? SOAPY_SDR_CS8 : SOAPY_SDR_CS16;
    stream_.reset();
    stream_ = {device_->setupStream(rx, SOAPY_SDR_CF32, {channel_}, options),
               [device = device_](SoapySDR::Stream* stream) { device->closeStream(stream); }};
    return device_->getSampleRate(rx, channel_);
  }

  Tuned tune(double center_hz) override {
    SoapySDR::Kwargs options;
    if (settings_.lo_offset_hz != 0) options["OFFSET"] = fmt::format("{:.0f}", settings_.lo_offset_hz);
    device_->setFrequency(rx, channel_, center_hz, options);
    const double center = device_->getFrequency(rx, channel_);
    const bool has_dsp = std::ranges::count(device_->listFrequencies(rx, channel_), "BB") > 0;
    return {center, has_dsp ? device_->getFrequency(rx, channel_, "RF") : center};
  }

  std::optional<bool> locked() override {
    return has_lock_sensor_ ? std::optional(device_->readSensor(rx, channel_, "lo_locked") == "true")
                            : std::nullopt;
  }

  /// Most drivers make up their time stamps by counting, so none is trusted.
  std::optional<int64_t> tick_now() override { return {}; }

  void start() override {
    if (const int code = device_->activateStream(stream_.get()); code != 0 && code != SOAPY_SDR_NOT_SUPPORTED)
      throw std::runtime_error(fmt::format("cannot start the stream: {}", SoapySDR::errToStr(code)));
  }

  void stop() override { device_->deactivateStream(stream_.get()); }

  Received receive(std::span<char> bytes, double timeout_s) override {
    using enum Received::Status;
    void* const buffer = bytes.data();
    int flags = 0;
    long long time_ns = 0;
    const int count = device_->readStream(stream_.get(), &buffer, bytes.size() / cf32_format.sample_bytes(),
                                          flags, time_ns, long(timeout_s * 1e6));
    if (count >= 0) return {good, size_t(count)};
    if (count == SOAPY_SDR_TIMEOUT) return {timeout};
    if (count == SOAPY_SDR_OVERFLOW) return {overflow};
    return {count == SOAPY_SDR_CORRUPTION ? bad_packet : stream_ended};
  }

  [[nodiscard]] std::shared_ptr<void> device() const override { return device_; }

 private:
  static constexpr int rx = SOAPY_SDR_RX;

  /// Some drivers accept a rate that they do not have, and report it back.
  [[nodiscard]] double nearest_rate(double wanted_hz) const {
    std::vector<double> rates;
    for (const SoapySDR::Range& range : device_->getSampleRateRange(rx, channel_))
      rates.push_back(std::clamp(wanted_hz, range.minimum(), range.maximum()));
    return rates.empty() ? wanted_hz
                         : std::ranges::min(rates, {}, [&](double rate) { return std::abs(rate - wanted_hz); });
  }

  std::shared_ptr<SoapySDR::Device> device_;
  std::shared_ptr<SoapySDR::Stream> stream_;
  RadioSettings settings_;
  size_t channel_;
  RadioFacts facts_;
  bool has_lock_sensor_ = false;
};

std::string drivers_for(const DeviceArgs& args) {
  return args.contains("driver") ? args.at("driver") : std::string(usb_drivers);
}

}  // namespace

std::vector<DeviceArgs> find_soapy_radios(const DeviceArgs& args) {
  SoapySDR::registerLogHandler(forward_soapy_log);
  const std::string drivers = drivers_for(args);
  std::vector<DeviceArgs> found;
  for (const std::string_view driver : split(drivers, ",")) {
    if (driver == "virtual") load_virtual_radio("soapy");
    DeviceArgs search = args;
    search["driver"] = driver;
    for (const SoapySDR::Kwargs& result : SoapySDR::Device::enumerate(search)) {
      DeviceArgs& radio = found.emplace_back(search);
      if (result.contains("serial")) radio["serial"] = result.at("serial");
    }
  }
  return found;
}

RadioOpener soapy_opener(const DeviceArgs& args, const RadioSettings& settings) {
  const std::vector<DeviceArgs> found = find_soapy_radios(args);
  if (found.empty()) {
    throw Error(
        "no SoapySDR radio found (looked for {}). Check its cable, and install its driver, such as the package "
        "soapysdr-module-rtlsdr. To try without one, use soapy:driver=virtual",
        drivers_for(args));
  }
  return [chosen = found[0], settings] {
    if (find_soapy_radios(chosen).empty()) throw Error("no radio answers to {}", format_device_args(chosen));
    return std::make_unique<SoapyRadio>(chosen, settings);
  };
}

}  // namespace mpsense
