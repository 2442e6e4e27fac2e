#include "gui/main_window.h"

#include <QBoxLayout>
#include <QDropEvent>
#include <QMenuBar>
#include <QMimeData>
#include <QScreen>
#include <QTimer>

#include "app/sensor/sources.h"
#include "app/serve/remote_sensor.h"
#include "core/history/database.h"
#include "core/history/history_place.h"
#include "gui/controls/calibration_dialog.h"
#include "gui/controls/display_panel.h"
#include "gui/controls/facts_dialog.h"
#include "gui/help.h"

namespace mpsense {
namespace {

constexpr int frame_ms = 25;
/// For the title bar and the borders, which the desktop adds later.
constexpr QSize decoration_size{16, 48};

}  // namespace

MainWindow::MainWindow(Settings settings)
    : settings_(std::move(settings)),
      open_(new QAction("Open…", this)),
      run_(new QAction("Pause", this)),
      stop_(new QAction("Stop", this)),
      record_(new QAction("Record", this)),
      find_channels_(new QAction("Free channels…", this)),
      monitor_(new Monitor(find_channels_)),
      correlator_(new CorrelatorView(settings_)),
      history_(new HistoryView(open_, find_channels_)),
      tabs_(new QTabWidget),
      banner_(new Banner(tabs_)),
      advice_(new AdviceBar),
      status_(new StatusLine),
      controls_(new ControlPanel(settings_, open_)),
      driver_(settings_, *monitor_, *correlator_),
      hunt_(settings_, driver_, *monitor_) {
  setWindowTitle("mpsense");
  setAcceptDrops(true);
  setStatusBar(status_);
  tabs_->setDocumentMode(true);
  tabs_->addTab(monitor_, "Monitor");
  tabs_->addTab(correlator_, "Correlator");
  tabs_->addTab(history_, "History");
  add_file_menu();
  add_view_menu();
  add_side_bar();
  add_help_menu(*this);
  connect_scan();
  connect_channels();
  connect_hunt();
  history_->set_style(settings_.presentation, settings_.channel_plan, settings_.emissions.mask);
  show_state();

  setCentralWidget(new QWidget);
  auto* layout = new QHBoxLayout(centralWidget());
  layout->setContentsMargins(0, 0, 0, 0);
  layout->setSpacing(0);
  layout->addWidget(side_bar_);
  auto* views = new QVBoxLayout;
  views->addWidget(tabs_, 1);
  views->addWidget(advice_);
  layout->addLayout(views, 1);
  monitor_->plots().setFocus();
  resize(usual_size.boundedTo(screen()->availableSize() - decoration_size));

  auto* timer = new QTimer(this);
  timer->setTimerType(Qt::PreciseTimer);
  connect(timer, &QTimer::timeout, this, [this] {
    driver_.poll();
    advice_->poll();
    banner_->show_fault(driver_.fault());
  });
  timer->start(frame_ms);
}

void MainWindow::add_side_bar() {
  auto* display = new DisplayPanel(monitor_->plots(), findChild<QAction*>("Autoscale"),
                                   findChild<QAction*>("Reset the traces"));
  display->on_averaging = [this](double seconds) { driver_.set_averaging(seconds); };
  markers_ = new MarkerPanel(monitor_->plots(), *menuBar()->addMenu("&Markers"));
  markers_->on_tune = [this](double hz) { tune(hz); };
  markers_->on_message = controls_->on_message = [this](const std::string& message) { banner_->say(message); };
  side_bar_ = new SideBar({run_, stop_, record_});
  side_bar_->add_page("Scan", controls_);
  side_bar_->add_page("Display", display);
  side_bar_->add_page("Markers", markers_);
}

void MainWindow::connect_scan() {
  controls_->on_change = [this] { restart(); };
  controls_->on_calibrate = [this] { calibrate_levels(); };
  controls_->on_new_source = [this] {
    hunt_.begin_source();
    restart(true);
  };
  advice_->spelling = [this](std::string_view name) { return controls_->form().label_of(name); };
  driver_.on_state = [this] { show_state(); };
  driver_.on_open = [this](const StreamInfo& info) {
    status_->begin(info);
    controls_->show_stream(info);
    hunt_.begin_scan();
  };
  driver_.on_report = [this](const Report& report) {
    status_->show_report(report);
    markers_->keep_within(report.span);
    if (const auto rbw_hz = rbw_of(report)) controls_->show_rbw(*rbw_hz);
  };
  monitor_->seek_bar().on_seek = [this](double share) { driver_.seek(share); };
  connect(&monitor_->loop(), &QCheckBox::clicked, this, [this] { driver_.resume(); });
  monitor_->plots().on_double_click = [this](double hz, std::optional<double> utc) {
    const std::optional<Period> recording = driver_.recording();
    if (recording && utc) driver_.seek((*utc - recording->begin_utc()) / recording->length_s);
    if (parse_source_name(settings_.source.name).radio()) tune(hz);
  };
}

void MainWindow::connect_hunt() {
  hunt_.on_change = [this] {
    controls_->refresh();
    restart();
  };
  hunt_.on_search = [this] {
    hunt_.on_change();
    tabs_->setCurrentWidget(correlator_);
  };
  hunt_.on_message = [this](const std::string& message) {
    banner_->say(respell_options(message, advice_->spelling));
  };
  hunt_.choose_recording = [this](const auto& use) {
    choose_file("Save the samples", "SigMF (*.sigmf-meta)", "sigmf-meta", use);
  };
  correlator_->on_forget_templates = [this] {
    settings_.plan.templates.files.clear();
    hunt_.on_change();
  };
}

void MainWindow::connect_channels() {
  channels_ = new ChannelsDialog(this, findChild<QAction*>("Export the free channels…"));
  connect(find_channels_, &QAction::triggered, this, [this] { channels_->ask(on_history_tab()); });
  channels_->subject = [this](bool history) -> ChannelsDialog::Subject {
    if (history)
      return {history_->choice(),
              {},
              history_->map().store().span().intersect(history_->map().view()),
              settings_.presentation};
    const SpectrumPlot& spectrum = monitor_->plots().spectrum();
    return {{}, driver_.reports(), spectrum.view(), spectrum.presentation()};
  };
  channels_->on_answer = [this](const ChannelPlan& chosen) {
    monitor_->plots().spectrum().chosen_channels().set_channels(chosen);
    history_->chosen_channels().set_channels(channels_->asks_history() ? chosen : ChannelPlan());
  };
}

void MainWindow::open_file(const std::string& path) {
  try {
    const bool history = is_database_url(path) || is_history(path);
    history ? history_->open(path) : controls_->set_source(path);
    tabs_->setCurrentWidget(history ? static_cast<QWidget*>(history_) : monitor_);
    if (history) history_->setFocus();
  } catch (const std::exception& error) {
    banner_->say(error.what());
  }
}

void MainWindow::restart(bool from_start) {
  const OutputSettings& output = settings_.output;
  banner_->drop_message();
  advice_->clear();
  status_->begin({});
  if (!channels_->asks_history()) channels_->clear();
  driver_.restart(from_start);
  history_->set_style(settings_.presentation, settings_.channel_plan, settings_.emissions.mask);
  if (std::exchange(followed_log_, output.db) != output.db && !output.db.empty()) history_->open(output.db);
}

void MainWindow::calibrate_levels() {
  driver_.stop();
  auto* dialog = new CalibrationDialog(this, settings_);
  dialog->on_saved = [this](const std::string& path) {
    settings_.presentation.calibration_db.reset();
    settings_.presentation.table_path = path;
    controls_->refresh();
  };
  // By then the dialog has let go of the radio.
  connect(dialog, &QDialog::finished, this,
          [this] { QTimer::singleShot(frame_ms, this, [this] { restart(); }); });
  dialog->open();
}

void MainWindow::tune(double hz) {
  if (!parse_source_name(settings_.source.name).radio()) {
    banner_->say("Only a radio can be tuned.");
    return;
  }
  const FrequencyPlot& plot = monitor_->plots().spectrum();
  controls_->tune(round_hz(hz, plot.view().width_hz() / plot.canvas()->width()));
}

void MainWindow::set_theme(Theme theme) {
  if (std::exchange(theme_, theme) != theme) apply_theme(theme);
  findChild<QAction*>(QString("theme-%1").arg(int(theme)))->setChecked(true);
}

void MainWindow::show_state() {
  using enum Session::Phase;
  static const std::map<Session::Phase, std::string> words{{idle, "Stopped: "},  {opening, "Opening "},
                                                           {running, ""},        {finished, "Finished: "},
                                                           {failed, "Failed: "}, {needs_facts, "Waiting: "}};
  const OutputSettings& output = settings_.output;
  const char* pause = driver_.recording() ? "Paused: " : "Paused, and still watching: ";
  status_->show_source(
      (driver_.paused() ? pause : words.at(phase())) +
      (phase() == running || phase() == finished ? driver_.info().name : settings_.source.name) +
      (output.record.empty() ? "" : ", recording") +
      (output.db.empty() ? "" : ", logging to " + without_password(output.db)));
  run_->setText(driver_.active() ? (driver_.paused() ? "Resume" : "Pause") : "Start");
  for (QAction* writer : {record_, findChild<QAction*>("Log to history…")})
    writer->setEnabled(!is_sensor_url(settings_.source.name));
  stop_->setEnabled(driver_.active() || phase() == failed);
  if (phase() != needs_facts) return;
  ask_for_facts(this, settings_, driver_.fault(), [this] {
    controls_->refresh();
    restart();
  });
}

void MainWindow::dragEnterEvent(QDragEnterEvent* event) {
  event->setAccepted(event->mimeData()->urls().value(0).isLocalFile());
}

void MainWindow::dropEvent(QDropEvent* event) {
  open_file(event->mimeData()->urls().value(0).toLocalFile().toStdString());
}

}  // namespace mpsense
