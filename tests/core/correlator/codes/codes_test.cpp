#include <gmock/gmock.h>
#include <numeric>
#include <set>

#include "app/service/lab.h"
#include "core/dsp/code.h"
#include "core/study/entropy.h"
#include "tests/support/files.h"

namespace mpsense {
namespace {

std::set<int> cyclic_products(const Code& a, const Code& b, size_t first_lag) {
  std::set<int> values;
  for (size_t lag = first_lag; lag < a.size(); ++lag) {
    float sum = 0;
    for (size_t i = 0; i < a.size(); ++i) sum += a[i] * b[(i + lag) % b.size()];
    values.insert(int(sum));
  }
  return values;
}

double figure_of(const Study& study, const std::string& key) {
  return std::ranges::find(study.figures, key, &Figure::key)->value;
}

TEST(Codes, HaveTheCorrelationsOfTheirFamilies) {
  EXPECT_EQ(cyclic_products(load_code("mseq:9"), load_code("mseq:9"), 1), std::set{-1});
  EXPECT_EQ(cyclic_products(load_code("gold:10:3"), load_code("gold:10:8"), 0), (std::set{-65, -1, 63}));
  EXPECT_EQ(cyclic_products(load_code("gold:7:0"), load_code("gold:7:1"), 0), (std::set{-17, -1, 15}));
}

TEST(Codes, AreTheSequencesThatRecordingsWereMadeWith) {
  // The first chips of each degree from 2 on, as liquid-dsp 1.5 gives them. They fix the whole sequence.
  const std::vector<std::string> starts{"110",
                                        "1110100",
                                        "111101011001000",
                                        "1010111011000111110011010010000",
                                        "11111101010110011011101101001001",
                                        "10010011010011110111000011111110",
                                        "10110001111010000111111110010000",
                                        "10001000110010001110101011011000",
                                        "10010010011010011010111110011000",
                                        "10101010101110111011100100111001",
                                        "11110111001111111010010111011111",
                                        "11100011100010110111100010000010",
                                        "11101100101000110111101111001100",
                                        "11111111111111101010101010101001"};
  for (size_t i = 0; i < starts.size(); ++i) {
    std::string chips;
    for (const float chip : load_code(fmt::format("mseq:{}", i + 2))) chips += chip > 0 ? '1' : '0';
    EXPECT_THAT(chips, testing::StartsWith(starts[i]));
  }
}

TEST(CodeFile, ReadsAsAnyEditorSavesItAndNamesABadLine) {
  const TempFolder folder;
  for (const std::string& text :
       {std::string("1\n-1\n-1\n+1\n"), std::string("1,0, 0 1"), as_utf16("chip\n1\n\n0\n0\n1\n"),
        std::string("\xEF\xBB\xBF"
                    "1.0;-1.0;-1.0;1.0\r\n")})
    EXPECT_EQ(load_code(folder.write("code.txt", text)), (Code{1, -1, -1, 1}));
  for (const char* text : {"1\n-1\n2\n", "1\n-1\n0\n", "1\n1\nx\n"})
    EXPECT_THAT(failure_of([&] { return load_code(folder.write("code.txt", text)); }),
                testing::HasSubstr("code.txt:3"));
}

TEST(CodeCommands, RangeTwoEchoesToOneChipAndRejectAnotherCode) {
  const TempFolder folder;
  for (const std::string engine : {"--law exp", "--law relu", "--backend ic --max-offset 0"}) {
    const auto matches =
        run_shell(folder, "mpsense sync sim:radar --code mseq:10 --range --json " + engine).lines("match");
    ASSERT_EQ(matches.size(), 4) << engine;
    for (size_t i = 0; i < 4; ++i) {
      EXPECT_NEAR(matches[i]["range_m"].get<double>(), i % 2 == 0 ? 149.9 : 419.7, 0.75);
      EXPECT_NEAR(matches[i]["power_dbfs"].get<double>(), i % 2 == 0 ? -30 : -36, 1.5);
    }
  }
  const Outcome other = run_shell(folder, "mpsense sync sim:radar --code gold:10:5 --json");
  EXPECT_EQ(other.status, 0);
  EXPECT_EQ(other.out, "");
}

TEST(CodeCommands, FindTheOffsetAndTheTimingOfAnOversampledLink) {
  const TempFolder folder;
  folder.write("link.toml",
               "rate = 1e6\ncenter = 915e6\nnoise_dbfs_hz = -85\nduration = 0.05\n[[signal]]\nkind = "
               "'code'\ncode = 'gold:7:2'\nchip_rate = 250e3\n"
               "modulation = 'qpsk'\nfrequency = 915.1e6\npower_dbfs = -20\ndelay = 200e-6\n");
  const std::string link = " sim:link.toml --code gold:7:2 --chip-rate 250k --json ";
  const Json match =
      run_shell(folder, "mpsense sync" + link + "--carrier 915.0975M --max-offset 5k --duration 1ms")
          .lines("match")
          .at(0);
  EXPECT_EQ(match["sample"], 200);
  EXPECT_NEAR(match["carrier_offset_hz"].get<double>(), 2500, 150);
  const Json result =
      run_shell(folder, "mpsense despread" + link + "--carrier 100k --sync --modulation qpsk --plot q.svg")
          .lines("despread")
          .at(0);
  EXPECT_EQ(result["start_sample"], 200);
  ASSERT_EQ(result["symbols"].size(), 98);
  EXPECT_EQ(result["bits"].get<std::string>().size(), 196);
  EXPECT_NEAR(result["evm_db"].get<double>(), -5 - to_db(508), 1);
  EXPECT_THAT(read_file(folder.path("q.svg")), testing::HasSubstr("<circle"));
}

TEST(CodeCommands, ASymbolIsTheComplexAmplitudeAtTheCarriersFirstPhase) {
  const TempFolder folder;
  const Code code = load_code("mseq:6");
  const std::array<Complex, 3> sent{{{0.5, 0}, {0, -0.25}, {-0.1, 0.3}}};
  std::vector<Complex> samples(3 * code.size());
  for (size_t i = 0; i < samples.size(); ++i)
    samples[i] = sent.at(i / 63) * code[i % 63] * Complex(phasor(0.137 * double(i)));
  folder.write("x.cf32", bytes_of(samples));
  const Json symbols = run_shell(folder, "mpsense despread x.cf32 --code mseq:6 --rate 1k --carrier 137 --json")
                           .lines("despread")
                           .at(0)["symbols"];
  for (size_t k = 0; k < 3; ++k)
    EXPECT_LT(std::abs(Complex(symbols.at(k)[0], symbols[k][1]) - sent.at(k)), 1e-3);
}

TEST(Studies, ThePapersLinkReachesItsEvm) {
  for (const Law law : {Law::exp, Law::relu}) {
    const Study study = study_codes(make_lab(for_codes({.law = law})));
    EXPECT_EQ(figure_of(study, "lag"), 300);
    EXPECT_EQ(figure_of(study, "false_matches"), 0);
    EXPECT_LT(figure_of(study, "evm_db"), -26.5);
    EXPECT_GT(figure_of(study, "evm_db"), -27.2) << "512 is the gain that theory allows";
  }
}

TEST(Studies, GainRisesThreeDecibelsForEachDoubling) {
  Lab lab = make_lab({});
  lab.length = 1024;
  const Study study = study_spg(lab);
  EXPECT_GE(figure_of(study, "spg_db"), 29.5);
  // The product's variance is (1 + R^2) / N, which averages to 4 / 3N.
  EXPECT_NEAR(figure_of(study, "mac_spg_db"), to_db(1024 * 0.75), 0.5);
  lab.length = 2048;
  EXPECT_NEAR(figure_of(study_spg(lab), "spg_db") - figure_of(study, "spg_db"), 3, 0.5);
}

TEST(Studies, TheMpSolutionMaximisesItsOwnEntropyOnly) {
  Random random(4);
  std::vector<double> operands(40);
  for (double& u : operands) u = random.normal();
  for (const double eta : {1.0, 1.1, 1.5, 1.8, 2.0}) {
    const auto occupancy = mp_occupancy(operands, eta, 0.5);
    EXPECT_NEAR(std::reduce(occupancy.begin(), occupancy.end()), 1, 1e-9);
    EXPECT_EQ(count_better_neighbours(operands, occupancy, eta, 300, random), 0);
    EXPECT_GT(count_better_neighbours(operands, occupancy, eta > 1.4 ? 1 : 2, 300, random), 30);
  }
}

TEST(Studies, EnergyFollowsThePapersFormulaAndThePageNeedsNoOtherFile) {
  const TempFolder folder;
  const Json energy =
      run_shell(folder, "mpsense characterize energy --json --output out").lines("characterization").at(0);
  EXPECT_NEAR(energy["tops_per_watt"].get<double>(), 2940, 1);
  EXPECT_THAT(read_file(folder.path("out/index.html")),
              testing::AllOf(testing::HasSubstr("<svg"), testing::HasSubstr("modelled"),
                             testing::Not(testing::HasSubstr("src="))));
  EXPECT_THAT(read_file(folder.path("out/energy.csv")), testing::StartsWith("series,"));
}

}  // namespace
}  // namespace mpsense
