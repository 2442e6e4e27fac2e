#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace mpsense::v1 {

/// Which correlator does the work. docs/engine.md explains each choice.
struct Engine {
  std::string backend = "mp";     ///< "mp", "fft" or "ic".
  std::string law = "exp";        ///< "exp", "square" or "relu".
  std::optional<double> gamma{};  ///< By default, these two are the law's best.
  std::optional<double> drive{};
  std::string ic = "emulator";   ///< The chip, for the backend "ic".
  std::string ic_calibration{};  ///< The file that `mpsense calibrate` wrote.
};

/// A few spectral lines that explain a frame, in rising order of their bins.
struct Recovery {
  std::vector<size_t> bins;  ///< As in Correlator::sweep().
  std::vector<std::complex<float>> amplitudes;
  double residual = 0;  ///< The share of the measured energy that they leave unexplained.
};

/// Correlates frames of one length, as they are, with no window. Results are in the frame's own units.
///
/// One thread at a time may use an object. Its functions throw UsageError for samples of the wrong number or
/// that are not finite, and Error when a chip fails.
class Correlator {
 public:
  using Samples = std::span<const std::complex<float>>;
  struct State;

  explicit Correlator(std::unique_ptr<State> state);
  Correlator(Correlator&& other) noexcept;
  Correlator& operator=(Correlator&& other) noexcept;
  ~Correlator();

  /// Samples in a frame. A chip may take fewer than were asked for.
  [[nodiscard]] size_t size() const;
  /// How far under a windowed frame's strongest bin its ghosts stay.
  [[nodiscard]] double spur_free_db() const;

  /// The amplitude of each sinusoid: bin k turns k / size() cycles a sample.
  [[nodiscard]] std::vector<std::complex<float>> sweep(Samples frame);
  /// The mean of the frame times the conjugate of the template.
  [[nodiscard]] std::complex<float> correlate(Samples frame, Samples pattern);
  /// Takes `measurements` correlations with random templates, and recovers the spectrum from them by CoSaMP. A
  /// `sparsity` of 0 lets the residual decide how many lines there are.
  [[nodiscard]] Recovery recover(Samples frame, size_t measurements, size_t sparsity = 0, size_t seed = 1);

 private:
  std::unique_ptr<State> state_;
};

/// For frames of 64 to 65,536 samples. Any thread may call it. Throws UsageError, and Error when a chip cannot
/// be opened.
[[nodiscard]] Correlator make_correlator(size_t samples, const Engine& engine = {});

}  // namespace mpsense::v1
