#pragma once

#include <cstdint>
#include <span>

#include "core/base/numbers.h"

// Vector arithmetic on the CPU's widest instruction set, chosen at run time. Spans have equal lengths unless
// stated. Nothing allocates; all is safe from any thread.
namespace mpsense {

[[nodiscard]] Size measure(std::span<const float> values);
[[nodiscard]] Complex total(std::span<const Complex> values);
[[nodiscard]] float dot(std::span<const float> a, std::span<const float> b);

void multiply(std::span<const float> a, std::span<const float> b, std::span<float> product);
/// Multiplies, and returns the energy of the product with the peak of `a`.
[[nodiscard]] Size multiply_and_measure(std::span<const float> a, std::span<const float> b,
                                        std::span<float> product);
/// `scaled` may be `values` itself.
void scale(std::span<const float> values, float factor, std::span<float> scaled);
void add_scaled(std::span<const float> values, float factor, std::span<float> sum);

/// peak = max(peak, values - offset).
void hold_peak(std::span<const float> values, float offset, std::span<float> peak);
/// sum += values, and peak = max(peak, factor values - offset).
void add_and_hold_peak(std::span<const float> values, float factor, float offset, std::span<float> sum,
                       std::span<float> peak);
/// `rows` is a whole number of rows as long as `limits`. Replaces each limit by the mean of the values in its
/// column that do not exceed it, or by infinity where there is none.
void mean_below(std::span<const float> rows, std::span<float> limits);
void norms(std::span<const Complex> values, std::span<float> power);
/// power[k] = gain |a[k] + weight b[k]|^2.
void norms_of_sum(std::span<const Complex> a, std::span<const Complex> b, float weight, float gain,
                  std::span<float> power);
/// Writes c1 v + c3 v^3 + c5 v^5 for each v. `out` may be `values` itself.
void odd_quintic(std::span<const float> values, float c1, float c3, float c5, std::span<float> out);
/// sums[i] is the sum of values[8 i .. 8 i + 7]; `values` is at least eight times as long.
void sum_eights(std::span<const float> values, std::span<float> sums);

/// sums[i] is values[2 i] + values[2 i + 1]; `values` is at least twice as long.
void sum_pairs(std::span<const Complex> values, std::span<Complex> sums);
/// sum[i] becomes the sum of row[i] over all the rows.
void sum_rows(std::span<const float* const> rows, std::span<float> sum);
/// Parts the values, scales each `stretch` of them by its gain, and limits them to `largest` either way. The
/// last gain is for all that are left.
void split_and_limit(std::span<const Complex> values, std::span<const float> gains, size_t stretch,
                     float largest, std::span<float> re, std::span<float> im);

/// out = (in - zero) * step, from samples in the machine's byte order at any alignment.
void widen_s16(const char* in, float step, std::span<float> out);
void widen_s8(const char* in, float step, std::span<float> out);
void widen_u8(const char* in, float zero, float step, std::span<float> out);

}  // namespace mpsense
