#include <fmt/format.h>
#include <gmock/gmock.h>

#include "core/base/resources.h"
#include "core/study/paper_conditions.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

double paper_bits(const PaperChip& chip, double read_out_s) {
  return (sweep_as_the_paper(chip, read_out_s).range_db() - 1.76) / 6.02;
}

TEST(ChipPhysics, TheOutputHasTheThermalNoiseOfItsTwoNodes) {
  for (const size_t count : {256, 1024}) {
    CellArray cells({.cells = count, .mismatch_v = 0});
    cells.sample(Floats(count), Floats(count), 5e9);
    const double quiet_v = cells.transient(1000, transient_steps(1e-12, 32)).back();
    double power = 0;
    for (int i = 0; i < 2000; ++i) power += squared(cells.read(1000, 1e-12) - quiet_v) / 2000;
    EXPECT_NEAR(power / (2 * 1.381e-23 * 300.15 / (82e-15 * double(count))), 1, 0.1);
  }
}

TEST(ChipPhysics, NoSourceRisesPastItsDrain) {
  // With next to no load, both sources charge up to the drains, though the gates are far above them.
  CellArray cells({.core_supply_v = 0.2});
  cells.sample(Floats(1024, 0.3), Floats(1024, 0.3), 5e9);
  EXPECT_NEAR(cells.transient(1e6, transient_steps(1e-6, 200)).back(), 0, 1e-3);
  EXPECT_NEAR(cells.core_watts(1e5, 1e-5), 2 * 0.2 * 0.2 / 1e5, 1e-8);
}

TEST(ChipPhysics, AnEarlyReadingGainsOneBitAsItsTimeDoubles) {
  const PaperChip chip = short_paper_chip({});
  EXPECT_NEAR(paper_bits(chip, 40e-12) - paper_bits(chip, 10e-12), 2, 0.2);
}

TEST(ChipPhysics, ThePapersSetUpGivesThePapersPrecision) {
  EXPECT_THAT(paper_bits(short_paper_chip({}), 10e-12), testing::AllOf(testing::Gt(3), testing::Lt(4.5)));
  // The supplement: "the measured ENOB is limited to 8.5 bits due to the resolution of the oscilloscope".
  EXPECT_NEAR(paper_bits(short_paper_chip({}), 20e-9), 8.5, 0.3);
  EXPECT_NEAR(paper_bits(simulated_paper_chip({}), 20e-9), 12, 1);
  EXPECT_NEAR(paper_bits(simulated_paper_chip({}), 1e-9), 11, 1);
  EXPECT_NEAR(paper_bits(simulated_paper_chip({}), 100e-12), 8, 1);
}

TEST(ChipPhysics, TheCurveIsStraightAtAGentleDriveAndCompressiveFromRailToRail) {
  const TempFolder folder;
  const Json figures =
      run_shell(folder, "mpsense characterize transient --json").lines("characterization").at(0);
  EXPECT_NEAR(figures["end_slope"].get<double>(), 1, 0.03);
  // The limit is sqrt(1 + R) - sqrt(1 - R), where each source follows the peak of its operands. Its slopes over
  // the first and the last tenth are in the ratio 0.28.
  EXPECT_THAT(figures["paper_setup_end_slope"].get<double>(),
              testing::AllOf(testing::Gt(0.28), testing::Lt(0.85)));
  const PaperSweeps sweeps = sweep_as_the_paper(long_paper_chip({}), 128e-9);
  EXPECT_GT(sweeps.range_db(5), sweeps.range_db(1) + 10);
  EXPECT_LT(sweeps.range_db(9), sweeps.range_db(5) + 1) << "the paper saw little gain past the fifth order";
}

TEST(ChipPhysics, ABoardWithThePapersDriveAndAFineReadOutHasThreeBitsAtTenPicoseconds) {
  const TempFolder folder;
  const Outcome outcome = run_shell(
      folder,
      fmt::format(
          "sed -e 's/^drive_volts.*/drive_volts = 0.28/' -e 's/^back_gate_ratio.*/back_gate_ratio = 1.0/' "
          "-e 's/^result_volts.*/result_volts = 1e-6/' {} > fast.toml && "
          "mpsense calibrate --ic emulator --ic-profile fast.toml --ic-compute-time 10ps -o chip.json",
          find_resource(ic_profiles, "carrier").string()));
  ASSERT_EQ(outcome.status, 0) << outcome.err;
  EXPECT_LT(Json::parse(read_file(folder.path("chip.json")))["error_db"].get<double>(), -(3 * 6.02 + 1.76));
}

}  // namespace
}  // namespace mpsense
