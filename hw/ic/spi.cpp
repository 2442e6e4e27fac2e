#include "hw/ic/spi.h"

#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <fstream>

#include "core/base/error.h"
#include "core/base/file.h"
#include "core/base/log.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

class Spidev final : public Spi {
 public:
  Spidev(std::string path, const SpiSettings& settings)
      : path_(std::move(path)), descriptor_(open(path_.c_str(), O_RDWR | O_CLOEXEC)) {
    if (descriptor_.get() < 0) {
      if (errno == ENOENT)
        throw Error("{}: no such SPI device; enable SPI and load the spidev module, or use --ic emulator",
                    path_);
      if (errno == EACCES || errno == EPERM)
        throw Error("{}: no permission; join the group that owns it (often spi)", path_);
      throw Error("{}: cannot open: {}", path_, last_system_error());
    }
    if (flock(descriptor_.get(), LOCK_EX | LOCK_NB) != 0) throw Error("{}: another program is using it", path_);
    if (const auto mode = set(SPI_IOC_WR_MODE, SPI_IOC_RD_MODE, settings.mode, "mode"); mode != settings.mode)
      throw Error("{}: stays in SPI mode {}, not {}", path_, mode, settings.mode);
    if (const auto bits =
            set(SPI_IOC_WR_BITS_PER_WORD, SPI_IOC_RD_BITS_PER_WORD, settings.word_bits, "word size");
        bits != settings.word_bits)
      throw Error("{}: keeps {}-bit words, not {}", path_, bits, settings.word_bits);
    if (const auto speed = set(SPI_IOC_WR_MAX_SPEED_HZ, SPI_IOC_RD_MAX_SPEED_HZ, settings.speed_hz, "speed");
        speed != settings.speed_hz)
      log_warning("{}: runs at {}, not {}", path_, format_hz(speed), format_hz(settings.speed_hz));
    if (size_t size = 0; std::ifstream("/sys/module/spidev/parameters/bufsiz") >> size && size >= 32)
      buffer_bytes_ = size;
  }

  [[nodiscard]] std::string name() const override { return path_; }
  [[nodiscard]] size_t longest_transfer() const override { return buffer_bytes_; }

  void transfer(std::span<const uint8_t> out, std::span<uint8_t> in) override {
    spi_ioc_transfer message{};
    message.tx_buf = reinterpret_cast<uintptr_t>(out.data());
    message.rx_buf = reinterpret_cast<uintptr_t>(in.data());
    message.len = uint32_t(out.size());
    if (ioctl(descriptor_.get(), SPI_IOC_MESSAGE(1), &message) < 0)
      throw Error("{}: a transfer failed: {}", path_, last_system_error());
  }

 private:
  template <class T>
  T set(unsigned long write, unsigned long read, T value, std::string_view what) {
    if (ioctl(descriptor_.get(), write, &value) == 0 && ioctl(descriptor_.get(), read, &value) == 0)
      return value;
    if (errno == ENOTTY) throw Error("{}: is not a SPI device; those are named like /dev/spidev0.0", path_);
    throw Error("{}: cannot set the {} to {}: {}", path_, what, value, last_system_error());
  }

  std::string path_;
  Descriptor descriptor_;
  size_t buffer_bytes_ = 4096;
};

}  // namespace

std::unique_ptr<Spi> open_spidev(const std::string& path, const SpiSettings& settings) {
  return std::make_unique<Spidev>(path, settings);
}

}  // namespace mpsense
