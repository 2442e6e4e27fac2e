#include "gui/controls/rbw_box.h"

#include <cmath>

#include "core/base/units.h"
#include "gui/controls/option_form.h"
#include "gui/theme.h"

namespace mpsense {
namespace {

/// The limits of --bins, as powers of two.
constexpr double least_bins_log2 = 6;
constexpr double most_bins_log2 = 16;

}  // namespace

RbwBox::RbwBox() {
  setObjectName("rbw");
  setEditable(true);
  setCompleter(nullptr);
  setInsertPolicy(NoInsert);
  setToolTip(
      "<p>Resolution bandwidth: the noise bandwidth of one bin. Pick one, or type one such as 10k, and the "
      "nearest is taken.");
  connect(this, &QComboBox::textActivated, this, &RbwBox::choose);
  connect(lineEdit(), &QLineEdit::editingFinished, this, [this] {
    if (lineEdit()->isModified()) choose(currentText());
  });
}

void RbwBox::show_rbw(double rbw_hz, size_t bins) {
  if (rbw_hz == rbw_hz_ && bins == bins_) return;
  rbw_hz_ = rbw_hz;
  bins_ = bins;
  clear();
  for (int power = least_bins_log2; power <= most_bins_log2; ++power)
    addItem(qstring(format_hz(rbw_hz * double(bins) / std::exp2(power), 3)));
  setCurrentIndex(findText(qstring(format_hz(rbw_hz, 3))));
  setEditText(qstring(format_hz(rbw_hz, 3)));
  mark_rejected(*lineEdit(), false);
}

void RbwBox::choose(const QString& text) {
  lineEdit()->setModified(false);
  if (bins_ == 0) return;
  try {
    const double wanted_hz = Range{Unit::hz, 1e-3, 1e12}.read(text.toStdString());
    const double product = rbw_hz_ * double(bins_);
    const double bins =
        std::exp2(std::clamp(std::round(std::log2(product / wanted_hz)), least_bins_log2, most_bins_log2));
    const bool changes = size_t(bins) != std::exchange(bins_, 0);
    show_rbw(product / bins, size_t(bins));
    if (changes) on_bins(size_t(bins));
  } catch (const UsageError& error) {
    mark_rejected(*lineEdit(), true);
    on_error(std::string("RBW: ") + error.what());
  }
}

}  // namespace mpsense
