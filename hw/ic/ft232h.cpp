#include "core/base/error.h"
#include "hw/ic/spi.h"

#ifdef MPSENSE_HAS_FTDI

#include <ftdi.h>
#include <array>
#include <cmath>
#include <vector>

#include "core/base/device_args.h"
#include "core/base/handle.h"
#include "core/base/utc.h"

namespace mpsense {
namespace {

/// The chip's serial engine, the MPSSE, runs a stream of commands. D0 is the clock, D1 the data out, D2 the
/// data in, and D3 the select line.
class Ft232h final : public Spi {
 public:
  Ft232h(const std::string& serial, const SpiSettings& settings)
      : clock_idles_high_(settings.mode == 2),
        divisor_(unsigned(std::ceil(fastest_hz / settings.speed_hz)) - 1) {
    if (settings.mode % 2 != 0) throw UsageError("ft232h: has only SPI modes 0 and 2, not {}", settings.mode);
    if (!context_) throw Error("ft232h: cannot start libusb");
    const int opened =
        ftdi_usb_open_desc(context_.get(), 0x0403, 0x6014, nullptr, serial.empty() ? nullptr : serial.c_str());
    check(opened, "cannot open",
          opened == not_found ? "; check its cable and serial number"
                              : "; close other programs that use it, and allow access to USB device 0403:6014");
    // A reply otherwise waits up to 16 ms for a full packet.
    check(ftdi_set_latency_timer(context_.get(), 1), "cannot set its latency");
    check(ftdi_set_bitmode(context_.get(), 0, BITMODE_RESET), "cannot reset");
    check(ftdi_set_bitmode(context_.get(), 0, BITMODE_MPSSE), "cannot start its serial engine");
    check(ftdi_tcioflush(context_.get()), "cannot empty its buffers");
    // The engine echoes a command that it does not know, which shows that it runs and that nothing is left
    // over.
    std::array<uint8_t, 2> echo{};
    exchange({unknown_command, SEND_IMMEDIATE}, echo);
    if (echo != std::array{refusal, unknown_command})
      throw Error("ft232h: its serial engine is out of step; unplug it and try again");
    exchange({DIS_DIV_5, DIS_ADAPTIVE, DIS_3_PHASE, LOOPBACK_END, TCK_DIVISOR, uint8_t(divisor_),
              uint8_t(divisor_ >> 8U), SET_BITS_LOW, levels(false), outputs},
             {});
  }

  [[nodiscard]] std::string name() const override { return "ft232h"; }
  /// The engine stalls when its 1024 bytes for replies are full, and they are read only after the write.
  [[nodiscard]] size_t longest_transfer() const override { return 1000; }
  [[nodiscard]] std::optional<double> clock_hz() const override { return fastest_hz / (1 + divisor_); }

  void transfer(std::span<const uint8_t> out, std::span<uint8_t> in) override {
    if (out.empty()) return;
    const size_t count = out.size() - 1;
    // Data changes on the clock's second edge, and is read on its first.
    const auto shift =
        uint8_t(MPSSE_DO_WRITE | MPSSE_DO_READ | (clock_idles_high_ ? MPSSE_READ_NEG : MPSSE_WRITE_NEG));
    std::vector<uint8_t> commands{SET_BITS_LOW, levels(true),   outputs,
                                  shift,        uint8_t(count), uint8_t(count >> 8U)};
    commands.insert(commands.end(), out.begin(), out.end());
    commands.insert(commands.end(), {SET_BITS_LOW, levels(false), outputs, SEND_IMMEDIATE});
    exchange(commands, in.first(out.size()));
  }

 private:
  static constexpr double fastest_hz = 30e6;
  static constexpr int not_found = -3;
  static constexpr uint8_t unknown_command = 0xAA;
  static constexpr uint8_t refusal = 0xFA;
  static constexpr uint8_t clock_pin = 0x01;
  static constexpr uint8_t data_out_pin = 0x02;
  static constexpr uint8_t select_pin = 0x08;
  static constexpr uint8_t outputs = clock_pin | data_out_pin | select_pin;

  [[nodiscard]] uint8_t levels(bool selected) const {
    return (clock_idles_high_ ? clock_pin : 0) | (selected ? 0 : select_pin);
  }

  int check(int result, std::string_view what, std::string_view remedy = "") const {
    if (result < 0) throw Error("ft232h: {}: {}{}", what, ftdi_get_error_string(context_.get()), remedy);
    return result;
  }

  void exchange(const std::vector<uint8_t>& commands, std::span<uint8_t> reply) {
    constexpr double usb_patience_s = 1;
    check(ftdi_write_data(context_.get(), commands.data(), int(commands.size())), "a transfer failed");
    const double until_s = steady_seconds() + usb_patience_s + 8 * double(reply.size()) / *clock_hz();
    // A read returns what has arrived, which is often nothing.
    while (!reply.empty()) {
      const bool last_chance = steady_seconds() > until_s;
      const int count =
          check(ftdi_read_data(context_.get(), reply.data(), int(reply.size())), "a transfer failed");
      if (count == 0 && last_chance) throw Error("ft232h: a transfer never finished; check its cable");
      reply = reply.subspan(size_t(count));
    }
  }

  Handle<ftdi_context, ftdi_free> context_{ftdi_new()};
  bool clock_idles_high_;
  unsigned divisor_;
};

}  // namespace

std::unique_ptr<Spi> open_ft232h(std::string_view arguments, const SpiSettings& settings) {
  DeviceArgs args = parse_device_args(arguments);
  args.try_emplace("serial");
  if (args.size() != 1) throw UsageError("ft232h: its only argument is serial, as in ft232h:serial=FT4X2A1B");
  return std::make_unique<Ft232h>(args["serial"], settings);
}

}  // namespace mpsense

#else

std::unique_ptr<mpsense::Spi> mpsense::open_ft232h(std::string_view /*arguments*/,
                                                   const SpiSettings& /*settings*/) {
  throw Error("ft232h: this mpsense was built without libftdi1; install libftdi1-dev and build it again");
}

#endif
