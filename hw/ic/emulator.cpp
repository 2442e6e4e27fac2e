#include "hw/ic/emulator.h"

#include <map>

#include "core/base/device_args.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "hw/ic/protocol.h"

namespace mpsense {
namespace {

using Fault = EmulatorSettings::Fault;

class Emulator final : public Spi {
 public:
  Emulator(const IcProfile& profile, const EmulatorSettings& settings)
      : profile_(profile),
        settings_(settings),
        cells_(settings.chip),
        memory_(profile.slots * profile.slot_bytes) {
    power_up();
  }

  [[nodiscard]] std::string name() const override { return "emulator"; }
  [[nodiscard]] size_t longest_transfer() const override { return settings_.longest_transfer; }

  void transfer(std::span<const uint8_t> out, std::span<uint8_t> in) override {
    if (out.size() > longest_transfer())
      throw Error("emulator: a transfer of {} bytes is too long", out.size());
    fault_ = transfers_++ >= settings_.fault_after ? settings_.fault : Fault::none;
    if (fault_ == Fault::brownout && transfers_ == settings_.fault_after + 1) power_up();
    if (fault_ == Fault::wrong_id) set(Field::id, ~profile_.id);
    request_.assign(out.begin(), out.end());
    damage(request_);
    answer(request_, in);
    damage(in);
    if (fault_ == Fault::stuck_low || fault_ == Fault::stuck_high)
      std::ranges::fill(in, fault_ == Fault::stuck_low ? 0x00 : 0xFF);
  }

 private:
  [[nodiscard]] uint32_t get(Field field) { return profile_[field].from(registers_[profile_[field].address]); }
  void set(Field field, uint32_t value) {
    registers_[profile_[field].address] = profile_[field].into(registers_[profile_[field].address], value);
  }

  void power_up() {
    registers_.clear();
    std::ranges::fill(memory_, 0);
    set(Field::id, profile_.id);
    set(Field::cells, uint32_t(settings_.chip.cells));
  }

  void damage(std::span<uint8_t> bytes) {
    if (fault_ == Fault::corrupt || (fault_ == Fault::flaky && wire_noise_.below(100) == 0))
      bytes[wire_noise_.below(bytes.size())] ^= 1U << wire_noise_.below(8);
  }

  void answer(std::span<const uint8_t> request, std::span<uint8_t> reply) {
    using namespace protocol;
    std::ranges::fill(reply, 0);
    if (request.size() < overhead_bytes) return;
    reply[0] = protocol::sync;
    const size_t count = request.size() - overhead_bytes;
    const bool intact = get_number(request.subspan(4, 2)) == count &&
                        get_number(request.last(9).first(4)) == request_checksum(request);
    const bool done =
        intact && access(request[0], get_number(request.subspan(1, 3)), request.subspan(header_bytes, count),
                         reply.subspan(header_bytes, count));
    reply.last(5)[0] = done ? accepted : refused;
    put_number(reply_checksum(request, reply), reply.last(4));
  }

  bool access(uint8_t operation, uint32_t address, std::span<const uint8_t> given,
              std::span<uint8_t> returned) {
    const bool writes = operation == protocol::write_operation;
    if (!writes && operation != protocol::read_operation) return false;
    if (address >= profile_.memory_address &&
        address + given.size() <= profile_.memory_address + memory_.size()) {
      const auto place = memory_.begin() + (address - profile_.memory_address);
      if (writes) std::ranges::copy(given, place);
      if (!writes) std::copy_n(place, returned.size(), returned.begin());
      return true;
    }
    if (given.size() != 4) return false;
    if (writes) {
      write_register(address, protocol::get_number(given));
    } else {
      protocol::put_number(registers_[address], returned);
    }
    return true;
  }

  void write_register(uint32_t address, uint32_t word) {
    using enum Field;
    for (const Field field :
         {scratch, reset, length, sink, compute_time, sample_clock, x_slot, y_slot, tag, start}) {
      if (profile_[field].address == address) set(field, profile_[field].from(word));
    }
    if (get(reset) != 0) power_up();
    const bool fits = get(length) > 0 && get(length) <= std::min(settings_.chip.cells, profile_.slot_bytes);
    set(configured, uint32_t(fits && get(sink) > 0 && get(compute_time) > 0 && get(sample_clock) > 0));
    if (get(start) == 0) return;
    set(start, 0);
    set(done, 0);
    if (get(configured) != 0 && fault_ != Fault::hang) compute();
  }

  void play(Field slot, Floats& volts) {
    const uint8_t* codes = &memory_[get(slot) % profile_.slots * profile_.slot_bytes];
    volts.resize(get(Field::length));
    for (size_t i = 0; i < volts.size(); ++i) volts[i] = float(int8_t(codes[i])) * float(profile_.operand_v);
  }

  void compute() {
    play(Field::x_slot, x_);
    play(Field::y_slot, y_);
    cells_.sample(x_, y_, get(Field::sample_clock) * profile_.sample_clock_hz);
    const double volts =
        cells_.read(get(Field::sink) * profile_.sink_ohms, get(Field::compute_time) * profile_.compute_time_s);
    const long top = profile_[Field::result].largest() / 2;
    set(Field::result, uint32_t(std::clamp(std::lround(volts / profile_.result_v), -top - 1, top)));
    set(Field::result_tag, get(Field::tag));
    set(Field::done, 1);
  }

  IcProfile profile_;
  EmulatorSettings settings_;
  CellArray cells_;
  std::map<uint32_t, uint32_t> registers_;
  std::vector<uint8_t> memory_;
  std::vector<uint8_t> request_;
  Floats x_;
  Floats y_;
  Random wire_noise_{7};
  uint64_t transfers_ = 0;
  Fault fault_ = Fault::none;
};

}  // namespace

EmulatorSettings parse_emulator_settings(std::string_view text) {
  DeviceArgs args = parse_device_args(text);
  const auto number = [&](const std::string& key, double fallback, double lo, double hi) {
    const auto node = args.extract(key);
    const double value = node ? parse_number(node.mapped()) : fallback;
    if (value < lo || value > hi) throw UsageError("emulator: {} must be from {:g} to {:g}", key, lo, hi);
    return value;
  };
  EmulatorSettings settings;
  ChipModel& chip = settings.chip;
  chip.cells = size_t(number("cells", double(chip.cells), 128, 16384));
  chip.seed = uint64_t(number("seed", 1, 0, 1e15));
  chip.supply_v = number("supply", chip.supply_v, 0.4, 1.2);
  chip.temperature_c = number("temperature", chip.temperature_c, -60, 150);
  chip.inductance_h = number("inductance", chip.inductance_h, 0, 1e-3);
  chip.mismatch_v = number("mismatch", chip.mismatch_v, 0, 0.1);
  chip.thermal_noise = !args.contains("noise");  // a stated noise is all the noise
  chip.noise_v = number("noise", chip.noise_v, 0, 0.1);
  settings.fault_after = uint64_t(number("after", 0, 0, 1e15));
  if (const auto fault = args.extract("fault")) {
    const std::vector<std::string> names{"none",    "stuck_low", "stuck_high", "wrong_id",
                                         "corrupt", "flaky",     "hang",       "brownout"};
    const auto name = std::ranges::find(names, fault.mapped());
    if (name == names.end()) throw UsageError("emulator: fault must be one of {}", join(names, ", "));
    settings.fault = Fault(name - names.begin());
  }
  if (!args.empty())
    throw UsageError(
        "emulator: has no '{}'; it has cells, seed, supply, temperature, inductance, mismatch, noise, fault "
        "and after",
        excerpt(args.begin()->first));
  return settings;
}

std::unique_ptr<Spi> make_emulator(const IcProfile& profile, const EmulatorSettings& settings) {
  return std::make_unique<Emulator>(profile, settings);
}

}  // namespace mpsense
