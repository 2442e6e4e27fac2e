// Preloaded into mpsense, this answers spidev's ioctl calls from the emulator, with the kernel's own limits.
#include <dlfcn.h>
#include <linux/spi/spidev.h>
#include <cerrno>
#include <cstdarg>
#include <cstring>
#include <map>

#include "tests/shims/spi/wired_chip.h"

namespace {

int answer_spi(unsigned long request, void* argument) {
  static std::map<unsigned long, uint32_t> settings;
  if (request != SPI_IOC_MESSAGE(1)) {
    uint32_t& value = settings[_IOC_NR(request)];
    const bool writes = _IOC_DIR(request) == _IOC_WRITE;
    std::memcpy(writes ? &value : argument, writes ? argument : &value, _IOC_SIZE(request));
    return 0;
  }
  const auto& message = *static_cast<spi_ioc_transfer*>(argument);
  const bool set_up =
      settings[_IOC_NR(SPI_IOC_WR_BITS_PER_WORD)] == 8 && settings[_IOC_NR(SPI_IOC_WR_MAX_SPEED_HZ)] > 0;
  if (message.len > 4096 || !set_up) {
    errno = set_up ? EMSGSIZE : EINVAL;
    return -1;
  }
  // NOLINTBEGIN(performance-no-int-to-ptr): the kernel's interface carries pointers as integers.
  mpsense::wired_chip().transfer({reinterpret_cast<const uint8_t*>(message.tx_buf), message.len},
                                 {reinterpret_cast<uint8_t*>(message.rx_buf), message.len});
  // NOLINTEND(performance-no-int-to-ptr)
  return int(message.len);
}

}  // namespace

extern "C" int ioctl(int descriptor, unsigned long request, ...) {
  va_list arguments;
  va_start(arguments, request);
  void* const argument = va_arg(arguments, void*);
  va_end(arguments);
  if (_IOC_TYPE(request) == SPI_IOC_MAGIC) return answer_spi(request, argument);
  return reinterpret_cast<int (*)(int, unsigned long, void*)>(dlsym(RTLD_NEXT, "ioctl"))(descriptor, request,
                                                                                         argument);
}
