#include "core/sensing/preambles/probe.h"

#include "core/correlator/search/search_kernels.h"
#include "core/dsp/vectors.h"
#include "core/sensing/signatures/confirmation.h"

namespace mpsense {
namespace {

/// A sample between two others is made of this many on each side, which leaves errors 25 dB down.
constexpr long interpolation_reach = 5;

std::vector<std::vector<Complex>> unit_variants(const Patch& patch, int factor) {
  const Cut& cut = patch.cut;
  auto variants = patch.preamble().render(*patch.rule, factor, cut.rate_hz, patch.center_hz - cut.hz,
                                          {cut.band.lo_hz - cut.hz, cut.band.hi_hz - cut.hz});
  for (std::vector<Complex>& variant : variants) {
    const auto parts = as_floats(variant);
    scale(parts, 1 / std::sqrt(measure(parts).energy + 1e-20F), parts);
  }
  return variants;
}

MatchedBank merged_bank(const Patch& patch, int factor, std::span<const std::vector<Complex>> variants,
                        std::shared_ptr<const StreamCorrelator> cells) {
  std::vector<std::vector<Complex>> sums;
  for (size_t v = 0; v < variants.size(); ++v) {
    if (v % patch.preamble().merge == 0) sums.emplace_back(variants[v].size());
    add_scaled(as_const_floats(variants[v]), 1, as_floats(sums.back()));
  }
  const double step = patch.step_hz(factor) / patch.cut.rate_hz;
  // The outermost offsets reach half a step beyond themselves.
  const double reach = std::max(0.0, patch.reach_hz / patch.cut.rate_hz - 0.3 * step);
  return {sums, {-reach, reach, step * double(variants[0].size())}, std::move(cells)};
}

std::vector<Aligned<Complex>> carrier_tones(const Patch& patch, size_t length) {
  const KnownSymbol& symbol = patch.preamble().symbols[0];
  const double spacing_hz = patch.preamble().tick_hz(*patch.rule) / double(symbol.size);
  std::vector<Aligned<Complex>> tones;
  for (const long carrier : symbol.carriers) {
    const double turns = (double(carrier) * spacing_hz + patch.center_hz - patch.cut.hz) / patch.cut.rate_hz;
    for (const double quarter : {0.0, 0.25}) {
      Aligned<Complex>& tone = tones.emplace_back(length);
      for (size_t n = 0; n < length; ++n) tone[n] = Complex(phasor(turns * double(n) + quarter));
    }
  }
  return tones;
}

std::vector<Floats> secondary_words(const CellCode& code, size_t variant) {
  const size_t forms = code.forms();
  std::vector<Floats> words(code.groups() * forms);
  for (size_t i = 0; i < words.size(); ++i) {
    for (size_t form = 0; form < forms; ++form) {
      const Floats signs = code.signs(3 * (i / forms) + variant, (i + form) % forms);
      words[i].insert(words[i].end(), signs.begin(), signs.end());
    }
  }
  return words;
}

}  // namespace

PatchTemplates::PatchTemplates(const Patch& patch, int factor, std::shared_ptr<const StreamCorrelator> cells)
    : variants(unit_variants(patch, factor)),
      turned(variants),
      bank(merged_bank(patch, factor, variants, std::move(cells))),
      step(patch.step_hz(factor) / patch.cut.rate_hz) {
  for (std::vector<Complex>& variant : turned) {
    for (Complex& value : variant) value = {-value.imag(), value.real()};
  }
  if (!patch.preamble().cells) return;
  tones = carrier_tones(patch, length());
  for (size_t v = 0; v < variants.size(); ++v) words.push_back(secondary_words(*patch.preamble().cells, v));
}

size_t PatchTemplates::samples_held() const {
  const size_t signs = words.empty() ? 0 : words.size() * words[0].size() * words[0][0].size();
  return (2 * variants.size() + tones.size()) * length() + bank.size() * bank.block() + signs / 2;
}

double surprise_of_share(double share, double freedom) {
  return -(freedom - 1) * std::log1p(-std::min(share, 0.9999));
}

Probe::Probe(const Patch& patch, const PatchTemplates& templates, std::span<const Complex> samples)
    : patch_(patch),
      templates_(templates),
      samples_(samples),
      freedom_(double(templates.length()) * patch.cut.band.width_hz() / patch.cut.rate_hz),
      ramp_(templates.length(), 1),
      piece_(templates.length()) {}

float Probe::figure_for(double surprise) const {
  return float(-std::expm1(-surprise / (freedom_ - 1)) * double(piece_.size()));
}

bool Probe::holds(double lag) const {
  return lag > -1 && lag + double(piece_.size()) < double(samples_.size()) + 1;
}

void Probe::add_samples(long first, float weight) {
  const long begin = std::max(first, 0L);
  const long count = std::min(first + std::ssize(piece_), std::ssize(samples_)) - begin;
  if (count > 0)
    add_scaled(as_const_floats(samples_.subspan(begin, count)), weight,
               as_floats(std::span(piece_).subspan(begin - first, count)));
}

std::span<const Complex> Probe::under(double lag, double offset) {
  std::ranges::fill(piece_, Complex());
  const long nearest = std::lround(lag);
  const double beyond = lag - double(nearest);
  if (beyond == 0) add_samples(nearest, 1);
  const double sine = beyond == 0 ? 0 : std::sin(pi * beyond) / pi;
  for (long n = -interpolation_reach; sine != 0 && n <= interpolation_reach; ++n) {
    const double away = beyond - double(n);
    const double taper = 1 - squared(away / (interpolation_reach + 0.5));
    add_samples(nearest + n, float((n % 2 == 0 ? sine : -sine) / away * taper));
  }
  for (size_t done = 1; offset != ramp_offset_ && done < ramp_.size(); done *= 2) {
    const Complex turn(phasor(-offset * double(done)));
    for (size_t i = 0; i < std::min(done, ramp_.size() - done); ++i) ramp_[done + i] = ramp_[i] * turn;
  }
  ramp_offset_ = offset;
  multiply_complex(piece_, ramp_, piece_);
  return piece_;
}

Fit Probe::at(size_t variant, double lag, double offset, size_t count) {
  const auto parts = as_const_floats(under(lag, offset));
  const double energy = measure(parts).energy;
  Fit best{variant, lag, offset, 0, energy / double(piece_.size())};
  for (size_t v = variant; energy > 0 && v < std::min(variant + count, templates_.variants.size()); ++v) {
    const double share = (squared(dot(parts, as_const_floats(templates_.variants[v]))) +
                          squared(dot(parts, as_const_floats(templates_.turned[v])))) /
                         energy;
    if (share > best.share) std::tie(best.variant, best.share) = std::pair(v, share);
  }
  best.surprise = surprise_of_share(best.share, freedom_);
  return best;
}

Fit Probe::climb(Fit fit, double step) {
  const auto try_both_ways = [&](double lags, double offset) {
    const Fit from = fit;
    for (const double sign : {-1, 1}) {
      const Fit other = at(from.variant, from.lag + sign * lags, from.offset + sign * offset);
      if (other.share > fit.share) fit = other;
    }
  };
  for (const double stride : {1.0 / 3, 1.0 / 6}) {
    try_both_ways(stride, 0);
    if (step > 0) try_both_ways(0, stride * step);
  }
  return fit;
}

bool Probe::confirmed(const Fit& fit, Correlator& backend) {
  return backend_agrees(backend, under(fit.lag, fit.offset), templates_.variants[fit.variant]);
}

}  // namespace mpsense
