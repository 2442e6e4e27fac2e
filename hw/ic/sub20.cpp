#include <dlfcn.h>
#include <algorithm>
#include <array>

#include "core/base/device_args.h"
#include "core/base/error.h"
#include "core/base/handle.h"
#include "core/base/text.h"
#include "hw/ic/spi.h"

namespace mpsense {
namespace {

/// The maker's library. Debian does not have it, so it is looked for only when a SUB-20 is.
class Libsub {
  Handle<void, dlclose> library_{dlopen("libsub.so", RTLD_NOW)};

  template <class T>
  T* find(const char* symbol) {
    void* const address = library_ ? dlsym(library_.get(), symbol) : nullptr;
    if (address == nullptr)
      throw Error(
          "sub20: cannot load the maker's library ({}); build libsub.so from Dimax's SUB-20 package, and "
          "install it or name its folder in LD_LIBRARY_PATH",
          dlerror());
    return reinterpret_cast<T*>(address);
  }

 public:
  void* (*find_devices)(void* previous) = find<void*(void*)>("sub_find_devices");
  void* (*open)(void* device) = find<void*(void*)>("sub_open");
  int (*close)(void* handle) = find<int(void*)>("sub_close");
  int (*config)(void* handle, int set, int* get) = find<int(void*, int, int*)>("sub_spi_config");
  int (*transfer)(void* handle, char* out, char* in, int size,
                  int select) = find<int(void*, char*, char*, int, int)>("sub_spi_transfer");
  char* (*describe)(int error) = find<char*(int)>("sub_strerror");
  int (*last_error)() = find<int()>("sub_get_errno");

  /// Empty when it cannot be read.
  std::string serial_number(void* handle) {
    std::array<char, 64> text{};
    const int length =
        find<int(void*, char*, int)>("sub_get_serial_number")(handle, text.data(), text.size() - 1);
    return length < 0 ? "" : text.data();
  }
};

class Sub20 final : public Spi {
 public:
  Sub20(const std::string& serial, int select_line, const SpiSettings& settings) : select_line_(select_line) {
    const auto* clock =
        std::ranges::find_if(clocks, [&](auto each) { return each.first <= settings.speed_hz; });
    if (clock == clocks.end()) throw UsageError("sub20: its slowest clock is 125 kHz");
    clock_hz_ = clock->first;
    open(serial);
    // Its two bits for polarity and phase are the mode's. A call that reads the settings does not set them.
    const int wanted = enable | settings.mode << mode_shift | clock->second;
    int held = 0;
    check(library_.config(handle_.get(), wanted, nullptr), "cannot set the SPI mode and clock");
    check(library_.config(handle_.get(), 0, &held), "cannot read its settings");
    if ((held & UINT8_MAX) != wanted) throw Error("sub20: keeps the settings 0x{:X}, not 0x{:X}", held, wanted);
  }

  [[nodiscard]] std::string name() const override { return "sub20"; }
  /// The library cuts a transfer into USB packets itself, and holds the select line between them.
  [[nodiscard]] size_t longest_transfer() const override { return 4096; }
  [[nodiscard]] std::optional<double> clock_hz() const override { return clock_hz_; }

  void transfer(std::span<const uint8_t> out, std::span<uint8_t> in) override {
    std::string sent(out.begin(), out.end());
    check(library_.transfer(handle_.get(), sent.data(), reinterpret_cast<char*>(in.data()), int(out.size()),
                            select_line_ << select_line_shift | low_for_the_transfer),
          "a transfer failed");
  }

 private:
  static constexpr int enable = 0x40;
  static constexpr int mode_shift = 2;
  static constexpr int select_line_shift = 4;
  static constexpr int low_for_the_transfer = 0x05;
  static constexpr std::array<std::pair<double, int>, 7> clocks{
      {{8e6, 0x80}, {4e6, 0x00}, {2e6, 0x81}, {1e6, 0x01}, {500e3, 0x82}, {250e3, 0x02}, {125e3, 0x03}}};

  void open(const std::string& serial) {
    std::string why = serial.empty() ? "none is plugged in" : "none has the serial number " + excerpt(serial);
    for (void* device = nullptr; (device = library_.find_devices(device)) != nullptr; handle_.reset()) {
      handle_ = {library_.open(device), library_.close};
      if (!handle_) {
        why = fmt::format("{}; close other programs that use it, and allow access to USB device 04d8:ffc3",
                          library_.describe(library_.last_error()));
      } else if (serial.empty() || lower(library_.serial_number(handle_.get())) == lower(serial)) {
        return;
      }
    }
    throw Error("sub20: cannot open: {}", why);
  }

  void check(int error, std::string_view what) const {
    if (error != 0) throw Error("sub20: {}: {}", what, library_.describe(error));
  }

  Libsub library_;
  std::unique_ptr<void, int (*)(void*)> handle_{nullptr, nullptr};
  int select_line_;
  double clock_hz_ = 0;
};

}  // namespace

std::unique_ptr<Spi> open_sub20(std::string_view arguments, const SpiSettings& settings) {
  DeviceArgs args = parse_device_args(arguments);
  args.try_emplace("serial");
  const std::string& line = args.try_emplace("select", "0").first->second;
  if (args.size() != 2 || line.size() != 1 || line[0] < '0' || line[0] > '4')
    throw UsageError("sub20: its arguments are serial, and select from 0 to 4, as in sub20:select=1");
  return std::make_unique<Sub20>(args["serial"], line[0] - '0', settings);
}

}  // namespace mpsense
