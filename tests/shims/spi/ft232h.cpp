// Preloaded, this stands for libusb with one FT232H plugged in, so that the real libftdi1 runs on it. The
// numbers are those of FTDI's application note 108.
#include <libusb.h>
#include <algorithm>
#include <array>
#include <cstdio>
#include <deque>
#include <utility>
#include <vector>

#include "tests/shims/spi/wired_chip.h"

namespace {

class SerialEngine {
 public:
  void set_mode(unsigned mode) { running_ = mode == 0x02; }
  void purge() { replies_.clear(); }

  /// Returns false when the engine stalls, because nobody has read its replies.
  bool write(std::span<const uint8_t> bytes) {
    if (running_) commands_.insert(commands_.end(), bytes.begin(), bytes.end());
    for (size_t used = 0; !commands_.empty() && (used = run_command()) > 0;)
      commands_.erase(commands_.begin(), commands_.begin() + long(used));
    return replies_.size() <= 1024;
  }

  /// Each packet starts with two bytes of status. Every other read finds nothing yet, and the rest find one
  /// packet.
  int read(std::span<uint8_t> packet) {
    packet[0] = 0x32;
    packet[1] = 0x60;
    const size_t count = ++reads_ % 2 == 1 ? 0 : std::min<size_t>(replies_.size(), 510);
    std::copy_n(replies_.begin(), count, packet.begin() + 2);
    replies_.erase(replies_.begin(), replies_.begin() + long(count));
    return int(count + 2);
  }

 private:
  /// Returns the command's length, or 0 until all of it has come.
  size_t run_command() {
    const uint8_t code = commands_[0];
    const bool shifts = code == 0x31 || code == 0x34;
    if (!shifts && code != 0x80 && code != 0x86) {
      if (code != 0x85 && code != 0x87 && code != 0x8A && code != 0x8D && code != 0x97)
        replies_.insert(replies_.end(), {0xFA, code});
      return 1;
    }
    if (commands_.size() < 3) return 0;
    if (code == 0x80) pins_ = commands_[2] == 0x0B ? commands_[1] : 0xFF;
    if (code == 0x80 && (pins_ & 0x08U) != 0) transfer_ended_ = true;
    if (!shifts) return 3;
    const size_t count = commands_[1] + 256U * commands_[2] + 1;
    if (commands_.size() < 3 + count) return 0;
    std::vector<uint8_t> in(count, 0xFF);
    const bool idles_high = (pins_ & 0x01U) != 0;
    const bool reads_on_first_edge = idles_high == (code == 0x34);
    if ((pins_ & 0x08U) == 0 && std::exchange(transfer_ended_, false))
      mpsense::exchange_in_mode((idles_high ? 2 : 0) + (reads_on_first_edge ? 0 : 1), {&commands_[3], count},
                                in);
    replies_.insert(replies_.end(), in.begin(), in.end());
    return 3 + count;
  }

  bool running_ = false;
  bool transfer_ended_ = false;
  uint8_t pins_ = 0xFF;
  unsigned reads_ = 0;
  std::vector<uint8_t> commands_;
  std::deque<uint8_t> replies_{'o', 'l', 'd'};  ///< What an earlier program left unread.
};

SerialEngine engine;

template <class T>
T* opaque() {
  return reinterpret_cast<T*>(&engine);
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

int libusb_init(libusb_context** context) {
  *context = opaque<libusb_context>();
  return 0;
}

ssize_t libusb_get_device_list(libusb_context* /*context*/, libusb_device*** list) {
  static std::array<libusb_device*, 2> devices{mpsense::shim_fault("absent") ? nullptr
                                                                             : opaque<libusb_device>()};
  *list = devices.data();
  return devices[0] == nullptr ? 0 : 1;
}

int libusb_get_device_descriptor(libusb_device* /*device*/, libusb_device_descriptor* descriptor) {
  *descriptor = {.idVendor = 0x0403,
                 .idProduct = 0x6014,
                 .bcdDevice = 0x0900,
                 .iSerialNumber = 3,
                 .bNumConfigurations = 1};
  return 0;
}

int libusb_get_config_descriptor(libusb_device* /*device*/, uint8_t /*index*/,
                                 libusb_config_descriptor** config) {
  static const libusb_endpoint_descriptor endpoint{.wMaxPacketSize = 512};
  static const libusb_interface_descriptor setting{.bNumEndpoints = 1, .endpoint = &endpoint};
  static const libusb_interface interface{&setting, 1};
  static libusb_config_descriptor only{.bNumInterfaces = 1, .bConfigurationValue = 1, .interface = &interface};
  *config = &only;
  return 0;
}

int libusb_open(libusb_device* /*device*/, libusb_device_handle** handle) {
  if (mpsense::shim_fault("forbidden")) return LIBUSB_ERROR_ACCESS;
  *handle = opaque<libusb_device_handle>();
  return 0;
}

int libusb_get_string_descriptor_ascii(libusb_device_handle* /*handle*/, uint8_t /*index*/, unsigned char* text,
                                       int size) {
  return std::snprintf(reinterpret_cast<char*>(text), size_t(size), "FT4X2A1B");
}

int libusb_get_configuration(libusb_device_handle* /*handle*/, int* value) {
  *value = 1;
  return 0;
}

int libusb_control_transfer(libusb_device_handle* /*handle*/, uint8_t /*type*/, uint8_t request, uint16_t value,
                            uint16_t /*index*/, unsigned char* /*data*/, uint16_t size, unsigned /*timeout*/) {
  if (request == 0x0B) engine.set_mode(value >> 8U);
  if (request == 0x00 && value == 2) engine.purge();
  return size;
}

int libusb_bulk_transfer(libusb_device_handle* /*handle*/, unsigned char endpoint, unsigned char* data,
                         int size, int* done, unsigned /*timeout*/) {
  if (endpoint == 0x81) {
    *done = engine.read({data, size_t(size)});
    return 0;
  }
  *done = size;
  if (mpsense::adapter_unplugged()) return LIBUSB_ERROR_NO_DEVICE;
  return engine.write({data, size_t(size)}) ? 0 : LIBUSB_ERROR_TIMEOUT;
}

int libusb_detach_kernel_driver(libusb_device_handle* /*handle*/, int /*interface*/) {
  return 0;
}
int libusb_claim_interface(libusb_device_handle* /*handle*/, int /*interface*/) {
  return 0;
}
int libusb_release_interface(libusb_device_handle* /*handle*/, int /*interface*/) {
  return 0;
}
void libusb_free_config_descriptor(libusb_config_descriptor* /*config*/) {}
void libusb_free_device_list(libusb_device** /*list*/, int /*unreference*/) {}
void libusb_close(libusb_device_handle* /*handle*/) {}
void libusb_exit(libusb_context* /*context*/) {}
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
