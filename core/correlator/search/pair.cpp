#include "core/correlator/search/pair.h"

#include "core/correlator/engine/calibration.h"

namespace mpsense {

void repeat_into(std::span<const float> values, std::span<float> out) {
  for (size_t done = 0; done < out.size(); done += values.size())
    std::copy_n(values.begin(), std::min(values.size(), out.size() - done), out.begin() + long(done));
}

Complex correlate_pair(Correlator& correlator, std::span<const Complex> x, std::span<const Complex> t) {
  const size_t operands = correlator.shape().operands();
  const size_t most = operands / 2;
  Floats frame(operands);
  TemplateBank bank(2, operands, TemplateKind::gaussian);
  const auto turned = as_complex(bank.row(1));
  Complex sum;
  for (size_t first = 0; first < t.size(); first += most) {
    // Only whole repeats count each sample alike, so the rest of the frame stays empty.
    const size_t count = std::min(most, t.size() - first);
    const size_t repeats = most / count;
    std::ranges::fill(frame, 0.F);
    std::ranges::fill(bank.row(0), 0.F);
    repeat_into(as_const_floats(x.subspan(first, count)), std::span(frame).first(2 * count * repeats));
    repeat_into(as_const_floats(t.subspan(first, count)), bank.row(0).first(2 * count * repeats));
    const double size = normalize(bank.row(0)) * normalize(frame);
    if (size == 0) continue;
    std::ranges::transform(as_complex(bank.row(0)), turned.begin(),
                           [](Complex value) { return Complex(-value.imag(), value.real()); });
    Complex mean;
    correlator.correlate(frame, bank, as_floats({&mean, 1}));
    sum += mean * float(size * double(operands) / double(repeats));
  }
  return sum;
}

}  // namespace mpsense
