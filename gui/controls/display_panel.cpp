#include "gui/controls/display_panel.h"

#include <QBoxLayout>

#include "core/base/units.h"

namespace mpsense {
namespace {

std::vector<std::pair<QString, double>> time_choices(std::span<const double> times_s) {
  std::vector<std::pair<QString, double>> choices;
  for (const double seconds : times_s)
    choices.emplace_back(
        seconds == 0 ? "off" : (std::isinf(seconds) ? "until reset" : qstring(format_seconds(seconds))),
        seconds);
  return choices;
}

}  // namespace

DisplayPanel::DisplayPanel(PlotStack& plots, QAction* autoscale, QAction* reset)
    : plots_(plots), form_(new OptionForm({})) {
  add_level_controls(autoscale);
  add_trace_controls(reset);
  add_waterfall_controls();
  form_->add_heading("Occupancy");
  add_list("display-busy", "Busy over", time_choices(OccupancyPlot::periods_s), OccupancyPlot::periods_s[1],
           [this](double seconds) {
             plots_.occupancy().set_period(std::ranges::find(OccupancyPlot::periods_s, seconds) -
                                           OccupancyPlot::periods_s.begin());
           });
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(0, 0, 0, 0);
  layout->addWidget(form_);
  plots_.spectrum().on_scale = plots_.waterfall().on_change = [this] { refresh(); };
  refresh();
}

void DisplayPanel::add_level_controls(QAction* autoscale) {
  SpectrumPlot& spectrum = plots_.spectrum();
  reference_ = add_level("display-reference", "Ref. level",
                         [&spectrum](double db) { spectrum.set_scale({db - spectrum.scale().size_db(), db}); });
  reference_->setToolTip("The level at the top of the spectrum");
  range_ = add_level("display-range", "Range", [&spectrum](double db) {
    spectrum.set_scale({spectrum.scale().high_db - db, spectrum.scale().high_db});
  });
  range_->setToolTip("From the top of the spectrum to its foot");
  const QSignalBlocker quiet(range_);
  range_->setRange(5, 250);
  range_->setSuffix(" dB");
  colour_top_ = add_level("display-colour-top", "Colour top", [this](double db) {
    plots_.waterfall().set_colours({std::min(db - 1, plots_.waterfall().colours().low_db), db});
  });
  colour_foot_ = add_level("display-colour-foot", "Colour foot", [this](double db) {
    plots_.waterfall().set_colours({db, plots_.waterfall().colours().high_db});
  });
  form_->add_row({}, button_for(autoscale));
  // It is restored after the levels, each of which turns it off.
  fit_ = add_switch("display-fit", "Autoscale each new scan", [this](bool on) { plots_.set_fitting(on); });
}

void DisplayPanel::add_trace_controls(QAction* reset) {
  form_->add_heading("Traces");
  add_list("display-averaging", "Averaging",
           time_choices(std::array{0.0, 0.1, 0.3, 1.0, 3.0, 10.0, 60.0, HUGE_VAL}),
           TraceBoard::usual_averaging_s, [this](double seconds) { on_averaging(seconds); })
      ->setToolTip("The time over which the Average trace takes the mean of the power");
  add_list("display-persistence", "Persistence", time_choices(std::array{0.0, 1.0, 5.0, 30.0, HUGE_VAL}), 0,
           [this](double seconds) { plots_.spectrum().set_persistence(seconds); })
      ->setToolTip("Shows where the live trace has been: blue for rarely, red for always");
  form_->add_row({}, button_for(reset));
}

void DisplayPanel::add_waterfall_controls() {
  form_->add_heading("Waterfall");
  time_span_ = add_list("display-time-span", "Time span",
                        time_choices(std::array{1.0, 3.0, 10.0, 30.0, 60.0, 180.0, 600.0}),
                        plots_.waterfall().time().shown().length_s, [this](double seconds) {
                          plots_.waterfall().change_time(
                              [seconds](TimeView& time) { time.set_length(seconds, time.shown().end_utc); });
                        });
  add_switch("display-boxes", "Boxes around emissions", [this](bool on) { plots_.waterfall().show_boxes(on); });
}

QDoubleSpinBox* DisplayPanel::add_level(const QString& name, const QString& label,
                                        const std::function<void(double)>& set) {
  auto* box = new QDoubleSpinBox;
  box->setObjectName(name);
  box->setRange(-500, 500);
  box->setDecimals(0);
  box->setSingleStep(5);
  box->setKeyboardTracking(false);
  connect(box, &QDoubleSpinBox::valueChanged, this, [this, set](double db) {
    fit_->setChecked(false);
    set(db);
  });
  form_->add_row(label, box);
  return box;
}

QComboBox* DisplayPanel::add_list(const QString& name, const QString& label, const Choices& choices,
                                  double usual, const std::function<void(double)>& set) {
  auto* list = new QComboBox;
  list->setObjectName(name);
  for (const auto& [text, value] : choices) list->addItem(text, value);
  list->setCurrentIndex(list->findData(usual));
  connect(list, &QComboBox::currentIndexChanged, this, [list, set] { set(list->currentData().toDouble()); });
  form_->add_row(label, list);
  return list;
}

QCheckBox* DisplayPanel::add_switch(const QString& name, const QString& label,
                                    const std::function<void(bool)>& set) {
  auto* box = new QCheckBox(label);
  box->setObjectName(name);
  box->setChecked(true);
  connect(box, &QCheckBox::toggled, this, set);
  form_->add_row({}, box);
  return box;
}

void DisplayPanel::refresh() {
  const LevelRange scale = plots_.spectrum().scale();
  const LevelRange colours = plots_.waterfall().colours();
  for (const auto& [box, db] : {std::pair{reference_, scale.high_db},
                                {range_, scale.size_db()},
                                {colour_top_, colours.high_db},
                                {colour_foot_, colours.low_db}}) {
    const QSignalBlocker quiet(box);
    if (box != range_) box->setSuffix(QString(" ") + plots_.spectrum().presentation().unit());
    box->setValue(db);
  }
  const QSignalBlocker quiet(time_span_);
  const TimeView& time = plots_.waterfall().time();
  const bool all = time.whole() && time.at_home();
  time_span_->setPlaceholderText(all ? "all" : qstring(format_seconds(time.shown().length_s)));
  time_span_->setCurrentIndex(all ? -1 : time_span_->findData(time.shown().length_s));
  time_span_->update();
}

}  // namespace mpsense
