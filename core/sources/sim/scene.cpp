#include "core/sources/sim/scene.h"

#include <map>

#include "core/base/toml.h"
#include "core/base/units.h"
#include "core/dsp/random.h"

namespace mpsense {
namespace {

constexpr size_t max_emitters = 256;
constexpr double most_carriers = 32768;
constexpr size_t most_pulse_rates = 64;

void read_radar(const TomlNode& table, Emitter& radar) {
  if (table.find("bandwidth") != nullptr)
    table.at("bandwidth").fail("a radar's bandwidth follows from its pulse_width and its chirp");
  radar.pulse_s = table.number("pulse_width", parse_seconds, 1e-9, 1);
  radar.chirp_hz = table.number("chirp", parse_hz, -1e12, 1e12, 0);
  const TomlNode& rates = table.at("pulse_rate");
  if (rates.items.size() > most_pulse_rates)
    rates.fail(fmt::format("there may be at most {}", most_pulse_rates));
  for (const TomlNode& rate : rates.items.empty() ? std::span(&rates, 1) : std::span(rates.items)) {
    const double hz = radar.pulse_rates_hz.emplace_back(rate.read(parse_hz));
    if (!(hz >= 1e-3 && hz <= 1e6)) rate.fail("must be from 0.001 to a million pulses a second");
    if (hz * radar.pulse_s >= 1) rate.fail("the pulses would overlap; lower pulse_rate or pulse_width");
  }
}

Emitter read_emitter(const TomlNode& table) {
  table.allow_only(
      "kind name frequency power_dbfs bandwidth start stop period on code chip_rate modulation delay symbol "
      "guard angle pulse_width pulse_rate chirp");
  using enum Emitter::Kind;
  static const std::map<std::string, Emitter::Kind> kinds{{"tone", tone}, {"fm", fm},       {"psk", psk},
                                                          {"ofdm", ofdm}, {"noise", noise}, {"code", code},
                                                          {"vsb", vsb},   {"radar", radar}};
  const auto kind = kinds.find(table.word("kind", "tone"));
  if (kind == kinds.end()) table.at("kind").fail("must be tone, fm, psk, ofdm, vsb, noise, code or radar");
  Emitter emitter{.kind = kind->second};
  const TomlNode& frequency = table.at("frequency");
  for (const TomlNode& item : frequency.items) emitter.frequencies_hz.push_back(item.read(parse_hz));
  if (frequency.items.empty()) emitter.frequencies_hz = {frequency.read(parse_hz)};
  emitter.power_dbfs = table.number("power_dbfs", parse_number, -200, 20);
  if (emitter.kind == code) {
    emitter.code = table.at("code").read(load_code);
    emitter.bandwidth_hz = 2 * table.number("chip_rate", parse_hz, 1, 1e12);
    emitter.delay_s = table.number("delay", parse_seconds, 0, 1e3, 0);
    if (const TomlNode* modulation = table.find("modulation"))
      emitter.constellation = modulation->read(make_constellation);
  } else if (emitter.kind == radar) {
    read_radar(table, emitter);
  } else if (emitter.kind != tone) {
    emitter.bandwidth_hz = table.number("bandwidth", parse_hz, 1, 1e12);
  }
  for (const char* key : {"pulse_width", "pulse_rate", "chirp"}) {
    if (emitter.kind != radar && table.find(key) != nullptr) table.at(key).fail("needs kind = \"radar\"");
  }
  if (table.find("symbol") != nullptr || table.find("guard") != nullptr) {
    if (emitter.kind != ofdm) table.fail("only an ofdm signal has a symbol and a guard");
    emitter.symbol_s =
        table.number("symbol", parse_seconds, 8 / emitter.bandwidth_hz, most_carriers / emitter.bandwidth_hz);
    emitter.guard_s = table.number("guard", parse_seconds, 0, emitter.symbol_s);
  }
  emitter.angle_deg = table.number("angle", parse_number, -180, 180, 0);
  emitter.start_s = table.number("start", parse_seconds, 0, 1e9, 0);
  emitter.stop_s = table.number("stop", parse_seconds, emitter.start_s, 1e12, 1e12);
  if (table.find("period") != nullptr || table.find("on") != nullptr || emitter.frequencies_hz.size() > 1) {
    emitter.period_s = table.number("period", parse_seconds, 1e-9, 1e9);
    emitter.on_s = table.number("on", parse_seconds, 1e-9, emitter.period_s, emitter.period_s);
  }
  return emitter;
}

/// A signal may lie outside the band, for a radio to tune to. A unit that was left out puts it there too.
void doubt_units(const TomlNode& root, const Scene& scene, const TomlNode& frequency) {
  for (const TomlNode& item : frequency.items.empty() ? std::span(&frequency, 1) : std::span(frequency.items)) {
    const double hz = item.read(parse_hz);
    if (std::abs(hz - scene.center_hz) <= scene.rate_hz) continue;
    item.doubt_bare_megahertz();
    if (const TomlNode* center = root.find("center")) center->doubt_bare_megahertz();
    root.at("rate").doubt_bare_megahertz();
  }
}

ReceiverFlaws read_receiver(const TomlNode& table) {
  table.allow_only("dc_dbfs image_db dome_db roll_off");
  ReceiverFlaws receiver{.dome_db = table.number("dome_db", parse_number, 0, 30, 0),
                         .roll_off = table.word("roll_off", "") == "true"};
  if (table.find("dc_dbfs") != nullptr) receiver.dc_dbfs = table.number("dc_dbfs", parse_number, -200, 0);
  if (table.find("image_db") != nullptr) receiver.image_db = table.number("image_db", parse_number, -200, 0);
  return receiver;
}

}  // namespace

unsigned Emitter::symbol(int64_t period) const {
  uint64_t key = 0;
  for (size_t i = 0; i < std::min<size_t>(code.size(), 40); ++i) key = 2 * key + uint64_t(code[i] > 0);
  return unsigned(scramble(scramble(key) + uint64_t(period)) % constellation.size());
}

Scene read_scene(const std::filesystem::path& path) {
  const TomlNode root = read_toml(path);
  root.check_version(1);
  root.allow_only("version rate center real noise_dbfs_hz duration seed receiver signal antenna_spacing");
  Scene scene{.rate_hz = root.number("rate", parse_hz, 1, 1e12),
              .center_hz = root.number("center", parse_hz, -1e13, 1e13, 0),
              .real = root.word("real", "") == "true",
              .noise_dbfs_hz = root.number("noise_dbfs_hz", parse_number, -300, 0),
              .seed = uint64_t(root.number("seed", parse_number, 0, 1e15, 1))};
  if (root.find("duration") != nullptr) scene.duration_s = root.number("duration", parse_seconds, 1e-9, 1e9);
  if (root.find("antenna_spacing") != nullptr)
    scene.antenna_spacing_m = root.number("antenna_spacing", parse_number, 1e-4, 1e4);
  if (const TomlNode* receiver = root.find("receiver")) scene.receiver = read_receiver(*receiver);
  if (const TomlNode* signals = root.find("signal")) {
    if (signals->kind != TomlNode::Kind::array) signals->fail("start each signal with [[signal]]");
    if (signals->items.size() > max_emitters)
      signals->fail(fmt::format("there may be at most {}", max_emitters));
    for (const TomlNode& table : signals->items) {
      scene.emitters.push_back(read_emitter(table));
      doubt_units(root, scene, table.at("frequency"));
    }
  }
  return scene;
}

}  // namespace mpsense
