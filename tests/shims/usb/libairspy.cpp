// In place of libairspy, with its own declarations. It gives floats only, at half of the converter's scale.
#include <libairspy/airspy.h>
#include <thread>

#include "tests/shims/usb/dongle.h"

using mpsense::Dongle;

namespace {

std::jthread airspy_thread;

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the library's names carry no units.
int airspy_list_devices(uint64_t* serials, int) {
  if (serials != nullptr) *serials = 7;
  return 1;
}
int airspy_open(airspy_device** device) {
  *device = reinterpret_cast<airspy_device*>(&Dongle::only());
  return 0;
}
int airspy_open_sn(airspy_device** device, uint64_t) {
  return airspy_open(device);
}
int airspy_close(airspy_device*) {
  return 0;
}
int airspy_get_samplerates(airspy_device*, uint32_t* rates, uint32_t count) {
  rates[0] = count == 0 ? 2 : 10000000;
  if (count > 1) rates[1] = 2500000;
  return 0;
}

int airspy_set_sample_type(airspy_device*, airspy_sample_type type) {
  return -int(type != AIRSPY_SAMPLE_FLOAT32_IQ);
}
int airspy_set_packing(airspy_device*, uint8_t) {
  return 0;
}
int airspy_set_lna_agc(airspy_device*, uint8_t) {
  return 0;
}
int airspy_set_mixer_agc(airspy_device*, uint8_t) {
  return 0;
}
int airspy_set_lna_gain(airspy_device*, uint8_t step) {
  return Dongle::only().note("lna", step);
}
int airspy_set_mixer_gain(airspy_device*, uint8_t step) {
  return Dongle::only().note("mixer", step);
}
int airspy_set_vga_gain(airspy_device*, uint8_t step) {
  return Dongle::only().note("vga", step);
}
int airspy_set_rf_bias(airspy_device*, uint8_t on) {
  return Dongle::only().note("bias_tee", on);
}
int airspy_set_freq(airspy_device*, uint32_t hz) {
  return Dongle::only().tune(hz);
}
int airspy_set_samplerate(airspy_device*, uint32_t hz) {
  return Dongle::only().set_rate(hz);
}

int airspy_start_rx(airspy_device* device, airspy_sample_block_cb_fn callback, void* context) {
  Dongle::only().start();
  airspy_thread = std::jthread([=] {
    Dongle::only().stream(65536, [&](auto block) {
      std::vector<float> values(2 * block.size());
      std::ranges::transform(mpsense::as_const_floats(block), values.begin(),
                             [](float value) { return std::min(std::max(value, -1.F), 1.F) / 2; });
      airspy_transfer transfer{device, context, values.data(), int(block.size()), 0, AIRSPY_SAMPLE_FLOAT32_IQ};
      callback(&transfer);
    });
  });
  return 0;
}
int airspy_is_streaming(airspy_device*) {
  return int(Dongle::only().streaming());
}
int airspy_stop_rx(airspy_device*) {
  Dongle::only().stop();
  airspy_thread = {};
  return 0;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
