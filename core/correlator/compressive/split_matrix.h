#pragma once

#include <span>

#include "core/base/numbers.h"

// The arithmetic of recovery, on Highway. Eigen chooses its instruction set when it is compiled, and takes
// three times as long on matrices this small.
namespace mpsense {

/// A complex matrix. Each column holds its real parts and then its imaginary parts, padded with zeros.
class SplitMatrix {
 public:
  /// The most lanes that a kernel uses.
  static constexpr size_t lanes = 16;

  /// Makes it all zeros, and keeps its memory.
  void reset(size_t rows, size_t columns) {
    stride_ = (rows + lanes - 1) / lanes * lanes;
    values_.assign(2 * stride_ * columns, 0);
  }

  [[nodiscard]] size_t stride() const { return stride_; }
  [[nodiscard]] float* column(size_t index) { return &values_[2 * stride_ * index]; }
  [[nodiscard]] const float* column(size_t index) const { return &values_[2 * stride_ * index]; }

  [[nodiscard]] Complex at(size_t row, size_t index) const {
    return {column(index)[row], column(index)[stride_ + row]};
  }
  void set(size_t row, size_t index, Complex value) {
    column(index)[row] = value.real();
    column(index)[stride_ + row] = value.imag();
  }

 private:
  size_t stride_ = 0;
  Floats values_;
};

/// The sum of conj(column a) times column b.
[[nodiscard]] Complex inner_product(const SplitMatrix& matrix, size_t a, size_t b);

/// Takes from `values` each of the chosen columns, times its weight.
void subtract_columns(const SplitMatrix& matrix, std::span<const size_t> columns,
                      std::span<const Complex> weights, std::span<Complex> values);

/// Solves G x = b by Cholesky's method, for a Hermitian, positive G of n rows. `system` has n + 1 rows and
/// columns. It holds the lower triangle of G, with conj(b) as row n and zeros elsewhere, and is overwritten.
void solve_hermitian(SplitMatrix& system, std::span<Complex> x);

}  // namespace mpsense
