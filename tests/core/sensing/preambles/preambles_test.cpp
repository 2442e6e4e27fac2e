#include <gmock/gmock.h>

#include "core/dsp/fft.h"
#include "tests/core/sensing/signatures/air.h"
#include "tests/support/files.h"
#include "tests/support/preamble_air.h"

namespace mpsense {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

std::vector<std::string> standards_named(const std::vector<Report>& reports) {
  std::vector<std::string> names;
  for (const Report& report : reports) {
    for (const Signal& signal : report.occupied) {
      if (!signal.standard.empty() && std::ranges::count(names, signal.standard) == 0)
        names.push_back(signal.standard);
    }
  }
  return names;
}

std::vector<int> cells_named(const Report& report) {
  std::vector<int> cells;
  for (const Signal& signal : report.occupied)
    cells.insert(cells.end(), signal.cells.begin(), signal.cells.end());
  return cells;
}

/// Eight chirps, the sync word 0x34, two and a quarter the other way, and data.
std::vector<Complex> lora_packet(int factor, double width_hz, double rate_hz, bool downlink,
                                 bool whole = true) {
  const double chips = std::ldexp(1, factor);
  std::vector<Complex> packet;
  const auto chirp = [&](double value, bool down, double length = 1) {
    for (size_t n = 0; n < size_t(length * chips * rate_hz / width_hz); ++n) {
      const double at = std::fmod(double(n) * width_hz / rate_hz + value, chips);
      packet.emplace_back(phasor((down != downlink ? -1 : 1) * (at * at / (2 * chips) - at / 2)));
    }
  };
  for (const double value : {0, 0, 0, 0, 0, 0, 0, 0, 24, 32}) chirp(value, false);
  chirp(0, whole, 2.25);
  for (const double value : {17, 93, 5, 61}) chirp(value, false);
  return packet;
}

/// A packet of GFSK at 1 Mbit/s, with a preamble, an access address and random bits.
std::vector<Complex> bluetooth_packet(uint32_t address, double index, double rate_hz, Random& random) {
  KeyedWord word{.bit_rate_hz = 1e6, .deviation_hz = index * 0.5e6, .bt = 0.5};
  for (unsigned bit = 0; bit < 8; ++bit) word.bits.push_back(((address + bit) & 1U) != 0);
  for (unsigned bit = 0; bit < 32; ++bit) word.bits.push_back(((address >> bit) & 1U) != 0);
  for (int bit = 0; bit < 200; ++bit) word.bits.push_back(random.sign() > 0);
  return word.render(rate_hz);
}

/// The synchronisation signals of an otherwise silent cell, at 256 samples a symbol.
struct SilentCell {
  std::string standard;
  int id = 0;
  size_t place = 0;  ///< Among those of the secondary signal.
  bool secondary = true;

  void send(PreambleAir& air, double start_s, double offset_hz, double snr_db) const {
    const Standard own = standard_named(standard);
    const KnownPreamble& preamble = *own.preamble;
    const KnownSymbol& symbol = preamble.symbols[0];
    const double clock_hz = own.channels[0].clock_hz;
    Fft inverse(256, Fft::Plan::quick, Fft::Direction::inverse);
    const auto send_symbol = [&](const auto& values, double at_s) {
      for (size_t k = 0; k < values.size(); ++k)
        inverse.input()[size_t(symbol.carriers[k] + 256) % 256] = values[k];
      air.send(inverse.run(), at_s, offset_hz, preamble.width_hz(own.channels[0]), snr_db);
    };
    for (size_t period = 0; double(period) * preamble.period_s < *air.scene.duration_s; ++period) {
      const double at_s = start_s + double(period) * preamble.period_s;
      send_symbol(symbol.values[size_t(id % 3)], at_s);
      if (secondary)
        send_symbol(preamble.cells->signs(size_t(id), (period + 1) % 2),
                    at_s + preamble.cells->at[place] / clock_hz);
    }
  }
};

TEST(Preambles, OneIsEnoughUnderTheNoise) {
  for (const auto& [name, snr_db] :
       {std::pair{"dvb-t2", -13}, {"atsc3", -14}, {"wifi", -5}, {"802.15.4", -6}, {"ble", 6}}) {
    int found = 0;
    for (uint64_t seed = 0; seed < 3; ++seed) found += int(one_preamble_is_found(name, snr_db, seed));
    EXPECT_EQ(found, 3) << name;
    EXPECT_FALSE(one_preamble_is_found(name, -40, 9)) << name;
  }
}

TEST(Preambles, EveryBackendConfirmsOne) {
  EXPECT_TRUE(one_preamble_is_found("dvb-t2", -12, 1, {.law = Law::relu}));
  EXPECT_TRUE(one_preamble_is_found("wifi", -4, 1, {.law = Law::square}));
  EXPECT_TRUE(one_preamble_is_found("wifi", -4, 1, {.backend = Backend::ic}));
}

TEST(Preambles, LoraIsPlacedWhereverItLiesAndEitherWayUp) {
  for (const auto& [factor, width_hz, offset_hz, downlink, snr_db] :
       {std::tuple{7, 125e3, 103e3, false, -6}, {9, 250e3, -171e3, true, -12}, {8, 125e3, -20e3, false, 30}}) {
    PreambleAir air(868e6, 1e6, 0.05, 3);
    air.send(lora_packet(factor, width_hz, 1e6, downlink), 0.0077, offset_hz, width_hz, snr_db);
    const Report report = air.scan("lora").at(0);
    EXPECT_EQ(verdict_at(report, 868e6 + offset_hz), "lora") << factor;
    EXPECT_EQ(
        share_in(report.holes, {868e6 + offset_hz - 0.48 * width_hz, 868e6 + offset_hz + 0.48 * width_hz}), 0);
    EXPECT_EQ(verdict_at(report, 868.3e6), "hole") << factor;
  }
}

TEST(Preambles, ChirpsThatNeverTurnRoundAreNotLora) {
  PreambleAir air(868e6, 1e6, 0.04, 4);
  air.send(lora_packet(7, 125e3, 1e6, false, false), 0.005, 50e3, 125e3, 20);
  EXPECT_THAT(standards_named(air.scan("lora")), IsEmpty());
}

TEST(Preambles, AStrongPacketIsNamedByDefaultThoughItSpansTwoReports) {
  PreambleAir air(868e6, 1e6, 0.4, 5);
  air.send(lora_packet(7, 125e3, 1e6, false), 0.194, 100e3, 125e3, 10);
  const auto reports = air.scan("auto", {.interval_s = 0.2});
  EXPECT_EQ(verdict_at(reports.at(1), 868.1e6), "lora");
}

TEST(Preambles, BleIsNamedByItsAdvertisingAddressAlone) {
  constexpr uint32_t advertising = 0x8E89BED6;
  Random random(6);
  for (const double index : {0.45, 0.55}) {
    PreambleAir air(2426e6, 4e6, 0.004, 6);
    air.send(bluetooth_packet(advertising, index, 4e6, random), 0.001, 140e3, 1e6, 30);
    EXPECT_THAT(standards_named(air.scan("auto")), ElementsAre("ble")) << index;
  }
  PreambleAir air(2426e6, 4e6, 0.04, 7);
  for (int packet = 0; packet < 80; ++packet)
    air.send(bluetooth_packet(uint32_t(random.bits()), 0.5, 4e6, random), packet * 0.5e-3, 0, 1e6,
             random.uniform(5, 30));
  EXPECT_THAT(standards_named(air.scan("ble")), IsEmpty());
}

TEST(Preambles, NoiseWithSpursAndSparksNamesNothing) {
  for (const double center_hz : {602e6, 868e6, 1842e6, 2480e6}) {
    PreambleAir air(center_hz, 3e6, 0.03, uint64_t(center_hz));
    air.send(std::vector<Complex>(air.samples.size(), 1), 0, 211e3, 3e6, 20);
    for (size_t n = 0; n < air.samples.size(); n += 6500) air.samples[n] += 100;
    const auto reports = air.scan("auto");
    EXPECT_THAT(standards_named(reports), IsEmpty()) << center_hz;
  }
}

TEST(Preambles, AStationIsRememberedUntilEnoughOfItsFramesHaveBeenSearched) {
  const TempFolder folder;
  folder.write(
      "beacon.toml",
      "name = 'beacon'\n[preamble]\nperiod = '10ms'\nword = { bits = '0xB5E39A27C41D608F72AD5C9E30F1846B', "
      "modulation = 'bpsk', rate = '100k' }\n[[channel]]\nwidth = '200k'\noccupied = '150k'\nclock = "
      "'100k'\ncenters = ['60M']\n");
  PreambleAir air(60e6, 5e5, 0.5, 8);
  air.send(read_standard(folder.path("beacon.toml")).preamble->word->render(5e5), 0.05, 0, 150e3, -4);
  const auto reports = air.scan(folder.path("beacon.toml"), {.bins = 128, .interval_s = 0.1});
  EXPECT_EQ(verdict_at(reports.at(0), 60.03e6), "beacon");
  EXPECT_EQ(verdict_at(reports.at(1), 60.03e6), "unknown");
  EXPECT_EQ(verdict_at(reports.at(4), 60.03e6), "hole");
}

TEST(Cells, TheSecondarySignalOfLteFollowsTheStandardsTable) {
  // TS 36.211, table 6.11.2.1-1, gives m0 and m1. The even values are s(n + m0) c(n), and m1 takes over in the
  // other form.
  const CellCode code = *standard_named("lte").preamble->cells;
  for (const auto& [group, m0, m1] : {std::tuple{0, 0, 1}, {30, 0, 2}, {59, 0, 3}, {167, 2, 9}}) {
    for (size_t n = 0; n < 31; ++n) {
      EXPECT_EQ(code.signs(3 * group, 0)[2 * n], code.sequences[0][(n + m0) % 31] * code.sequences[1][n]);
      EXPECT_EQ(code.signs(3 * group, 1)[2 * n], code.sequences[0][(n + m1) % 31] * code.sequences[1][n]);
    }
  }
}

TEST(Cells, TwoThatShareOneTimingAreBothNamedFarOffTheRaster) {
  PreambleAir air(2645e6, 3.84e6, 0.04, 1);
  SilentCell{"lte", 21, 1}.send(air, 1e-3, -93e3, 0);
  SilentCell{"lte", 500, 1}.send(air, 1e-3, -93e3, -3);
  const Report report = air.scan("lte", {.bands = {{2644.8e6, 2645.2e6}}}).at(0);
  EXPECT_THAT(cells_named(report), ElementsAre(21, 500));
  EXPECT_EQ(verdict_at(report, 2644.9e6), "lte");
}

TEST(Cells, AStrongOneGivesNoOtherAndAPrimarySignalAloneGivesNone) {
  for (const int id : {0, 166, 347, 502}) {
    PreambleAir air(806e6, 3.84e6, 0.012, 2);
    SilentCell{"lte", id, size_t(id) % 4}.send(air, 1e-3, 37e3 * (id % 5), 35);
    SilentCell{"lte", id + 1, 0, false}.send(air, 3e-3, 37e3 * (id % 5), 20);
    EXPECT_THAT(cells_named(air.scan("auto").at(0)), ElementsAre(id));
  }
}

TEST(Cells, NrIsNamedOnItsRasterAtEitherSpacing) {
  PreambleAir high(3512e6, 7.68e6, 0.008, 3);
  SilentCell{"nr", 1007}.send(high, 2e-3, 0.64e6 + 95e3, 3);
  const Report report = high.scan("auto").at(0);
  EXPECT_THAT(cells_named(report), ElementsAre(1007));
  EXPECT_EQ(verdict_at(report, 3513e6), "nr");
  PreambleAir low(2140e6, 3.84e6, 0.008, 4);
  SilentCell{"nr15", 338}.send(low, 2e-3, -0.25e6, 3);
  EXPECT_THAT(cells_named(low.scan("auto").at(0)), ElementsAre(338));
}

TEST(PreambleFile, AMistakeIsNamed) {
  const TempFolder folder;
  const std::string symbol = "[[preamble.symbol]]\nsize = 64\nfirst = -4\n";
  const std::vector<std::pair<std::string, std::string>> cases{
      {"", "needs one of symbol, word and chirps"},
      {"chirps = [40]", "must be from 5 to 12"},
      {"chirps = [7]\nperiod = '1s'", "needs either a period"},
      {symbol + "signs = '++-x'", "may hold only +, - and 0"},
      {symbol + "signs = '++-'", "at least 8 carriers"},
      {symbol + "signs = ['++--++--', '++--']", "must all have one length"},
      {symbol + "signs = '++--++--'\nlit = '1011'", "lights 3 carriers, but has 8 signs"},
      {symbol + "signs = '" + std::string(40, '+') + "'", "more carriers than its size holds"},
      {symbol + "signs = '++--++--'\n[preamble.cells]\nrule = 'nr'", "needs 2 sequences of 127 signs"}};
  for (const auto& [text, message] : cases) {
    folder.write(
        "s.toml",
        "name = 'x'\ntiming = 'bursts'\nchannel = { occupied = '1M', clock = '1M', centers = ['1G'] }\n"
        "[preamble]\n" +
            text + "\n");
    EXPECT_THAT([&] { (void)read_standard(folder.path("s.toml")); },
                testing::ThrowsMessage<UsageError>(HasSubstr(message)));
  }
}

}  // namespace
}  // namespace mpsense
