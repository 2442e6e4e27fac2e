#pragma once

#include <QComboBox>
#include <functional>

namespace mpsense {

/// The resolution bandwidth, to pick or to type. It is set through the number of bins, a power of two.
class RbwBox final : public QComboBox {
 public:
  RbwBox();

  std::function<void(size_t bins)> on_bins;
  std::function<void(const std::string& message)> on_error;

  /// What a report made with this many bins has.
  void show_rbw(double rbw_hz, size_t bins);
  /// A log of spectra and a chip have a resolution of their own.
  void set_adjustable(bool adjustable) { setEnabled(adjustable); }

 private:
  void choose(const QString& text);

  double rbw_hz_ = 0;
  size_t bins_ = 0;
};

}  // namespace mpsense
