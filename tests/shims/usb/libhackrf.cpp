// In place of libhackrf, with its own declarations. Its functions that need no device stay the real ones.
#include <libhackrf/hackrf.h>
#include <thread>

#include "tests/shims/usb/dongle.h"

using mpsense::Dongle;

namespace {

std::jthread hackrf_thread;

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the library's names carry no units.
int hackrf_init() {
  return 0;
}
int hackrf_exit() {
  return 0;
}
hackrf_device_list_t* hackrf_device_list() {
  static hackrf_device_list_t one{.devicecount = 1};
  return &one;
}
void hackrf_device_list_free(hackrf_device_list_t*) {}
int hackrf_open_by_serial(const char*, hackrf_device** device) {
  *device = reinterpret_cast<hackrf_device*>(&Dongle::only());
  return 0;
}
int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device) {
  return hackrf_open_by_serial(nullptr, device);
}
int hackrf_close(hackrf_device*) {
  return 0;
}
int hackrf_board_id_read(hackrf_device*, uint8_t* board) {
  *board = 2;
  return 0;
}
int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers) {
  *numbers = {};
  return 0;
}
int hackrf_version_string_read(hackrf_device*, char* version, uint8_t) {
  *version = 0;
  return 0;
}
int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value) {
  *value = 0;
  return 0;
}

int hackrf_set_amp_enable(hackrf_device*, uint8_t on) {
  return Dongle::only().note("amp", on);
}
int hackrf_set_antenna_enable(hackrf_device*, uint8_t on) {
  return Dongle::only().note("bias_tee", on);
}
int hackrf_set_lna_gain(hackrf_device*, uint32_t db) {
  return Dongle::only().note("lna", db);
}
int hackrf_set_vga_gain(hackrf_device*, uint32_t db) {
  return Dongle::only().note("vga", db);
}
int hackrf_set_baseband_filter_bandwidth(hackrf_device*, uint32_t hz) {
  return Dongle::only().note("filter", hz);
}
int hackrf_set_freq(hackrf_device*, uint64_t hz) {
  return Dongle::only().tune(double(hz));
}
int hackrf_set_sample_rate(hackrf_device*, double hz) {
  return Dongle::only().set_rate(hz);
}

int hackrf_start_rx(hackrf_device* device, hackrf_sample_block_cb_fn callback, void* context) {
  Dongle::only().start();
  hackrf_thread = std::jthread([=] {
    // With repeat=N, every Nth block is an earlier one again, as SoapyHackRF's ring can make it seem.
    const auto repeat = size_t(Dongle::only().number("repeat", 1e18));
    std::vector<uint8_t> earlier;
    size_t blocks = 0;
    Dongle::only().stream(131072, [&](auto block) {
      std::vector<uint8_t> codes = ++blocks % repeat == 0 ? earlier : mpsense::eight_bits(block, 0);
      if (blocks % repeat == 1) earlier = codes;
      hackrf_transfer transfer{device, codes.data(), int(codes.size()), int(codes.size()), context, nullptr};
      callback(&transfer);
    });
  });
  return 0;
}
int hackrf_is_streaming(hackrf_device*) {
  return int(Dongle::only().streaming());
}
int hackrf_stop_rx(hackrf_device*) {
  Dongle::only().stop();
  hackrf_thread = {};
  return 0;
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
