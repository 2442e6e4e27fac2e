#include "hw/ic/profile.h"

#include "core/base/text.h"
#include "core/base/toml.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

constexpr std::string_view field_names =
    "id cells scratch reset length sink compute_time sample_clock x_slot y_slot tag start result result_tag "
    "configured done";
constexpr double address_limit = 1U << 24U;

void read_fields(const TomlNode& table, IcProfile& profile) {
  table.allow_only(field_names);
  const auto names = split(field_names, " ");
  for (size_t i = 0; i < names.size(); ++i) {
    const TomlNode& node = table.at(names[i]);
    node.allow_only("address shift bits");
    FieldPlace& field = profile.fields.at(i);
    field.address = uint32_t(node.number("address", parse_number, 0, address_limit - 4));
    field.shift = unsigned(node.number("shift", parse_number, 0, 31, 0));
    field.bits = unsigned(node.number("bits", parse_number, 1, 32 - field.shift));
    for (size_t j = 0; j < i; ++j) {
      const FieldPlace& other = profile.fields.at(j);
      if (other.address == field.address && (other.into(0, ~0U) & field.into(0, ~0U)) != 0)
        node.fail(fmt::format("shares bits with {}", names[j]));
    }
  }
}

}  // namespace

IcProfile read_ic_profile(const std::filesystem::path& path) {
  const TomlNode root = read_toml(path);
  root.check_version(1);
  root.allow_only("version spi chip memory scales fields");
  IcProfile profile;
  read_fields(root.at("fields"), profile);

  const TomlNode& spi = root.at("spi");
  spi.allow_only("mode speed word_bits");
  profile.spi = {uint8_t(spi.number("mode", parse_number, 0, 3)),
                 uint32_t(spi.number("speed", parse_hz, 1e3, 2e8)),
                 uint8_t(spi.number("word_bits", parse_number, 8, 8, 8))};

  const TomlNode& chip = root.at("chip");
  // The swing is measured at every start, so a profile that states it is read without it.
  chip.allow_only(
      "id sink_ohms compute_time sample_clock drive_volts back_gate_ratio swing_volts spur_free_db");
  profile.id = uint32_t(chip.number("id", parse_number, 0, profile[Field::id].largest()));
  profile.point = {.sink_ohms = chip.number("sink_ohms", parse_number, 1, 1e6),
                   .compute_time_s = chip.number("compute_time", parse_seconds, 1e-12, 1),
                   .sample_clock_hz = chip.number("sample_clock", parse_hz, 1, 1e11),
                   .drive_v = chip.number("drive_volts", parse_number, 1e-4, 10),
                   .back_gate_ratio = chip.number("back_gate_ratio", parse_number, 0.01, 100)};
  profile.spur_free_db = chip.number("spur_free_db", parse_number, 0, 90);

  const TomlNode& memory = root.at("memory");
  memory.allow_only("address slots slot_bytes");
  profile.memory_address = uint32_t(memory.number("address", parse_number, 0, address_limit));
  profile.slots = size_t(memory.number("slots", parse_number, 2, profile[Field::y_slot].largest() + 1.0));
  profile.slot_bytes = size_t(memory.number("slot_bytes", parse_number, 128, 65536));
  if (double(profile.memory_address + profile.slots * profile.slot_bytes) > address_limit)
    memory.fail("runs past the 24-bit address space");

  const TomlNode& scales = root.at("scales");
  scales.allow_only("operand_volts result_volts sink_ohms compute_time sample_clock");
  profile.operand_v = scales.number("operand_volts", parse_number, 1e-9, 1);
  profile.result_v = scales.number("result_volts", parse_number, 1e-12, 1);
  profile.sink_ohms = scales.number("sink_ohms", parse_number, 1e-3, 1e6);
  profile.compute_time_s = scales.number("compute_time", parse_seconds, 1e-15, 1);
  profile.sample_clock_hz = scales.number("sample_clock", parse_hz, 1, 1e11);
  return profile;
}

}  // namespace mpsense
