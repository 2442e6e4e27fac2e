#include "core/correlator/compressive/split_matrix.h"

#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/correlator/compressive/split_matrix.cpp"
#include <hwy/foreach_target.h>

#include "core/dsp/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mpsense::HWY_NAMESPACE {

using SplitTag = hn::CappedTag<float, SplitMatrix::lanes>;
using SplitVector = hn::Vec<SplitTag>;

/// A sum of complex products, in four parts so that no addition waits for another.
struct ProductSum {
  SplitVector real_real, imag_imag, real_imag, imag_real;

  HWY_INLINE ProductSum()
      : real_real(hn::Zero(SplitTag())), imag_imag(real_real), real_imag(real_real), imag_real(real_real) {}

  HWY_INLINE void add(const float* values, size_t stride, SplitVector by_real, SplitVector by_imag) {
    const SplitVector real = hn::Load(SplitTag(), values);
    const SplitVector imag = hn::Load(SplitTag(), values + stride);
    real_real = hn::MulAdd(real, by_real, real_real);
    imag_imag = hn::MulAdd(imag, by_imag, imag_imag);
    real_imag = hn::MulAdd(real, by_imag, real_imag);
    imag_real = hn::MulAdd(imag, by_real, imag_real);
  }
  /// These two take the conjugate of each multiplier.
  [[nodiscard]] HWY_INLINE SplitVector real() const { return hn::Add(real_real, imag_imag); }
  [[nodiscard]] HWY_INLINE SplitVector imag() const { return hn::Sub(imag_real, real_imag); }
};

HWY_INLINE Complex inner_from(const float* a, const float* b, size_t row, size_t stride) {
  const SplitTag d;
  ProductSum sum;
  for (; row < stride; row += hn::Lanes(d))
    sum.add(b + row, stride, hn::Load(d, a + row), hn::Load(d, a + stride + row));
  return {lane_sum(d, sum.real()), lane_sum(d, sum.imag())};
}

Complex inner_lanes(const SplitMatrix& matrix, size_t a, size_t b) {
  return inner_from(matrix.column(a), matrix.column(b), 0, matrix.stride());
}

void subtract_lanes(const SplitMatrix& matrix, std::span<const size_t> columns,
                    std::span<const Complex> weights, std::span<Complex> values) {
  const SplitTag d;
  for (size_t row = 0; row < values.size(); row += hn::Lanes(d)) {
    ProductSum sum;
    for (size_t i = 0; i < columns.size(); ++i) {
      sum.add(matrix.column(columns[i]) + row, matrix.stride(), hn::Set(d, weights[i].real()),
              hn::Set(d, -weights[i].imag()));
    }
    std::array<float, SplitMatrix::lanes> real{};
    std::array<float, SplitMatrix::lanes> imag{};
    hn::StoreU(sum.real(), d, real.data());
    hn::StoreU(sum.imag(), d, imag.data());
    for (size_t i = 0; i < std::min(hn::Lanes(d), values.size() - row); ++i)
      values[row + i] -= Complex(real[i], imag[i]);
  }
}

/// Makes column j of the factor from the columns before it.
HWY_INLINE void factor_column(SplitMatrix& system, size_t j, size_t rows) {
  // Rounding can leave nothing of a column that the others nearly explain.
  constexpr float least_pivot_share = 1e-6F;
  const SplitTag d;
  const size_t stride = system.stride();
  float* column = system.column(j);
  const float least_pivot = least_pivot_share * column[j];
  const size_t first = j - j % hn::Lanes(d);
  for (size_t row = first; row < rows; row += hn::Lanes(d)) {
    ProductSum sum;
    for (const float* earlier = system.column(0); earlier != column; earlier += 2 * stride)
      sum.add(earlier + row, stride, hn::Set(d, earlier[j]), hn::Set(d, earlier[stride + j]));
    const auto above = hn::FirstN(d, j - std::min(j, row));
    for (const auto& [part, less] : {std::pair{column + row, sum.real()}, {column + stride + row, sum.imag()}})
      hn::Store(hn::IfThenZeroElse(above, hn::Sub(hn::Load(d, part), less)), d, part);
  }
  const float diagonal = std::sqrt(std::max(column[j], least_pivot));
  const SplitVector factor = hn::Set(d, 1 / diagonal);
  for (size_t row = first; row < rows; row += hn::Lanes(d)) {
    for (float* part : {column + row, column + stride + row})
      hn::Store(hn::Mul(hn::Load(d, part), factor), d, part);
  }
  column[j] = diagonal;
}

void solve_lanes(SplitMatrix& system, std::span<Complex> x) {
  const size_t n = x.size();
  // Row n goes through the factoring too, which does the forward substitution.
  for (size_t j = 0; j < n; ++j) factor_column(system, j, n + 1);
  // Column n gathers the solution.
  system.set(n, n, -1);
  for (size_t j = n; j-- > 0;) {
    x[j] = inner_from(system.column(j), system.column(n), j - j % hn::Lanes(SplitTag()), system.stride()) /
           -system.column(j)[j];
    system.set(j, n, x[j]);
  }
}

}  // namespace mpsense::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mpsense {

HWY_EXPORT(inner_lanes);
HWY_EXPORT(subtract_lanes);
HWY_EXPORT(solve_lanes);

Complex inner_product(const SplitMatrix& matrix, size_t a, size_t b) {
  return HWY_DYNAMIC_DISPATCH(inner_lanes)(matrix, a, b);
}

void subtract_columns(const SplitMatrix& matrix, std::span<const size_t> columns,
                      std::span<const Complex> weights, std::span<Complex> values) {
  HWY_DYNAMIC_DISPATCH(subtract_lanes)(matrix, columns, weights, values);
}

void solve_hermitian(SplitMatrix& system, std::span<Complex> x) {
  HWY_DYNAMIC_DISPATCH(solve_lanes)(system, x);
}

}  // namespace mpsense
#endif
