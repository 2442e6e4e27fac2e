// Stands for libsub.so, with two SUB-20s plugged in. The chip is on select line 0 of the first.
#include <algorithm>
#include <array>
#include <cstdio>

#include "tests/shims/spi/wired_chip.h"

namespace {

struct Sub20Unit {
  const char* serial = "";
  int config = 0;
};

std::array<Sub20Unit, 2> sub20_units{{{"4A1F"}, {"52C0"}}};
enum Sub20Error { bulk_write_failed = 7, spi_disabled = 15, access_denied = 21 };
int sub_errno = 0;

}  // namespace

extern "C" {

int sub_get_errno() {
  return sub_errno;
}

void* sub_find_devices(void* previous) {
  Sub20Unit* const next = previous == nullptr ? sub20_units.data() : static_cast<Sub20Unit*>(previous) + 1;
  return mpsense::shim_fault("absent") || next == sub20_units.end() ? nullptr : next;
}

void* sub_open(void* device) {
  if (!mpsense::shim_fault("forbidden")) return device;
  sub_errno = access_denied;
  return nullptr;
}

int sub_close(void* /*handle*/) {
  return 0;
}

// Unlike the others, it returns a length.
int sub_get_serial_number(void* handle, char* text, int size) {
  return std::snprintf(text, size_t(size), "%s", static_cast<Sub20Unit*>(handle)->serial);
}

// With somewhere to put the settings, it only reads them.
int sub_spi_config(void* handle, int set, int* get) {
  int& config = static_cast<Sub20Unit*>(handle)->config;
  if (get != nullptr) *get = config;
  if (get == nullptr) config = set;
  return 0;
}

int sub_spi_transfer(void* handle, char* out, char* in, int size, int select) {
  const auto config = unsigned(static_cast<Sub20Unit*>(handle)->config);
  if (mpsense::adapter_unplugged()) return sub_errno = bulk_write_failed;
  if ((config & 0x40U) == 0) return sub_errno = spi_disabled;
  std::fill_n(in, size, '\xFF');
  const bool master_with_highest_bit_first = (config & 0x30U) == 0;
  if (handle == sub20_units.data() && select == 0x05 && master_with_highest_bit_first)
    mpsense::exchange_in_mode(((config & 0x08U) != 0 ? 2 : 0) + ((config & 0x04U) != 0 ? 1 : 0),
                              {reinterpret_cast<uint8_t*>(out), size_t(size)},
                              {reinterpret_cast<uint8_t*>(in), size_t(size)});
  return 0;
}

const char* sub_strerror(int error) {
  return error == bulk_write_failed ? "Bulk write failed"
         : error == spi_disabled    ? "SPI Disabled"
                                    : "Access Denied";
}
}
