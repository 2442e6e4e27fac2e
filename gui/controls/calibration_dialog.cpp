#include "gui/controls/calibration_dialog.h"

#include <QBoxLayout>
#include <QDialogButtonBox>

#include "core/base/option_names.h"
#include "gui/background.h"
#include "gui/theme.h"

namespace mpsense {

CalibrationDialog::CalibrationDialog(QWidget* parent, const SensorSettings& scan)
    : QDialog(parent),
      settings_{.source = scan.source, .bands = scan.plan.bands},
      form_(new OptionForm(level_calibration_options(settings_))),
      words_(plain_label("calibration-words")),
      measure_(new QPushButton("Measure")) {
  setWindowTitle("Calibrate with a noise source");
  setAttribute(Qt::WA_DeleteOnClose);
  if (const auto gain_db = std::exchange(settings_.source.radio.gain_db, {})) settings_.gains_db = {*gain_db};
  form_->on_error = [this](const std::string& message) { show_step(message); };
  form_->add("enr", "The source's ENR (dB)", "a number, or a table");
  form_->add("gains", "Gains (dB)", "mid-range");
  form_->add("output", "Save the table as");
  words_->setWordWrap(true);
  words_->setAlignment(Qt::AlignTop);
  words_->setMinimumSize(26 * fontMetrics().height(), 7 * fontMetrics().height());
  measure_->setObjectName("measure");
  connect(measure_, &QPushButton::clicked, this, [this] { measure(); });
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
  buttons->addButton(measure_, QDialogButtonBox::AcceptRole);
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  auto* layout = new QVBoxLayout(this);
  layout->addWidget(form_);
  layout->addWidget(words_, 1);
  layout->addWidget(buttons);
  show_step("");
}

void CalibrationDialog::show_step(const std::string& news) {
  const std::string said =
      respell_options(news, [this](std::string_view name) { return form_->label_of(name); });
  words_->setText(qstring(said + (news.empty() ? "" : "\n\n") + switching_instruction(!calibration_) +
                          " Then press Measure."));
  form_->setEnabled(!calibration_);
  measure_->setEnabled(true);
}

void CalibrationDialog::measure() {
  if (form_->has_rejected_entry()) return;
  const auto failed = [this](const std::string& message) {
    calibration_.reset();
    show_step(message);
  };
  const auto measured = [this](bool done) {
    if (!done) return show_step("");
    words_->setText(qstring(calibration_->summary() +
                            "\nThe table is saved, and the scan will use it. Connect the antenna again."));
    on_saved(std::filesystem::absolute(settings_.output));
  };
  try {
    if (!calibration_) calibration_ = std::make_shared<LevelCalibration>(settings_);
  } catch (const Error& error) {
    return failed(error.what());
  }
  form_->setEnabled(false);
  measure_->setEnabled(false);
  words_->setText("Measuring…");
  const auto step = [calibration = calibration_, stop = stop_.get_token()] {
    calibration->measure(stop);
    return calibration->done();
  };
  run_in_background(this, step, measured, failed);
}

}  // namespace mpsense
