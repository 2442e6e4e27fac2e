#include <fmt/format.h>

#include "core/dsp/vectors.h"
#include "core/study/study.h"

namespace mpsense {
namespace {

constexpr size_t fitted_pairs = 500;
constexpr size_t tested_pairs = 1000;

/// Processing gains at one length: steps 2, 10 and 80 of the dynamics, the plain product, and Pearson's.
std::array<double, 5> gains_at(size_t length, size_t repeat, const std::function<void(double)>& progress) {
  Random correlations(repeat);
  Floats x(length);
  Floats y(length);
  std::array<std::array<TransferPoints, 5>, 2> sets;
  for (size_t pair = 0; pair < fitted_pairs + tested_pairs; ++pair) {
    const double correlation = correlations.uniform(-1, 1);
    // A longer pair starts like the shorter one, which halves the scatter of the difference between lengths.
    const uint64_t seed = (repeat + 1) * 10000 + 2 * pair;
    Random(seed).fill_normal(x);
    Random(seed + 1).fill_normal(y, float(std::sqrt(1 - squared(correlation))));
    add_scaled(x, float(correlation), y);
    const std::vector<double> z = relu_transient(x, y, 80);
    const double product = dot(x, y);
    const std::array outputs{z[1], z[9], z[79], product / double(length),
                             product / std::sqrt(double(dot(x, x)) * dot(y, y))};
    for (size_t i = 0; i < outputs.size(); ++i) {
      TransferPoints& points = sets.at(size_t(pair >= fitted_pairs)).at(i);
      points.output.push_back(outputs.at(i));
      points.correlation.push_back(correlation);
    }
    progress(double(pair) / (fitted_pairs + tested_pairs));
  }
  std::array<double, 5> gains{};
  for (size_t i = 0; i < gains.size(); ++i) gains.at(i) = -sets[1].at(i).error_db(sets[0].at(i).fit_inverse());
  return gains;
}

}  // namespace

Study study_spg(const Lab& lab) {
  const size_t shown = lab.length.value_or(1024);
  Chart chart{"spg",
              "Processing gain against length",
              "Length N",
              "Gain (dB)",
              true,
              false,
              {{"MP, step 2"}, {"MP, step 10"}, {"MP, step 80"}, {"Multiply-accumulate"}, {"Pearson"}}};
  const size_t longest = lab.length.value_or(1U << 18U);
  std::array<double, 5> gains{};
  for (size_t length = lab.length.value_or(64); length <= longest; length *= 2) {
    // One experiment scatters by 0.2 dB, so it is repeated where that is cheap.
    const size_t repeats = std::clamp<size_t>((1U << 18U) / length, 1, 8);
    std::array<double, 5> here{};
    for (size_t repeat = 0; repeat < repeats; ++repeat) {
      const auto once = gains_at(length, repeat, [&](double share) {
        lab.progress(lab.length ? (double(repeat) + share) / double(repeats)
                                : std::log2(double(length) / 64) / 13);
      });
      for (size_t i = 0; i < here.size(); ++i) here.at(i) += once.at(i) / double(repeats);
    }
    for (size_t i = 0; i < here.size(); ++i) chart.series[i].add(double(length), here.at(i));
    if (length == shown) gains = here;
  }

  const auto correlator = lab.backend({shown, true});
  const size_t operands = correlator->shape().operands();
  Random random(1);
  const Polynomial inverse =
      measure_random_pairs(response_of(*correlator), operands, fitted_pairs, random).fit_inverse();
  const double backend_db =
      -measure_random_pairs(response_of(*correlator), operands, tested_pairs, random).error_db(inverse);

  Study study{"Processing gain",
              "The inverse of the mean squared error of an estimated correlation, for Gaussian vectors with R "
              "from -1 to 1. MP is the paper's ReLU "
              "dynamics. Each output gets a fifth-order fit on 500 pairs, and is tested on 1000; up to 8 such "
              "runs are averaged. MP beats the "
              "plain product because it half "
              "normalises its inputs; a fully normalised (Pearson) product beats both.",
              {{"length", "Length", double(shown)},
               {"spg_db", lab.backend_is_mp ? "MP at step 80 (dB)" : lab.backend_name + " (dB)",
                lab.backend_is_mp ? gains[2] : backend_db, shown == 1024 ? "29.5 on the chip" : ""},
               {"spg_step10_db", "MP at step 10 (dB)", gains[1]},
               {"spg_step2_db", "MP at step 2 (dB)", gains[0]},
               {"mac_spg_db", "Multiply-accumulate (dB)", gains[3], "below MP"},
               {"pearson_spg_db", "Pearson (dB)", gains[4]},
               {"backend_spg_db", fmt::format("{}, length {} (dB)", lab.backend_name, operands), backend_db}}};
  if (const auto& mp = chart.series[2].y; mp.size() > 1) {
    std::vector<double> rises;
    for (size_t i = 1; i < mp.size(); ++i) rises.push_back(mp[i] - mp[i - 1]);
    study.figures.insert(study.figures.end(),
                         {{"db_per_doubling", "Mean rise for each doubling (dB)",
                           (mp.back() - mp[0]) / double(rises.size()), "3"},
                          {"least_rise_db", "Least rise (dB)", std::ranges::min(rises)},
                          {"greatest_rise_db", "Greatest rise (dB)", std::ranges::max(rises)}});
  }
  study.charts = {chart};
  return study;
}

}  // namespace mpsense
