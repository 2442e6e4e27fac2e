#include <gtest/gtest.h>

#include "core/correlator/compressive/split_matrix.h"
#include "core/correlator/engine/calibration.h"
#include "core/correlator/engine/mp_correlator.h"
#include "core/correlator/mp/direct_solver.h"
#include "core/correlator/mp/reference_solver.h"
#include "core/dsp/vectors.h"
#include "core/dsp/window.h"
#include "tests/support/property.h"
#include "tests/support/targets.h"

namespace mpsense {
namespace {

constexpr std::array all_laws{Law::exp, Law::square, Law::relu};

std::vector<Complex> swept(const SweepSpec& spec, Solver solver, const Floats& frame) {
  std::vector<Complex> out(spec.shape.samples);
  make_sweep_solver(spec, solver)->sweep(frame, out);
  return out;
}

double largest_error(const std::vector<Complex>& a, const std::vector<Complex>& b) {
  double largest = 0;
  for (size_t k = 0; k < a.size(); ++k) largest = std::max<double>(largest, std::abs(a[k] - b[k]));
  return largest;
}

TEST(ReferenceSolver, MatchesCasesSolvedByHand) {
  const std::vector<double> u{3, 1};
  EXPECT_NEAR(solve_reference(u, {Law::relu, 0.5}), 2, 1e-9);    // (3 - z) / 2 = 0.5
  EXPECT_NEAR(solve_reference(u, {Law::relu, 1.5}), 0.5, 1e-9);  // (4 - 2 z) / 2 = 1.5
  EXPECT_NEAR(solve_reference(u, {Law::square, 0.5}), 2, 1e-9);
  EXPECT_NEAR(solve_reference(u, {Law::exp, 2}), std::log((std::cosh(3) + std::cosh(1)) / 2), 1e-9);
  EXPECT_NEAR(solve_relu_by_sorting(u, 1.5), 0.5, 1e-12);
}

TEST(DirectSolver, AgreesWithTheReferenceOnEveryTargetAtOddLengths) {
  for (const Law law : all_laws) {
    for (const size_t length : {1, 3, 17, 255, 1031}) {
      for (const auto& [gamma, sigma] : {std::pair{0.01, 1.0}, {0.3, 1}, {64, 1}, {1, 0.01}, {2, 60}}) {
        const Floats x = gaussian(length, sigma, length);
        const Floats y = gaussian(length, sigma, length + 1);
        const Potentials truth = correlate_reference(x, y, {law, gamma});
        on_every_target([&, gamma = gamma, sigma = sigma] {
          const Potentials z = correlate_direct(x, y, {law, gamma});
          const double tolerance = 2e-5 * (sigma + std::abs(truth.plus));
          EXPECT_NEAR(z.plus, truth.plus, tolerance) << law_name(law) << ' ' << length << ' ' << gamma;
          EXPECT_NEAR(z.minus, truth.minus, tolerance) << law_name(law) << ' ' << length << ' ' << gamma;
        });
      }
    }
  }
}

TEST(DirectSolver, KeepsTheTinyDifferenceOfALowDrive) {
  const Floats x = gaussian(512, 1e-3, 1);
  const Floats y = gaussian(512, 1e-3, 2);
  const double expected = 2 * dot(x, y) / 512;
  EXPECT_NEAR(correlate_direct(x, y, {Law::exp, 1}).difference, expected, 1e-3 * std::abs(expected));
}

TEST(SweepSolver, AgreesWithTheReferenceOnEveryTargetAtOddLengths) {
  struct Point {
    MpFunction function;
    double drive;
  };
  for (const Point point : {Point{{Law::exp, 1}, 0.01},
                            {{Law::exp, 1}, 0.2},
                            {{Law::exp, 3}, 1.5},
                            {{Law::square, 64}, 0.25},
                            {{Law::square, 1}, 1},
                            {{Law::relu, 0.3}, 1}}) {
    for (const FrameShape shape : {FrameShape{32, false}, {45, false}, {37, true}, {64, true}}) {
      const SweepSpec spec{shape, point.function, point.drive * std::numbers::sqrt2};
      const Floats frame = gaussian(shape.operands(), point.drive, 5);
      const auto truth = swept(spec, Solver::reference, frame);
      const bool relu = point.function.law == Law::relu;
      const double tolerance =
          relu ? 2e-3 * spec.amplitude : 1e-4 * largest_error(truth, std::vector<Complex>(truth.size()));
      SCOPED_TRACE(testing::Message() << law_name(point.function.law) << ' ' << point.drive << ' '
                                      << shape.samples);
      on_every_target([&] {
        EXPECT_LE(largest_error(swept(spec, Solver::direct, frame), truth), tolerance);
        if (!relu) {
          EXPECT_LE(largest_error(swept(spec, Solver::automatic, frame), truth), tolerance);
        }
      });
    }
  }
}

TEST(SweepSolver, HarmonicReluErrsTwentyFiveDecibelsBelowTheMedianBin) {
  for (const FrameShape shape : {FrameShape{1024, false}, {255, false}, {512, true}}) {
    Floats frame = gaussian(shape.operands(), 1, 6);
    multiply(frame, make_window(shape), frame);
    normalize(frame);
    const SweepSpec spec{shape, {Law::relu, 0.3}, std::numbers::sqrt2};
    const auto truth = swept(spec, Solver::direct, frame);
    std::vector<float> power(truth.size());
    norms(truth, power);
    on_every_target([&] {
      const auto fast = swept(spec, Solver::automatic, frame);
      double error = 0;
      for (size_t k = 0; k < fast.size(); ++k) error += std::norm(fast[k] - truth[k]) / double(fast.size());
      EXPECT_LT(to_db(error / quantile(power, 0.5)), -25) << shape.samples;
    });
  }
}

TEST(SweepSolver, HarmonicReluKeepsItsAccuracyBesideStrongTones) {
  const SweepSpec spec{{}, {Law::relu, 0.3}, std::numbers::sqrt2};
  for (const double amplitude : {0.1, 0.3, 1.0, 2.0}) {
    Floats frame = gaussian(2048, 1, 7);
    for (size_t i = 0; i < 1024; ++i)
      as_complex(frame)[i] +=
          Complex(amplitude * (phasor(0.1234 * double(i)) + phasor(-0.377 * double(i)) / 2.0));
    multiply(frame, make_window({}), frame);
    normalize(frame);
    const auto truth = swept(spec, Solver::direct, frame);
    const auto fast = swept(spec, Solver::automatic, frame);
    std::vector<float> power(truth.size());
    norms(truth, power);
    double error = 0;
    for (size_t k = 0; k < fast.size(); ++k) error += std::norm(fast[k] - truth[k]) / double(fast.size());
    EXPECT_LT(to_db(error / quantile(power, 0.5)), -25) << amplitude;
  }
}

TEST(SweepSolver, ReluBinsWithFewPhasesAgreeWithTheDirectSolverFrameAfterFrameOnEveryTarget) {
  const SweepSpec spec{{}, {Law::relu, 0.3}, std::numbers::sqrt2};
  const SinusoidTemplates templates(spec.shape, spec.amplitude);
  std::vector<std::pair<Floats, std::vector<double>>> cases;
  for (const float dc : {0.F, 0.F, 0.1F, 2.F, 0.F}) {
    auto& [frame, truths] = cases.emplace_back(gaussian(2048, 1, cases.size()), std::vector<double>());
    for (Complex& sample : as_complex(frame)) sample += dc;
    multiply(frame, make_window({}), frame);
    normalize(frame);
    Floats y(frame.size());
    for (size_t i = 0; i < 16; ++i) {
      templates.fill(i / 2 * 128, i % 2 == 1, y);
      truths.push_back(correlate_direct(frame, y, spec.function).difference);
    }
  }
  on_every_target([&] {
    const auto solver = make_sweep_solver(spec, Solver::automatic);
    std::vector<Complex> out(1024);
    for (const auto& [frame, truths] : cases) {
      solver->sweep(frame, out);
      for (size_t i = 0; i < truths.size(); ++i)
        EXPECT_NEAR(as_floats(out)[i / 2 * 256 + i % 2], truths[i], 3e-4 + 0.03 * std::abs(truths[i])) << i;
    }
  });
}

TEST(SweepSolver, TheFusedPowersAgreeWithTheReferenceOnEveryTarget) {
  constexpr float drive = 0.01F;
  for (const size_t n : {45, 64, 250}) {
    const SweepSpec spec{{n, false}, {Law::exp, 1}, drive * std::numbers::sqrt2};
    Floats frame = gaussian(2 * n, 0.01, 8);
    for (size_t i = 0; i < n; ++i) as_complex(frame)[i] += Complex(phasor(0.1234 * double(i)));
    Floats driven(frame.size());
    scale(frame, drive, driven);
    const auto truth = swept(spec, Solver::reference, driven);
    const double largest = largest_error(truth, std::vector<Complex>(n));
    on_every_target([&] {
      Floats power(n);
      ASSERT_TRUE(
          make_sweep_solver(spec, Solver::automatic)->sweep_powers(frame, measure(frame), drive, 1, power));
      for (size_t k = 0; k < n; ++k)
        EXPECT_NEAR(std::sqrt(power[(k + n / 2) % n]), std::abs(truth[k]), 1e-4 * largest) << n << ' ' << k;
    });
  }
}

TEST(SplitMatrix, SolvesHermitianSystemsOfEverySizeOnEveryTarget) {
  for (const size_t n : {1, 2, 7, 15, 16, 17, 40}) {
    constexpr size_t rows = 100;
    const Floats values = gaussian(2 * rows * n, 1, n);
    const auto at = [&](size_t row, size_t column) { return as_const_complex(values)[column * rows + row]; };
    const auto truth = [](size_t i) { return Complex(float(i) + 1, -0.5F); };
    on_every_target([&] {
      SplitMatrix system;
      system.reset(n + 1, n + 1);
      for (size_t i = 0; i < n; ++i) {
        Complex right_side;
        for (size_t j = 0; j < n; ++j) {
          Complex overlap;
          for (size_t row = 0; row < rows; ++row) overlap += std::conj(at(row, i)) * at(row, j);
          if (j <= i) system.set(i, j, overlap);
          right_side += overlap * truth(j);
        }
        system.set(n, i, std::conj(right_side));
      }
      std::vector<Complex> x(n);
      solve_hermitian(system, x);
      for (size_t i = 0; i < n; ++i) EXPECT_LT(std::abs(x[i] - truth(i)), 1e-3) << n;
    });
  }
}

struct RandomCase {
  MpFunction function{*rc::gen::elementOf(all_laws), *rc::gen::inRange(1, 400) / 100.0};
  size_t length = *rc::gen::inRange<size_t>(1, 200);
  Floats x = gaussian(length, 1, *rc::gen::arbitrary<uint32_t>());
  Floats y = gaussian(length, 1, *rc::gen::arbitrary<uint32_t>() + 7ULL);
};

TEST(MpProperty, TheSolutionIsUniqueWhateverTheGuess) {
  expect_property([] {
    const RandomCase c;
    const double z = correlate_direct(c.x, c.y, c.function, *rc::gen::inRange(-100, 100)).plus;
    const auto mean_output = [&](double at) {
      double sum = 0;
      for (size_t i = 0; i < c.length; ++i)
        sum += cell_output(c.function.law, c.x[i] + c.y[i] - at) +
               cell_output(c.function.law, -c.x[i] - c.y[i] - at);
      return sum / double(c.length);
    };
    RC_ASSERT(mean_output(z - 1e-3) > c.function.gamma);
    RC_ASSERT(mean_output(z + 1e-3) < c.function.gamma);
  });
}

TEST(MpProperty, TheOutputIsSymmetricInItsInputsAndOddInEach) {
  expect_property([] {
    RandomCase c;
    const double output = correlate_direct(c.x, c.y, c.function).difference;
    RC_ASSERT(std::abs(correlate_direct(c.y, c.x, c.function).difference - output) < 1e-4);
    scale(c.y, -1, c.y);
    RC_ASSERT(std::abs(correlate_direct(c.x, c.y, c.function).difference + output) < 1e-4);
  });
}

TEST(MpProperty, TheOutputRisesWithTheCorrelation) {
  expect_property([] {
    const MpFunction function = RandomCase().function;
    const uint64_t seed = *rc::gen::arbitrary<uint32_t>();
    Floats x(4096);
    Floats y(4096);
    double last = -HUGE_VAL;
    for (int step = -5; step <= 5; ++step) {
      Random random(seed);
      fill_correlated(step / 5.0, random, x, y);
      scale(x, 0.5F, x);
      scale(y, 0.5F, y);
      const double output = correlate_direct(x, y, function).difference;
      RC_ASSERT(output > last);
      last = output;
    }
  });
}

}  // namespace
}  // namespace mpsense
