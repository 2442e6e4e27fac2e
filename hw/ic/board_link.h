#pragma once

#include <functional>
#include <map>
#include <vector>

#include "hw/ic/spi.h"

namespace mpsense {

/// Checked reads and writes of a board's registers and memory. A transfer that fails its check is repeated a
/// few times; then the call throws an Error that names the likely cause.
class BoardLink {
 public:
  using Trace = std::function<void(const std::string& line)>;
  struct Traffic {
    uint64_t transfers = 0;
    uint64_t bytes = 0;
    uint64_t retries = 0;
  };

  BoardLink(std::unique_ptr<Spi> spi, const IcProfile& profile, Trace trace = {})
      : spi_(std::move(spi)), profile_(profile), trace_(std::move(trace)) {}

  void write_bytes(uint32_t address, std::span<const uint8_t> bytes);
  [[nodiscard]] std::vector<uint8_t> read_bytes(uint32_t address, size_t count);
  [[nodiscard]] uint32_t read_word(uint32_t address);
  [[nodiscard]] uint32_t read(Field field) { return profile_[field].from(read_word(profile_[field].address)); }
  /// Fields that follow each other in one register go in one transfer. Its other fields keep their values.
  void write(std::initializer_list<std::pair<Field, uint32_t>> fields);
  /// Changes a field at the next write of its register, or now when that is not the register of `with`.
  void stage(Field field, uint32_t value, Field with);
  /// After a reset every register is zero.
  void forget() { written_.clear(); }

  [[nodiscard]] const IcProfile& profile() const { return profile_; }
  [[nodiscard]] std::string name() const { return spi_->name(); }
  [[nodiscard]] uint32_t clock_hz() const { return uint32_t(spi_->clock_hz().value_or(profile_.spi.speed_hz)); }
  [[nodiscard]] const Traffic& traffic() const { return traffic_; }

 private:
  /// Returns the reply's payload.
  std::span<const uint8_t> exchange(uint8_t operation, uint32_t address, size_t count,
                                    std::span<const uint8_t> payload);
  [[nodiscard]] size_t longest_payload() const;

  std::unique_ptr<Spi> spi_;
  IcProfile profile_;
  Trace trace_;
  Traffic traffic_;
  std::map<uint32_t, uint32_t> written_;
  std::vector<uint8_t> request_;
  std::vector<uint8_t> reply_;
};

}  // namespace mpsense
