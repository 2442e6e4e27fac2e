#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gmock/gmock.h>

#include <array>

#include "core/base/error.h"
#include "core/base/numbers.h"
#include "core/base/text.h"
#include "core/dsp/random.h"
#include "core/sources/power_log/power_log.h"
#include "tests/support/files.h"
#include "tests/support/log_maker.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using testing::HasSubstr;

/// One carrier, at 402.5 MHz.
LogMaker carrier_maker() {
  return {.hops = 4, .bins = 100, .signals = {{{402.495e6, 402.505e6}, 30}}};
}

void expect_carrier(const std::string& log, size_t count = 1, const LogHints& hints = {.zone = LogZone::utc}) {
  SCOPED_TRACE(log.substr(0, 100));
  EXPECT_TRUE(starts_like_power_log(log));
  const auto reports = scan_log(log, {}, hints);
  ASSERT_EQ(reports.size(), count);
  for (const Report& report : reports) {
    EXPECT_TRUE(tiles(report));
    ASSERT_EQ(report.occupied.size(), 1);
    EXPECT_NEAR(report.occupied[0].center_hz, 402.5e6, 2e3);
    EXPECT_NEAR(report.noise_dbfs.value_or(0), -40, 1);
    EXPECT_GT(share_in(report.holes, report.span), 0.95);
  }
}

std::string refusal_of(const std::string& log) {
  return failure_of([&] { (void)scan_log(log); });
}

TEST(PowerLogFormat, ARowThatLooksLikeAnotherWritersByChanceIsReadAsTheRestAre) {
  std::string log;
  Random random(2);
  for (int sweep = 0; sweep < 6; ++sweep) {
    std::vector<double> db(100);
    for (double& level : db) level = -60 + 0.3 * random.normal();
    db[20] = -30;
    // rtl_power copies a bin over its DC spike, and the window of --csv ties neighbouring bins together.
    if (sweep == 2) db[51] = db[50];
    for (int k = 30; sweep == 4 && k < 100; k += 2) db[k + 1] = db[k] + 0.02;
    log += fmt::format("2026-01-05, 10:0{}:00, 453000000, 453500000, 5000.00, 100000, {:.2f}, {:.2f}\n", sweep,
                       fmt::join(db, ", "), db.back());
  }
  const auto reports = scan_log(log);
  ASSERT_EQ(reports.size(), 6);
  for (const Report& report : reports) {
    ASSERT_EQ(report.occupied.size(), 1);
    EXPECT_NEAR(report.occupied[0].power_dbfs, reports[0].occupied[0].power_dbfs, 0.1);
    EXPECT_NEAR(report.occupied[0].center_hz, reports[0].occupied[0].center_hz, 100);
  }
}

TEST(PowerLogFormat, RtlPowersCsvReadsAsPeopleSaveIt) {
  const std::string log = carrier_maker().rtl_power_every(10, 2);
  const std::string german = with_replaced(with_replaced(log, ", ", ";"), ".", ",");
  for (const std::string& saved :
       {log, as_utf16(log), german, with_replaced(log, "\n", "\r"), with_replaced(log, ", ", "\t"),
        "\xEF\xBB\xBF" + log,
        "Survey 2\n\ndate,time,low,high,step,count,dB\n" + with_replaced(log, "\n", ",,\r\n"),
        '"' + with_replaced(with_replaced(log, ", ", "\",\""), "\n", "\"\n\""),
        log + std::string(100, '\0') + "2026-01-05, 00:00:20, 400000000, 4020"})
    expect_carrier(saved, 2);
}

TEST(PowerLogFormat, APipeMayDeliverALogInAnyPieces) {
  const std::string log = with_replaced(carrier_maker().rtl_power_every(10, 2), "\n", "\r\n");
  for (const std::string& bytes : {log, as_utf16(with_replaced(log, "\r", ""))}) {
    LogInput input = log_input_of(bytes);
    input.read = [whole = input.read](std::span<char> into) { return whole(into.first(3)); };
    const auto reports = scan_log(std::move(input));
    ASSERT_EQ(reports.size(), 2);
    EXPECT_EQ(reports[1].occupied.at(0).power_dbfs, scan_log(log).at(1).occupied.at(0).power_dbfs);
  }
}

TEST(PowerLogFormat, DatesReadAsSpreadsheetsRewriteThem) {
  // 2026-01-25 at 13:30.
  const double seconds = 20 * 86400 + 13.5 * 3600;
  const std::string log = carrier_maker().rtl_power(seconds);
  for (const char* stamp : {"25/01/2026, 13:30:00", "1/25/26, 1:30:00 PM", "25.01.2026, 13:30",
                            "2026/01/25, 13:30:00", "25-Jan-2026, 13:30:00", "\"Jan 25, 2026\", 13:30:00",
                            "46047, 0.5625", "2026-01-25T14:30:00+01:00", "1769347800, 0"}) {
    const Report report = scan_log(with_replaced(log, "2026-01-25, 13:30:00", stamp)).at(0);
    EXPECT_EQ(report.utc + report.duration_s, log_epoch_utc + seconds) << stamp;
  }
}

TEST(PowerLogFormat, AnOpenDateOrderIsAskedForUnlessALaterDateSettlesIt) {
  LogMaker maker;
  const std::string log = with_replaced(maker.rtl_power(1), "2026-01-05", "05/01/2026");
  EXPECT_THROW((void)scan_log(log), UsageError);
  EXPECT_THAT(
      refusal_of(log),
      HasSubstr("line 1: the date 05/01/2026 could have its day or its month first; give --date-order"));
  const auto start_of = [](const std::string& text, DateOrder order) {
    return scan_log(text, {}, {.date_order = order, .zone = LogZone::utc}).at(0).utc - log_epoch_utc;
  };
  EXPECT_EQ(start_of(log, DateOrder::day_first), 0);
  EXPECT_EQ(start_of(log, DateOrder::month_first), (26 + 28 + 31 + 30 + 1) * 86400);
  EXPECT_EQ(start_of(log + with_replaced(log, "05/01", "13/01"), DateOrder::automatic), 0);
}

TEST(PowerLogFormat, ACroppedRowIsCentredOnItsHop) {
  // Of 16 bins, 20% cropped leaves 14 values and edges that are 12 bins apart.
  const std::string row =
      "2026-01-05, 00:00:00, 100400000, 101600000, 100000.00, 9, 1, 2, 3, 4, 5, 6, 7, 9, 9, 10, 11, 12, 13, "
      "14, 14";
  const LogRow read = PowerLog(log_input_of(row), {}).next().value();
  EXPECT_EQ(read.layout.first_hz, 100.4e6);
  EXPECT_THAT(read.db, testing::ElementsAre(2, 3, 4, 5, 6, 7, 9, 9, 10, 11, 12, 13));
}

TEST(PowerLogFormat, HackrfSweepReadsAsTextAndAsBinary) {
  for (const bool binary : {false, true}) {
    LogMaker maker = carrier_maker();
    maker.looks = 1;
    std::string log;
    for (int i = 1; i <= 40; ++i) log += maker.hackrf_sweep(0.0025 * i, binary);
    expect_carrier(log);
    expect_carrier(log.substr(0, log.size() - 200));
    EXPECT_NEAR(scan_log(log).at(0).duration_s, 0.1, 1e-3) << "40 sweeps of 20 MHz, at 8 GHz a second";
  }
}

TEST(PowerLogFormat, SoapyPowerAndRtlPowerFftwReadInAllTheirFormsAndInUtc) {
  const TimeZone tokyo("JST-9");
  LogMaker maker = carrier_maker();
  std::string csv;
  std::string binary;
  std::string blocks;
  std::string linear;
  for (int second = 0; second < 8; ++second) {
    // Each hop overlaps the next by a quarter.
    const double lo_hz = 400e6 + 1.5e6 * (second % 4);
    std::vector<float> db(100);
    const std::string head = fmt::format(
        "# rtl-power-fftw output\n# Acquisition start: 2026-01-05 00:00:0{} UTC\n"
        "# Acquisition end: 2026-01-05 00:00:0{} UTC\n#\n# frequency [Hz] power spectral density [dB/Hz]\n",
        second, second + 1);
    blocks += head;
    linear += head;
    for (size_t k = 0; k < db.size(); ++k) {
      const double hz = lo_hz + 20e3 * double(k);
      db[k] = float(maker.level_db(hz));
      blocks += fmt::format("{:.6e} {}\n{}", hz, db[k], k == 99 ? "\n" : "");
      linear += fmt::format("{:.6e} {:e}\n", hz, from_db(db[k]));
    }
    csv += fmt::format("2026-01-05, 00:00:0{}, {:.1f}, {:.1f}, 20000.0, 2000000, {}\n", second + 1, lo_hz,
                       lo_hz + 2e6, fmt::join(db, ", "));
    binary +=
        "SDRFF\x02" +
        bytes_of(std::array{log_epoch_utc + second, log_epoch_utc + second + 1, lo_hz, lo_hz + 2e6, 20e3}) +
        bytes_of(std::array<uint64_t, 2>{2000000, 400}) + std::string(2, '\0') + bytes_of(db);
  }
  for (const std::string& log : {csv, binary, blocks, linear}) {
    expect_carrier(log, 2, {});
    const Report last = scan_log(log, {}, {}).at(1);
    EXPECT_EQ(last.utc, log_epoch_utc + 4);
    EXPECT_EQ(last.duration_s, 4);
    EXPECT_EQ(last.span, Band(400e6, 406.5e6));
  }
}

TEST(PowerLogFormat, RfExplorersTableOfSweepsReads) {
  LogMaker maker = carrier_maker();
  std::string log =
      "RF Explorer CSV data file: RFExplorer PC Client - Format v005\r\nStart Frequency: "
      "400MHZ\r\nSweep\tDate\tTime\tMilliseconds";
  for (int k = 0; k < 112; ++k) log += fmt::format("\t{:08.3f}", 400 + 0.05 * k);
  for (int sweep = 0; sweep < 3; ++sweep) {
    log += fmt::format("\r\n{0}\t1/25/2026\t10:00:0{0}\t.250", sweep);
    for (int k = 0; k < 112; ++k)
      log += fmt::format("\t{}", std::round(2 * maker.level_db(400e6 + 50e3 * k)) / 2);
  }
  expect_carrier(log, 3);
}

TEST(PowerLogFormat, TwoColumnsReadInAnyUnitOrderAndSeparator) {
  for (const double unit_hz : {1.0, 1e3, 1e6}) {
    for (const char* separator : {",", ", ", "\t", " ", ";;"})
      expect_carrier(carrier_maker().two_columns(unit_hz, separator));
  }
  const std::string scan = carrier_maker().two_columns(1e6, ";");
  expect_carrier(with_replaced(scan, ".", ","));
  expect_carrier("Scan of hall 2\nFrequency (GHz),Level (dBm)\n" + carrier_maker().two_columns(1e9));
  expect_carrier(carrier_maker().two_columns(1e9), 1, {.unit = FrequencyUnit::ghz});
  const auto views = split(scan, "\n");
  const std::vector<std::string> falling(views.rbegin(), views.rend());
  expect_carrier(join(falling, "\n"));
  expect_carrier(scan + scan);
  expect_carrier(with_replaced(with_replaced(scan, "0", "０"), "-", "－"));
  EXPECT_EQ(scan_log(scan).at(0).duration_s, 1);
  EXPECT_EQ(scan_log(scan).at(0).utc, log_epoch_utc - 1) << "it ends when its file was written";
}

TEST(PowerLogFormat, SeveralLevelsReadAsTheHighest) {
  const std::string scan = with_replaced(carrier_maker().two_columns(1e6, ";"), ";", ";-55;");
  expect_carrier("Frequency (MHz);Min (dBm);Max (dBm)\n" + scan);
  expect_carrier("Frequency;Min;Max\n" + scan);
  expect_carrier("Frequency;Limit (dBm);Level (dBm)\n" + with_replaced(scan, ";-55;", ";-20;"));
  expect_carrier(scan);
}

TEST(PowerLogFormat, AScanClaimsNeitherItsGapsNorItsFiller) {
  LogMaker upper{.lo_hz = 420e6, .hops = 4, .bins = 40};
  std::string filler;
  for (int k = 0; k < 40; ++k) filler += fmt::format("{},-140\n", 428 + 0.05 * k);
  const Report report = scan_log(carrier_maker().two_columns(1e6) + upper.two_columns(1e6) + filler).at(0);
  EXPECT_EQ(share_in(report.unknown, {408.1e6, 419.9e6}), 1);
  EXPECT_EQ(share_in(report.unknown, {428.1e6, 429.9e6}), 1);
  EXPECT_EQ(share_in(report.holes, {420e6, 427.9e6}), 1);
}

TEST(PowerLogFormat, ALastHopMayStopShortOfItsEdges) {
  LogMaker maker{.signals = {{{404.495e6, 404.505e6}, 30}}};
  const auto row = [&](int second, int hop, int count) {
    const double lo_hz = 400e6 + 2e6 * hop;
    std::string text = fmt::format("2026-01-05, 00:00:0{}, {}, {}, 20000, 200", second, lo_hz, lo_hz + 2e6);
    for (int k = 0; k < count; ++k) text += fmt::format(", {:.2f}", maker.level_db(lo_hz + 20e3 * k));
    return text + '\n';
  };
  std::string log;
  for (int second = 1; second <= 4; ++second)
    log += row(second, 0, 100) + row(second, 1, 100) + row(second, 2, 60);
  const auto reports = scan_log(log);
  ASSERT_EQ(reports.size(), 4);
  for (const Report& report : reports) {
    EXPECT_EQ(report.span, Band(400e6, 405.2e6));
    EXPECT_NEAR(report.occupied.at(0).center_hz, 404.5e6, 2e3);
  }
  EXPECT_EQ(scan_log(row(1, 0, 100) + row(1, 1, 60) + row(1, 2, 100)).at(0).unknown.at(0).band,
            Band(402e6, 404e6))
      << "a short row in the middle is damaged";
  const std::string cut = row(1, 0, 100) + row(1, 1, 100) + row(1, 2, 60);
  EXPECT_EQ(scan_log(cut.substr(0, cut.size() - 5)).at(0).span.hi_hz, 404e6) << "and so is one with no end";
}

TEST(PowerLogFormat, AMissingHopOfOneBinIsUnknown) {
  LogMaker maker;
  std::string log;
  for (int mhz = 400; mhz < 500; ++mhz) {
    if (mhz != 450)
      log += fmt::format("2026-01-05, 00:00:01, {0}000000, {1}000000, 1000000.00, 1, {2:.2f}, {2:.2f}\n", mhz,
                         mhz + 1, maker.level_db(1e6 * mhz));
  }
  const Report report = scan_log(log).at(0);
  EXPECT_EQ(share_in(report.unknown, {450.1e6, 450.9e6}), 1);
  EXPECT_GT(share_in(report.holes, report.span), 0.95);
}

TEST(PowerLogFormat, AnOpenUnitIsAskedFor) {
  EXPECT_THAT(refusal_of(LogMaker{.lo_hz = 2.4e9}.two_columns(1e9)),
              HasSubstr("MHz or GHz; give --frequency-unit"));
  EXPECT_THAT(refusal_of(LogMaker{.lo_hz = 500e3}.two_columns(1)),
              HasSubstr("Hz or kHz; give --frequency-unit"));
}

TEST(PowerLogFormat, SamplesAndOtherTablesAreNoLog) {
  Random random(1);
  std::array<std::string, 4> tables{"", "time,volts\n", "", ""};
  for (int i = 0; i < 100; ++i) {
    tables[0] += fmt::format("{},{}\n", random.normal(), random.normal());
    tables[1] += fmt::format("{},{}\n", 20 + 0.1 * i, 12 + random.normal());
    tables[2] += fmt::format("{},{},{}\n", i, 127 + random.below(9), 127 + random.below(9));
    tables[3] += fmt::format("{},{}\n", 120 + random.below(16), 120 + random.below(16));
  }
  for (const std::string& table : tables) {
    EXPECT_FALSE(starts_like_power_log(table)) << table.substr(0, 40);
    EXPECT_THAT(refusal_of(table), HasSubstr("is not a log of spectra"));
  }
  EXPECT_THAT(refusal_of("<?xml version=\"1.0\"?>\n<scan_data_source ver=\"1\">"),
              HasSubstr("export the scan"));
  EXPECT_THAT(refusal_of("2026-01-05, 00:00:00, 1000, 2000, 100, 1, -3, -4\n"),
              HasSubstr("line 1: it is cut short"));
  EXPECT_EQ(refusal_of(""), "log: the file is empty");
  EXPECT_THAT(refusal_of(std::string(17U << 20U, '1')), HasSubstr("a line of over 16 MB"));
}

TEST(PowerLogFormat, DamagedLogsAreReadOrRefusedAndTheirReportsTile) {
  LogMaker maker{.hops = 4, .bins = 16};
  const std::array logs{maker.rtl_power_every(10, 3), maker.hackrf_sweep(0.5), maker.hackrf_sweep(0, true),
                        maker.two_columns(1e6)};
  Random random(5);
  size_t reports = 0;
  for (size_t trial = 0; trial < 400; ++trial) {
    std::string log = logs[trial % logs.size()];
    for (int i = 0; i < 6; ++i) log[random.below(log.size())] = "0123456789e-.,\n\xff"[random.below(16)];
    try {
      for (const Report& report : scan_log(log)) {
        ASSERT_TRUE(tiles(report) && report.duration_s > 0) << log;
        ++reports;
      }
    } catch (const Error& error) {
      EXPECT_THAT(error.what(), testing::StartsWith("log: "));
    }
  }
  EXPECT_GT(reports, 400);
}

}  // namespace
}  // namespace mpsense
