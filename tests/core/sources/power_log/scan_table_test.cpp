#include <fmt/format.h>
#include <gmock/gmock.h>

#include <functional>

#include "core/base/numbers.h"
#include "core/sources/power_log/power_log.h"
#include "tests/support/files.h"
#include "tests/support/log_maker.h"
#include "tests/support/scans.h"

namespace mpsense {
namespace {

using TableRow = std::function<std::string(int index, double hz, double dbm)>;

/// 470 to 530 MHz in steps of 100 kHz. The floor is -105 dBm, and a station at 494 to 500 MHz is 30 dB over it.
std::string station_rows(const TableRow& row) {
  Random random(3);
  std::string rows;
  for (int i = 0; i <= 600; ++i) {
    const double hz = 470e6 + 1e5 * i;
    rows += row(i, hz, -105 + 0.5 * random.normal() + (hz > 494e6 && hz < 500e6 ? 30 : 0));
  }
  return rows;
}

/// In the pattern, 0 to 2 are the frequency in Hz, kHz and MHz, 3 to 5 the level in dBm, dBuV and mW, 6 is the
/// level of a trace that missed the station, and 7 the row's number.
std::string station_rows(const std::string& pattern) {
  Random random(4);
  return station_rows([&](int index, double hz, double dbm) {
    return fmt::format(fmt::runtime(pattern), hz, hz / 1e3, hz / 1e6, dbm, dbm + 106.99, from_db(dbm),
                       -112 + random.normal(), index);
  });
}

void expect_station(const std::string& file) {
  SCOPED_TRACE(file.substr(0, 200));
  EXPECT_TRUE(starts_like_power_log(file));
  testing::internal::CaptureStderr();
  const auto offset_db = PowerLog(log_input_of(file), {}).facts().dbm_offset_db;
  const Report report = scan_log(file).at(0);
  EXPECT_THAT(testing::internal::GetCapturedStderr(), testing::Not(testing::HasSubstr("warning")));
  EXPECT_NEAR(report.span.lo_hz, 469.95e6, 1);
  EXPECT_NEAR(report.span.hi_hz, 530.05e6, 1);
  EXPECT_EQ(share_in(report.occupied, {494.1e6, 499.9e6}), 1);
  EXPECT_GT(share_in(report.holes, report.span), 0.87);
  EXPECT_NEAR(report.noise_dbfs.value_or(0) + offset_db.value_or(NAN), -105, 1);
}

TEST(PowerLogTable, KeysightsExportsRead) {
  const std::string x_series =
      "Swept SA\r\nA.24.56,N9020B\r\n526 B25 EP4 ,01\r\nSegment,0\r\nNumber of Points,601\r\nStart "
      "Frequency,470000000\r\n"
      "RBW Filter BW,3dB\r\nRef Level Offset,0\r\nX Axis Units,Hz\r\nY Axis Units,dBm\r\nDATA\r\n";
  expect_station("Trace\r\n" + x_series + station_rows("{0:.0f},{3}\r\n"));
  expect_station("AllTrace\r\n" + x_series + station_rows("{0:.0f},{6},{3},-1000,-1000,-1000,-1000\r\n"));
  expect_station(
      "! FILETYPE CSV\n! VERSION 1.0,1\n! MODEL N9912A\n! DATA Freq,SA Average,SA Clear-Write,SA Blank\n"
      "! FREQ UNIT Hz\n! DATA UNIT dBm\nBEGIN\n" +
      station_rows("{0:.0f},{6},{3},-200\n") + "END\n");
}

TEST(PowerLogTable, RohdeAndSchwarzsExportsRead) {
  const std::string head =
      "Type;FSV;\nDate;05.Jan 26;\nCenter Freq;500000000.000000;Hz\nRBW;100000.000000;Hz\nRef "
      "Level;-20.000000;dBm\n";
  const auto trace = [](const std::string& unit, const std::string& pattern) {
    return "Trace 1:;;\nTrace Mode;CLR/WRITE;\nx-Unit;Hz;\ny-Unit;" + unit + ";\nValues;601;\n" +
           station_rows(pattern);
  };
  expect_station(head + trace("dBm", "{0:.0f};{3};{6}\n"));
  expect_station(with_replaced(head + trace("dB\xB5V", "{0:.6f};{4:.3f};\n"), ".", ","));
  expect_station(head + trace("dBm", "{0:.0f};-200;\n") + trace("dBm", "{0:.0f};{6};\n") +
                 trace("dBm", "{0:.0f};{3};\n") + "Trace 4:;;\nTrace Mode;BLANK;\n");
  expect_station(
      "Name,Sweep,\nCenter Frequency,500000000,Hz\nFrequency Offset,0,Hz\n\nFrequency [Hz],Magnitude [dBm],\n" +
      station_rows("{0:.0f},{3},\n"));
}

TEST(PowerLogTable, AnritsusExportsRead) {
  std::string head =
      "# Begin TRACE A Setup\nCENTER_FREQ=500.000000\nUNITS=0\nLIMIT_POINT0=470000000000 -50000 1\n";
  for (int i = 0; i < 900; ++i) head += fmt::format("MKR_SPA_FREQM{}=500000000000\n", i);
  head += "# Setup Done\n\n# Begin TRACE A Data\n";
  const std::string rows = station_rows("P_{7}={3:.6f} , {2:.6f} MHz\n");
  expect_station(head + rows + "\n# Data Done\n\n# Begin TRACE B Data\n" +
                 station_rows("P_{7}=0.000000 , {2:.6f} MHz\n") + "# Data Done\n");
  expect_station(with_replaced(head, "=", ",") + station_rows("P_{7}, {3:.6f} , {2:.6f} , MHz\n") +
                 "# Data Done\n");
}

TEST(PowerLogTable, TheExportsOfSmallerAnalysersRead) {
  const std::string tti =
      "Model Type: PSA2702,\nStart Frequency: 0470.0000 MHz,\nStop Frequency: 0530.0000 MHz,\nRBW:    15kHz,\n"
      "Reference Level:   -20dBm,\nFixed Offset: Off,-010.0dB,\nGraticule Scale:   05dB/div,\nGraticule Shift: "
      "08,\n";
  expect_station(tti + station_rows("{2:09.4f},{3:06.1f}\n"));
  const std::string rigol = "Trace1,\nFreq,,Amp,,\n";
  expect_station(rigol + station_rows("{0:20.0f},Hz,{3:20.2f}, dBm,\n"));
  const std::string siglent =
      "Machine Module,SSA3021X\nY Axis Unit,dBuV\nTrace Name,Trace A,Trace Name,Trace B,\nTrace Data,,Trace "
      "Data,,\n";
  expect_station(siglent + station_rows("{0:.0f},{4:.2f},{0:.0f},0.00,\n"));
  const std::string signal_hound = "Frequency (MHz),Amplitude Min(mW),Amplitude Max(mW)\n";
  expect_station(signal_hound + station_rows("{2:.6f},1e-12,{5:e}\n"));
  for (const char* tiny_sa : {"{0:.0f}, {3:.2f} \r\n", "{0:.0f}, {6:e} {3:e} \r\n"})
    expect_station(station_rows(tiny_sa));
}

TEST(PowerLogTable, PlotsAndDataFramesRead) {
  expect_station(R"("x0000","y0000","x0001","y0001")"
                 "\n" +
                 station_rows("{0:.0f},{6:.3f},{0:.0f},{3:.3f}\n"));
  expect_station("live_x\tlive_y\n" + station_rows("{0:.0f}\t{3:.3f}\t\n"));
  expect_station(station_rows("{0:.0f},{6:.3f},{0:.0f},{3:.3f},\n"));
  expect_station(",freq_khz,power_dbm\n" + station_rows("{7},{1:.0f},{3:.1f}\n"));
  expect_station("Level,Frequency\ndBuV,kHz\n" + station_rows("{4:.1f},{1:.0f}\n"));
  expect_station("# Frequency [kHz]  Level [dBm]\n" + station_rows("{1:.0f} {3:.1f}\n"));
  expect_station(station_rows([](int index, double hz, double dbm) {
    return index < 300 ? fmt::format("{} MHz;{:.1f} dBm\n", hz / 1e6, dbm)
                       : fmt::format("{} GHz;{:.1f} dBm\n", hz / 1e9, dbm);
  }));
}

TEST(PowerLogTable, ASettingThatNamesAUnitIsNoHeading) {
  for (const char* setting : {"RBW:    15kHz,", "RBW,15 kHz", "Span (kHz),Full",
                              "Center Frequency 500000 kHz,Auto", "Step,kHz", "Marker,1 GHz,-50 dBm"})
    expect_station(std::string(setting) + '\n' + station_rows("{2:.4f},{3:.1f}\n"));
  expect_station("X Axis Units,kHz\n" + station_rows("{1:.0f},{3:.1f}\n"));
}

TEST(PowerLogTable, AMissingRowIsUnknownWhereverItLies) {
  for (const std::vector<int>& missing :
       std::vector<std::vector<int>>{{1}, {2}, {150}, {599}, {3, 5, 7}, {150, 151, 152, 154}}) {
    for (const char* in_its_place : {"", "48S.000,-60\n", "n/a,n/a\n"}) {
      const std::string file = station_rows([&](int index, double hz, double dbm) {
        return std::ranges::count(missing, index) > 0 ? in_its_place
                                                      : fmt::format("{},{:.1f}\n", hz / 1e6, dbm);
      });
      const Report report = scan_log(file).at(0);
      for (const int index : missing)
        EXPECT_EQ(share_in(report.holes, {469.96e6 + 1e5 * index, 470.04e6 + 1e5 * index}), 0)
            << index << in_its_place;
      EXPECT_GT(share_in(report.holes, {470e6, 530e6}), 0.86) << missing[0] << in_its_place;
    }
  }
}

TEST(PowerLogTable, AMissingRowIsUnknownWherePiecesDifferSlightlyInStep) {
  for (const double later_step_hz : {90e3, 103e3, 110e3}) {
    const auto hz_of = [&](int index) {
      return 470e6 + 1e5 * std::min(index, 400) + later_step_hz * std::max(0, index - 400);
    };
    for (const int first : {380, 399, 400, 401, 402, 404, 405}) {
      for (const int last : {first, first + 1}) {
        const Report report =
            scan_log(station_rows([&](int index, double /*hz*/, double dbm) {
              return index >= first && index <= last ? "" : fmt::format("{:.0f},{:.1f}\n", hz_of(index), dbm);
            })).at(0);
        SCOPED_TRACE(fmt::format("rows {} to {}, then steps of {} Hz", first, last, later_step_hz));
        EXPECT_EQ(share_in(report.holes, {hz_of(first) - 15e3, hz_of(last) + 15e3}), 0);
        EXPECT_GT(share_in(report.holes, report.span), 0.86);
      }
    }
  }
}

TEST(PowerLogTable, ACoarserScanIsNotTakenForMissingRows) {
  const Report report = scan_log(station_rows([](int index, double hz, double dbm) {
                          return index > 400 && index % 2 == 1 ? "" : fmt::format("{},{:.1f}\n", hz / 1e6, dbm);
                        })).at(0);
  EXPECT_GT(share_in(report.holes, {511e6, 530e6}), 0.98);
}

TEST(PowerLogTable, RoundedAndLogarithmicFrequenciesLeaveNoGaps) {
  const TableRow rounded = [](int index, double /*hz*/, double dbm) {
    return fmt::format("{:.1f},{:.1f}\n", 470 + 0.244 * index, dbm);
  };
  const TableRow logarithmic = [](int index, double /*hz*/, double dbm) {
    return fmt::format("{:.0f},{:.1f}\n", 470e6 * std::pow(1.0005, index), dbm);
  };
  for (const TableRow& row : {rounded, logarithmic}) {
    const Report report = scan_log(station_rows(row)).at(0);
    EXPECT_LT(share_in(report.unknown, report.span), 0.02);
    EXPECT_NEAR(share_in(report.occupied, report.span), 0.1, 0.02);
  }
}

TEST(PowerLogTable, PiecesThatOverlapByAPointOrTwoShareOneFloor) {
  const Report report = scan_log(station_rows([](int index, double hz, double dbm) {
                          // Each piece of 40 points starts half a step off the grid of the one before.
                          const int piece = index / 40;
                          const double mhz = hz / 1e6 - 0.05 * piece;
                          const std::string overlap =
                              index % 40 == 39 ? fmt::format("{:.2f},{:.1f}\n", mhz - 0.05, dbm) : "";
                          return overlap + fmt::format("{:.2f},{:.1f}\n", mhz, dbm);
                        })).at(0);
  EXPECT_EQ(share_in(report.occupied, {494e6, 499.4e6}), 1);
  EXPECT_GT(share_in(report.holes, report.span), 0.87);
}

TEST(PowerLogTable, ACarrierReadsAtItsPeakThroughAFilterThatIsManyStepsWide) {
  Random random(5);
  const std::string rows = station_rows([&](int /*index*/, double hz, double /*dbm*/) {
    // A Gaussian filter of 1 MHz is 3 dB down at 0.5 MHz.
    const double carrier_dbm = -50 - 3.01 * squared((hz - 500e6) / 0.5e6);
    return fmt::format("{:.0f},{:.2f}\n", hz,
                       to_db(from_db(carrier_dbm) + from_db(-105 + 0.5 * random.normal())));
  });
  for (const char* setting : {"RBW,1000000\n", "RBW;1000000,000000;Hz\n", "RBW:    1MHz,\n", "RBW=1.000000\n"})
    EXPECT_NEAR(scan_log(setting + rows).at(0).occupied.at(0).power_dbfs, -50, 0.1) << setting;
}

TEST(PowerLogTable, AStatedDateCountsIfItIsClear) {
  const std::string rows = station_rows("{0},{3}\n");
  constexpr double march_1_2024 = 1709251200;
  for (const auto& [settings, hours] : {std::pair{"Date,2024-03-01\nTime,10:00:00\n", 10},
                                        {"Date;01.Mar 2024;\n", 0},
                                        {"Date: 3/13/2024 1:00 PM\n", 12 * 24 + 13}})
    EXPECT_NEAR(scan_log(settings + rows).at(0).utc, march_1_2024 + 3600 * hours, 0.01) << settings;
  for (const char* settings : {"Date,3/1/2024\n", "Date,2098-03-01\n"})
    EXPECT_NEAR(scan_log(settings + rows).at(0).utc, scan_log(rows).at(0).utc, 3600) << settings;
}

TEST(PowerLogTable, ASampleDetectorThatSkipsMostOfEachStepGetsAWarning) {
  const auto warns = [](const std::string& settings) {
    testing::internal::CaptureStderr();
    (void)scan_log(settings + station_rows("{0},{3}\n"));
    return testing::internal::GetCapturedStderr().find("sample detector") != std::string::npos;
  };
  EXPECT_TRUE(warns("Detector,Sample\nRBW,1000,Hz\n"));
  EXPECT_FALSE(warns("Detector,Sample\nRBW,100000,Hz\n"));
  EXPECT_FALSE(warns("Detector,Peak\nRBW,1000,Hz\n"));
}

TEST(PowerLogTable, WhatIsNoSpectrumOrIsUnclearIsRefused) {
  const auto refusal = [](const std::string& file) { return failure_of([&] { (void)scan_log(file); }); };
  EXPECT_THAT(refusal("x-Unit;s;\ny-Unit;dBm;\n" + station_rows("{2};{3};\n")),
              testing::HasSubstr("is not a log of spectra"));
  EXPECT_THAT(refusal(station_rows([](int /*index*/, double hz, double dbm) {
                return fmt::format("{},{},{}\n", hz, dbm, dbm + 60);
              })),
              testing::HasSubstr("several columns that may be levels"));
}

}  // namespace
}  // namespace mpsense
