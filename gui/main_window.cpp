#include "gui/main_window.h"

#include <QAction>
#include <QBoxLayout>
#include <QDialog>
#include <QDialogButtonBox>
#include <QDropEvent>
#include <QMimeData>
#include <QTimer>

#include "app/sources.h"
#include "core/base/file.h"
#include "core/base/utc.h"
#include "core/output/history/database.h"
#include "gui/correlator_view.h"

namespace mpsense {

MainWindow::MainWindow(Settings settings)
    : settings_(std::move(settings)),
      run_(new QAction("Pause", this)),
      record_(new QAction("Record", this)),
      banner_(plain_label("banner")),
      monitor_(new Monitor),
      history_(new HistoryView),
      tabs_(new QTabWidget),
      status_(new StatusLine) {
  setWindowTitle("mpsense");
  setAcceptDrops(true);
  setStatusBar(status_);
  auto* open = new QAction("Open…", this);
  controls_ = new ControlPanel(settings_, run_, record_, open);
  controls_->on_change = [this] { restart(); };
  controls_->on_seek = [this](double share) {
    position_s_ = std::min(share, 0.999) * info_.duration_s.value_or(0);
    restart();
  };
  controls_->on_message = [this](const std::string& message) { say(message); };
  add_file_menu(open);
  add_view_menu();

  banner_->setWordWrap(true);
  banner_->setTextInteractionFlags(Qt::TextSelectableByMouse);
  banner_->setStyleSheet("background: #b3261e; color: white; padding: 7px 10px; font-weight: bold");
  banner_->hide();
  tabs_->setDocumentMode(true);
  tabs_->addTab(monitor_, "Monitor");
  tabs_->addTab(new CorrelatorView(settings_.engine), "Correlator");
  tabs_->addTab(history_, "History");
  setCentralWidget(new QWidget);
  auto* grid = new QGridLayout(centralWidget());
  grid->setContentsMargins(0, 0, 0, 0);
  grid->setSpacing(0);
  grid->addWidget(banner_, 0, 0, 1, 2);
  grid->addWidget(controls_, 1, 0);
  grid->addWidget(tabs_, 1, 1);
  grid->setRowStretch(1, 1);
  monitor_->plots().setFocus();
  resize(1280, 800);

  auto* timer = new QTimer(this);
  timer->setTimerType(Qt::PreciseTimer);
  connect(timer, &QTimer::timeout, this, [this] { show_news(); });
  timer->start(25);
}

void MainWindow::open_file(const std::string& path) {
  try {
    if (!is_history(path)) {
      controls_->set_source(path);
      tabs_->setCurrentWidget(monitor_);
      return;
    }
    history_->open(path, settings_.output.presentation);
    tabs_->setCurrentWidget(history_);
  } catch (const std::exception& error) {
    say(error.what());
  }
}

void MainWindow::restart() {
  Settings settings = settings_;
  const OutputSettings& output = settings.output;
  start_s_ = position_s_;
  // A file that is being written must hold each moment once.
  const bool writes = !(output.db + output.csv + output.record).empty();
  if (!settings.source.fast && output.annotate.empty())
    settings.source.playback = {start_s_, controls_->loops() && !writes};
  session_.start(settings);
  message_until_s_ = 0;
  fault_.clear();
  phase_ = Session::Phase::idle;
  monitor_->begin(output.hole_rules, output.presentation);
  status_->begin({});
}

void MainWindow::set_running(bool running) {
  if (running) {
    restart();
  } else {
    session_.stop();
  }
}

void MainWindow::set_theme(Theme theme) {
  if (std::exchange(theme_, theme) != theme) apply_theme(theme);
  findChild<QAction*>(QString("theme-%1").arg(int(theme)))->setChecked(true);
}

void MainWindow::say(const std::string& message) {
  message_ = message;
  message_until_s_ = steady_seconds() + 8;
}

void MainWindow::show_news() {
  Session::News news = session_.take();
  if (news.opened) {
    info_ = *news.opened;
    status_->begin(info_);
    monitor_->begin(settings_.output.hole_rules, settings_.output.presentation);
    monitor_->set_channels(std::move(news.channels));
  }
  const bool has_samples = !info_.centers_hz.empty();
  if (news.spectrum) {
    fault_.clear();
    position_s_ = info_.duration_s ? std::fmod(start_s_ + news.spectrum->offset_s, *info_.duration_s) : 0;
    monitor_->show_spectrum(std::move(*news.spectrum));
  }
  for (const Report& report : news.reports) {
    monitor_->show_report(report, !has_samples);
    status_->show_report(report);
    if (!news.spectrum || report.fault.empty()) fault_ = report.fault;
  }
  if (has_samples && (news.phase == Session::Phase::running || news.spectrum))
    monitor_->plots().advance(!fault_.empty());
  if (std::exchange(phase_, news.phase) != news.phase) show_phase(news);
  controls_->show_position(info_.duration_s && info_.live ? std::optional(position_s_ / *info_.duration_s)
                                                          : std::nullopt);
  const std::string& fault = news.fault.empty() ? fault_ : news.fault;
  banner_->setText(qstring(steady_seconds() < message_until_s_ ? message_ + '\n' + fault : fault).trimmed());
  banner_->setVisible(!banner_->text().isEmpty());
}

void MainWindow::show_phase(const Session::News& news) {
  using enum Session::Phase;
  static const std::map<Session::Phase, std::string> words{{idle, "Paused: "},   {opening, "Opening "},
                                                           {running, ""},        {finished, "Finished: "},
                                                           {failed, "Failed: "}, {needs_facts, "Waiting: "}};
  const OutputSettings& output = settings_.output;
  const bool named = phase_ == running || phase_ == finished;
  status_->show_source(words.at(phase_) + (named ? info_.name : settings_.source.name) +
                       (output.record.empty() ? "" : ", recording") +
                       (output.db.empty() ? "" : ", logging to " + output.db));
  run_->setText(phase_ == running || phase_ == opening ? "Pause" : "Start");
  if (phase_ == finished) position_s_ = 0;
  if (phase_ == idle || phase_ == failed) monitor_->mark_stale();
  if (phase_ == needs_facts) ask_for_facts(news.fault);
}

void MainWindow::ask_for_facts(const std::string& question) {
  auto* dialog = new QDialog(this);
  dialog->setObjectName("facts");
  dialog->setWindowTitle("About this recording");
  dialog->setAttribute(Qt::WA_DeleteOnClose);
  QLabel* label = plain_label("question");
  label->setText(qstring(question.substr(0, question.find("; give --"))));
  label->setWordWrap(true);
  auto* form = new OptionForm(window_options(settings_));
  form->on_error = [label](const std::string& message) { label->setText(qstring(message)); };
  form->add("format", "Sample format", "from the file");
  form->add("rate", "Sample rate", "such as 2.4M");
  form->add("center", "Centre", "such as 433.92M");
  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Ok | QDialogButtonBox::Cancel);
  connect(buttons, &QDialogButtonBox::accepted, dialog, &QDialog::accept);
  connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
  connect(dialog, &QDialog::accepted, this, [this] {
    controls_->refresh();
    restart();
  });
  auto* layout = new QVBoxLayout(dialog);
  for (QWidget* widget : std::array<QWidget*, 3>{label, form, buttons}) layout->addWidget(widget);
  dialog->open();
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
  event->setAccepted(event->mimeData()->urls().value(0).isLocalFile());
}

void MainWindow::dropEvent(QDropEvent* event) {
  open_file(event->mimeData()->urls().value(0).toLocalFile().toStdString());
}

}  // namespace mpsense
