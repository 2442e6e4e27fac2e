#include "core/dsp/fft.h"
#include "core/dsp/frame_batch.h"
#include "core/dsp/window.h"
#include "tests/support/targets.h"

namespace mpsense {
namespace {

/// One bin by its definition, in double precision. A negative number gives the inverse transform's.
std::complex<double> plain_bin(std::span<const Complex> samples, long bin) {
  const std::complex<double> step = phasor(-double(bin) / double(samples.size()));
  std::complex<double> turn = 1;
  std::complex<double> sum;
  for (size_t i = 0; i < samples.size(); ++i, turn *= step) sum += std::complex<double>(samples[i]) * turn;
  return sum;
}

/// What a HarmonicMix stands for, in rising frequency.
std::vector<double> plain_powers(Floats operands, const HarmonicMix& mix) {
  for (float& v : operands) v = v * (mix.quintic[0] + v * v * (mix.quintic[1] + v * v * mix.quintic[2]));
  const auto samples = as_const_complex(operands);
  std::vector<double> powers;
  for (long k = -std::ssize(samples) / 2; k < std::ssize(samples) / 2; ++k)
    powers.push_back(mix.gain *
                     std::norm(plain_bin(samples, k) + double(mix.third) * plain_bin(samples, -3 * k)));
  return powers;
}

TEST(Transforms, EverySizeFollowsTheDefinitionBothWaysOnEveryTarget) {
  for (const size_t size :
       {7, 64, 128, 192, 320, 448, 1000, 1024, 2880, 4096, 4608, 9600, 32768, 81920, 262144}) {
    const Floats values = gaussian(2 * size, 1, size);
    const auto samples = as_const_complex(values);
    for (const long way : {1, -1}) {
      std::vector<std::pair<size_t, std::complex<double>>> truths;
      for (uint64_t i = 0; i < std::min<size_t>(size, 1 + 600'000 / size); ++i) {
        const size_t bin = size < 700 ? i : scramble(i + 1) % size;
        truths.emplace_back(bin, plain_bin(samples, way * long(bin)));
      }
      on_every_target([&] {
        Fft fft(size, Fft::Plan::quick, way > 0 ? Fft::Direction::forward : Fft::Direction::inverse);
        std::ranges::copy(samples, fft.input().begin());
        for (const bool spares_input : {true, false}) {
          const auto bins = spares_input ? fft.run() : fft.run_in_place();
          for (const auto& [bin, truth] : truths)
            ASSERT_LT(std::abs(std::complex<double>(bins[bin]) - truth), 3e-6 * std::sqrt(size))
                << size << ' ' << bin;
        }
      });
    }
  }
}

TEST(Transforms, TheMixedPowersOfOneFrameFollowTheirDefinition) {
  const HarmonicMix mix{{0.9F, 0.2F, -0.03F}, 0.4F, 1e-3F};
  for (const size_t size : {64, 128, 512}) {
    const Floats frame = gaussian(2 * size, 0.5, size);
    const auto truth = plain_powers(frame, mix);
    on_every_target([&] {
      if (!LaneFft::suits(size)) return;
      Floats powers(size);
      LaneFft(size).powers(as_const_complex(frame), mix, powers);
      for (size_t k = 0; k < size; ++k)
        ASSERT_NEAR(powers[k], truth[k], 1e-5 * (1 + truth[k])) << size << ' ' << k;
    });
  }
}

/// Eight frames that overlap, as 16-bit counts and as the floats that those stand for.
struct EightFrames {
  static constexpr size_t hop = 37;

  explicit EightFrames(size_t size) : values(gaussian(2 * (size + 8 * hop), 0.1, size)), counts(values.size()) {
    for (size_t i = 0; i < values.size(); ++i) set(i, int16_t(32768 * values[i]));
  }
  void set(size_t i, int16_t count) {
    counts[i] = count;
    values[i] = float(count) / 32768;
  }
  [[nodiscard]] FrameBatch::Each<const char*> starts(bool integers) const {
    FrameBatch::Each<const char*> all{};
    for (size_t i = 0; i < all.size(); ++i) {
      all[i] = integers ? reinterpret_cast<const char*>(&counts[2 * hop * i])
                        : reinterpret_cast<const char*>(&values[2 * hop * i]);
    }
    return all;
  }

  Floats values;
  std::vector<int16_t> counts;
};

TEST(Transforms, ABatchGivesEachFramesOwnSizeAndPowers) {
  for (const size_t size : {64, 128, 256}) {
    const Floats window = make_window({size, false});
    EightFrames frames(size);
    frames.set(3, INT16_MIN);
    FrameBatch::Each<HarmonicMix> mixes;
    FrameBatch::Each<std::vector<double>> truths;
    FrameBatch::Each<Size> true_sizes;
    for (size_t i = 0; i < mixes.size(); ++i) {
      mixes[i] = {{1 + float(i), 0.5F, float(i) / 4}, 0.3F, 1 / float(size + i)};
      Floats windowed(window.size());
      true_sizes[i] = multiply_and_measure(
          std::span(frames.values).subspan(2 * EightFrames::hop * i, window.size()), window, windowed);
      truths[i] = plain_powers(windowed, mixes[i]);
    }
    for (const bool integers : {true, false}) {
      on_every_target([&] {
        if (!FrameBatch::suits({size, false})) return;
        FrameBatch batch(window);
        const auto sizes = batch.load(frames.starts(integers), integers);
        ASSERT_TRUE(sizes);
        std::array<Floats, 2> halves{Floats(size), Floats(size)};
        batch.sweep(mixes, halves[0], halves[1]);
        for (size_t i = 0; i < mixes.size(); ++i) {
          EXPECT_EQ((*sizes)[i].peak, true_sizes[i].peak);
          EXPECT_NEAR((*sizes)[i].energy / true_sizes[i].energy, 1, 1e-5);
          const Floats powers = batch.powers_of(i);
          for (size_t k = 0; k < size; ++k) ASSERT_NEAR(powers[k], truths[i][k], 1e-5 * (1 + truths[i][k]));
          add_scaled(powers, -1, halves[i / 4]);
        }
        EXPECT_LT(std::max(measure(halves[0]).peak, measure(halves[1]).peak), 1e-4);
      });
    }
  }
}

TEST(Transforms, ABatchRefusesAFrameThatIsStuckAtItsStartItsMiddleOrItsEnd) {
  constexpr size_t size = 256;
  for (const size_t first : {size_t{0}, size / 2 - 20, size - 48}) {
    EightFrames frames(size);
    for (size_t i = 0; i < 96; ++i) frames.set(2 * (5 * EightFrames::hop + first) + i, i % 2 == 0 ? 7 : -2);
    on_every_target([&] {
      if (!FrameBatch::suits({size, false})) return;
      FrameBatch batch(make_window({size, false}));
      EXPECT_FALSE(batch.load(frames.starts(true), true)) << first;
      EXPECT_FALSE(batch.load(frames.starts(false), false)) << first;
    });
  }
}

}  // namespace
}  // namespace mpsense
