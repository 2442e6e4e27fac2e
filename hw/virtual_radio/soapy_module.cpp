// A radio of driver=virtual for the real libSoapySDR. Like an RTL-SDR it has no lock sensor and no time stamps.
// With like=sdrplay, plutosdr or airspy it takes that driver's key and habits.
#include <SoapySDR/Device.hpp>
#include <SoapySDR/Formats.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include "hw/virtual_radio/virtual_radio.h"

namespace mpsense {
namespace {

class VirtualSoapy final : public SoapySDR::Device {
 public:
  explicit VirtualSoapy(const SoapySDR::Kwargs& args) : radio_(args, {}), like_(radio_.word("like")) {}

  [[nodiscard]] std::string getDriverKey() const override { return like_.empty() ? "virtual" : like_; }
  [[nodiscard]] std::string getHardwareKey() const override { return "receiver"; }
  [[nodiscard]] size_t getNumChannels(int direction) const override {
    return direction == SOAPY_SDR_RX ? 1 : 0;
  }
  [[nodiscard]] std::vector<std::string> listAntennas(int, size_t) const override { return {"RX"}; }

  [[nodiscard]] SoapySDR::Range getGainRange(int, size_t) const override {
    return {0, VirtualRadio::highest_gain_db};
  }
  void setGain(int, size_t, double gain_db) override {
    const auto upright = [&](double db) { return sdrplay() ? VirtualRadio::highest_gain_db - db : db; };
    gain_db_ = upright(radio_.set_gain(upright(gain_db)));
  }
  [[nodiscard]] double getGain(int, size_t) const override { return gain_db_; }

  [[nodiscard]] SoapySDR::RangeList getFrequencyRange(int, size_t) const override {
    return {{VirtualRadio::lowest_hz, VirtualRadio::highest_hz}};
  }
  void setFrequency(int, size_t, double hz, const SoapySDR::Kwargs&) override {
    const bool tuned = !radio_.dead() && radio_.set_oscillator(hz);
    center_hz_ = like_ == "airspy" ? hz : radio_.oscillator_hz();
    if (tuned || like_ == "airspy") return;
    if (!sdrplay()) throw std::runtime_error("setFrequency failed");
    SoapySDR::log(SOAPY_SDR_WARNING, "the tuner did not answer");
  }
  [[nodiscard]] double getFrequency(int, size_t) const override { return center_hz_; }

  [[nodiscard]] SoapySDR::RangeList getSampleRateRange(int, size_t) const override {
    return {{VirtualRadio::lowest_rate_hz, radio_.model().top_clock_hz}};
  }
  void setSampleRate(int, size_t, double rate_hz) override { radio_.set_rate(rate_hz); }
  [[nodiscard]] double getSampleRate(int, size_t) const override { return radio_.rate_hz(); }

  [[nodiscard]] SoapySDR::RangeList getBandwidthRange(int, size_t) const override {
    if (sdrplay()) return {{600e3, 600e3}, {1536e3, 1536e3}, {5e6, 5e6}, {8e6, 8e6}};
    return {{200e3, 56e6}};
  }
  void setBandwidth(int, size_t, double width_hz) override { radio_.set_filter(width_hz); }
  [[nodiscard]] double getBandwidth(int, size_t) const override { return radio_.filter_hz(); }

  SoapySDR::Stream* setupStream(int, const std::string& format, const std::vector<size_t>&,
                                const SoapySDR::Kwargs&) override {
    if (format != SOAPY_SDR_CF32) throw std::runtime_error("the virtual radio has no format " + format);
    return reinterpret_cast<SoapySDR::Stream*>(this);
  }
  void closeStream(SoapySDR::Stream*) override { activations_ = std::max(0, activations_ - 1); }
  int activateStream(SoapySDR::Stream*, int, long long, size_t) override {
    // An SDRplay's stream ends only when it has been closed as often as it was activated.
    if (++activations_ > 1 && sdrplay()) return SOAPY_SDR_STREAM_ERROR;
    if (like_ == "plutosdr") SoapySDR::log(SOAPY_SDR_INFO, "the stream is active");
    radio_.start();
    return 0;
  }
  int deactivateStream(SoapySDR::Stream*, int, long long) override {
    radio_.stop();
    return 0;
  }
  int readStream(SoapySDR::Stream*, void* const* buffers, size_t samples, int& flags, long long&,
                 long timeout_us) override {
    using enum VirtualRadio::Event;
    const auto received = radio_.receive(samples, double(timeout_us) * 1e-6);
    flags = 0;
    std::ranges::transform(as_const_floats(received.samples), static_cast<float*>(buffers[0]),
                           [](float value) { return std::min(std::max(value, -1.F), 1.F); });
    if (received.event == none) return int(received.samples.size());
    if (received.event == timeout) return SOAPY_SDR_TIMEOUT;
    if (received.event == overflow || received.event == sequence) return SOAPY_SDR_OVERFLOW;
    return received.event == packet || received.event == alignment ? SOAPY_SDR_CORRUPTION
                                                                   : SOAPY_SDR_STREAM_ERROR;
  }

 private:
  [[nodiscard]] bool sdrplay() const { return like_ == "sdrplay"; }

  VirtualRadio radio_;
  std::string like_;
  int activations_ = 0;
  double gain_db_ = 0;
  double center_hz_ = 0;
};

SoapySDR::KwargsList find_virtual_soapy(const SoapySDR::Kwargs& args) {
  if (!args.contains("driver") || args.at("driver") != "virtual" || !FaultScript::plugged_in(args)) return {};
  SoapySDR::Kwargs found = args;
  found.try_emplace("serial", "1");
  return {found};
}

SoapySDR::Device* make_virtual_soapy(const SoapySDR::Kwargs& args) {
  return new VirtualSoapy(args);
}

const SoapySDR::Registry registry("virtual", find_virtual_soapy, make_virtual_soapy, SOAPY_SDR_ABI_VERSION);

}  // namespace
}  // namespace mpsense

/// See lend_timebase().
extern "C" [[gnu::visibility("default")]] int mpsense_lend_timebase(
    const std::shared_ptr<mpsense::Timebase>* timebase) {
  return mpsense::borrow_timebase(*timebase);
}
