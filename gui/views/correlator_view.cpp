#include "gui/views/correlator_view.h"

#include <QBoxLayout>
#include <QGridLayout>

#include "app/service/lab.h"
#include "core/base/text.h"
#include "core/base/utc.h"
#include "gui/background.h"
#include "gui/clock_text.h"

namespace mpsense {

namespace {

enum CorrelatorSubject { paper_subject, air_subject };

}  // namespace

CorrelatorView::CorrelatorView(const Settings& settings)
    : settings_(settings),
      subject_(new QComboBox),
      forget_(new QPushButton("Stop looking")),
      matches_(new MatchView),
      demonstrations_(new QWidget),
      snr_(new QDoubleSpinBox),
      note_(plain_label("correlator-note")) {
  subject_->setObjectName("correlator-subject");
  subject_->addItems({"The paper's signals", "Templates on the air"});
  connect(subject_, &QComboBox::currentIndexChanged, this, [this] { show_subject(); });
  forget_->setObjectName("forget-templates");
  connect(forget_, &QPushButton::clicked, this, [this] { on_forget_templates(); });
  snr_->setRange(-20, 30);
  snr_->setDecimals(0);
  snr_->setPrefix("SNR ");
  snr_->setSuffix(" dB");
  note_->setWordWrap(true);
  auto* top = new QHBoxLayout;
  top->addWidget(subject_);
  top->addWidget(note_, 1);
  top->addWidget(snr_);
  top->addWidget(forget_);
  auto* layout = new QVBoxLayout(this);
  layout->addLayout(top);
  layout->addWidget(demonstrations_, 1);
  layout->addWidget(matches_, 1);
  auto* grid = new QGridLayout(demonstrations_);
  grid->setContentsMargins(0, 0, 0, 0);
  for (int i = 0; i < 4; ++i) {
    grid->addWidget(plots_.at(i) = new ChartPlot, i / 2, i % 2);
    plots_.at(i)->setObjectName(QString("correlator-%1").arg(i));
    plots_.at(i)->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Ignored);
    grid->setRowStretch(i / 2, 1);
  }
  auto* timer = new QTimer(this);
  connect(timer, &QTimer::timeout, this, [this] { measure(); });
  timer->start(1000);
  show_subject();
}

void CorrelatorView::begin(const Presentation& presentation) {
  constexpr std::array outputs{"MP output", "FFT output", "The IC's output"};
  matches_->begin(presentation, outputs.at(size_t(settings_.engine.backend)));
  const std::vector<std::string>& files = settings_.plan.templates.files;
  if (std::exchange(sought_, files) != files)
    subject_->setCurrentIndex(files.empty() ? paper_subject : air_subject);
  show_subject();
}

void CorrelatorView::show_subject() {
  const bool air = subject_->currentIndex() == air_subject;
  demonstrations_->setVisible(!air);
  snr_->setVisible(!air);
  matches_->setVisible(air);
  forget_->setVisible(air && !sought_.empty());
  std::vector<std::string> names;
  names.reserve(sought_.size());
  for (const std::string& file : sought_) names.push_back(std::filesystem::path(file).stem());
  const std::string search =
      names.empty() ? "On the Monitor tab, draw a box round a burst and choose Find this again."
                    : "Looking for " + join(names, ", ") + ". Matches have a pink box in the waterfall.";
  note_->setText(air ? qstring(search) : QString());
  measure();
}

std::string CorrelatorView::caption() const {
  return QString("%1 %2Saved at %3.")
      .arg(note_->text(), snr_->isHidden() ? "" : snr_->text() + ". ", qstring(dated_text(utc_now())))
      .toStdString();
}

void CorrelatorView::showEvent(QShowEvent* /*event*/) {
  measure();
}

void CorrelatorView::measure() {
  if (!demonstrations_->isVisible() || std::exchange(busy_, true)) return;
  run_in_background(
      this,
      [engine = for_codes(settings_.engine), snr_db = snr_->value(), seed = ++seed_] {
        return demonstrate(make_lab(engine), snr_db, seed);
      },
      [this](const std::vector<Chart>& charts) {
        for (size_t i = 0; i < plots_.size(); ++i) plots_.at(i)->set_chart(charts.at(i));
        if (matches_->isHidden())
          note_->setText(
              "Simulated signals through the chosen backend: a 1024-chip code on a 2 GHz carrier, at 5 "
              "Gchip/s.");
        busy_ = false;
      },
      [this](const char* message) {
        if (matches_->isHidden()) note_->setText(message);
        busy_ = false;
      });
}

}  // namespace mpsense
