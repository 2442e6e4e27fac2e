// In place of librtlsdr, with its own declarations.
#include <rtl-sdr.h>
#include <cstring>

#include "tests/shims/usb/dongle.h"

using mpsense::Dongle;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the library's names carry no units.
uint32_t rtlsdr_get_device_count() {
  return 1;
}
const char* rtlsdr_get_device_name(uint32_t) {
  return "stand-in";
}
int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial) {
  for (char* text : {maker, product, serial}) std::memcpy(text, "7", 2);
  return 0;
}
int rtlsdr_get_index_by_serial(const char*) {
  return 0;
}
int rtlsdr_open(rtlsdr_dev_t** device, uint32_t) {
  *device = reinterpret_cast<rtlsdr_dev_t*>(&Dongle::only());
  return 0;
}
int rtlsdr_close(rtlsdr_dev_t*) {
  return 0;
}

rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) {
  return rtlsdr_tuner(int(Dongle::only().number("tuner", RTLSDR_TUNER_R820T)));
}
int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* tenths_db) {
  constexpr int steps = 25;
  for (int i = 0; tenths_db != nullptr && i < steps; ++i) tenths_db[i] = 20 * i;
  return steps;
}
int rtlsdr_get_tuner_gain(rtlsdr_dev_t*) {
  return 0;
}
int rtlsdr_set_tuner_gain(rtlsdr_dev_t*, int tenths_db) {
  return Dongle::only().note("gain", tenths_db);
}
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t*, int on) {
  return Dongle::only().note("manual_gain", on);
}
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t*, int, int) {
  return 0;
}
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t*, uint32_t hz) {
  return Dongle::only().note("filter", hz);
}
int rtlsdr_set_agc_mode(rtlsdr_dev_t*, int on) {
  return Dongle::only().note("digital_agc", on);
}
int rtlsdr_set_bias_tee(rtlsdr_dev_t*, int on) {
  return Dongle::only().note("bias_tee", on);
}
int rtlsdr_set_direct_sampling(rtlsdr_dev_t*, int input) {
  return Dongle::only().note("direct_sampling", input);
}
int rtlsdr_set_offset_tuning(rtlsdr_dev_t*, int on) {
  return Dongle::only().note("offset_tuning", on);
}
int rtlsdr_set_xtal_freq(rtlsdr_dev_t*, uint32_t, uint32_t) {
  return 0;
}
int rtlsdr_set_freq_correction(rtlsdr_dev_t*, int ppm) {
  return Dongle::only().note("ppm", ppm);
}
int rtlsdr_get_freq_correction(rtlsdr_dev_t*) {
  return 0;
}
int rtlsdr_set_testmode(rtlsdr_dev_t*, int on) {
  Dongle::only().set_test_mode(on != 0);
  return 0;
}

int rtlsdr_set_center_freq(rtlsdr_dev_t*, uint32_t hz) {
  return Dongle::only().tune(hz);
}
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t*) {
  return uint32_t(Dongle::only().center_hz());
}
int rtlsdr_set_sample_rate(rtlsdr_dev_t*, uint32_t hz) {
  return Dongle::only().set_rate(hz);
}
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t*) {
  return uint32_t(Dongle::only().rate_hz());
}

int rtlsdr_reset_buffer(rtlsdr_dev_t*) {
  return 0;
}
int rtlsdr_read_async(rtlsdr_dev_t*, rtlsdr_read_async_cb_t callback, void* context, uint32_t, uint32_t bytes) {
  constexpr uint32_t usual_bytes = 262144;
  Dongle::only().start();
  Dongle::only().stream((bytes > 0 ? bytes : usual_bytes) / 2, [&](auto block) {
    std::vector<uint8_t> codes = mpsense::eight_bits(block, 128);
    callback(codes.data(), uint32_t(codes.size()), context);
  });
  return 0;
}
int rtlsdr_cancel_async(rtlsdr_dev_t*) {
  Dongle::only().stop();
  return 0;
}
/// The chip holds next to nothing, so a read takes its samples from now on.
int rtlsdr_read_sync(rtlsdr_dev_t*, void* buffer, int bytes, int* read) {
  std::vector<mpsense::Complex> block(bytes / 2);
  Dongle::only().start();
  Dongle::only().take(block);
  std::ranges::copy(mpsense::eight_bits(block, 128), static_cast<uint8_t*>(buffer));
  *read = bytes;
  return 0;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
