#pragma once

#include "core/base/numbers.h"

// Values between samples, and the other small tools that a template's parts share.
namespace mpsense {

/// The windowed sinc reaches this many of its zeros on each side.
inline constexpr long sinc_reach = 8;

/// The weight of a sample that lies `distance` samples from the wanted time.
[[nodiscard]] float sinc_weight(double distance);

/// Values `step` samples apart from the first sample on, through a low-pass filter that is `width` cycles a
/// sample wide in all.
[[nodiscard]] std::vector<Complex> resampled(std::span<const Complex> samples, double step, double width);

/// Multiplies sample i by exp(j 2 pi cycles i).
void spin(std::span<Complex> samples, double cycles);

void remove_mean(std::span<Complex> samples);

/// The sum of x conj(t).
[[nodiscard]] Complex sum_of_products(std::span<const Complex> x, std::span<const Complex> t);

/// Half a sine, with one weight for each part of a complex sample. At half overlap its squares add up to 1.
[[nodiscard]] Floats sine_window(size_t samples);

/// The share of the energy in each of `bins` bins, in rising frequency. Every sample counts alike.
[[nodiscard]] std::vector<double> energy_shares(std::span<const Complex> samples, size_t bins);

}  // namespace mpsense
