#include "gui/controls/marker_panel.h"

#include <QBoxLayout>
#include <QToolButton>

#include "app/options/scan_options.h"
#include "app/options/settings.h"
#include "core/base/units.h"

namespace mpsense {
namespace {

enum ClickAction { click_marks, click_tunes };

}  // namespace

MarkerPanel::MarkerPanel(PlotStack& plots, QMenu& menu)
    : plots_(plots),
      form_(new OptionForm(marker_options())),
      choosers_(new QButtonGroup(this)),
      click_(new QComboBox) {
  form_->on_change = [this](const std::string& /*name*/) {
    marker() = edited_;
    refresh();
  };
  form_->on_error = [this](const std::string& message) { on_message(message); };
  add_choosers(menu);
  form_->add("marker-at", "Frequency", "off");
  form_->add("marker-trace", "Trace");
  form_->add("marker-band", "Band power", "width, as 200k");
  form_->add("marker-delta", "Relative to marker 1");
  add_actions(menu);
  form_->add_heading("Mouse");
  click_->setObjectName("display-click");
  click_->addItems({"places a marker", "tunes the radio"});
  click_->setToolTip("A double click always tunes a radio");
  form_->add_row("A click", click_);
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(0, 0, 0, 0);
  layout->addWidget(form_);

  plots_.on_click = [this](Band reach, bool shift) { click(reach, shift); };
  plots_.on_sweep = [this](Band band) {
    band = band.intersect(plots_.spectrum().view());
    put_marker(band.center_hz());
    marker().band_hz = band.width_hz();
    refresh();
  };
  refresh();
}

Options MarkerPanel::marker_options() {
  const auto set_band = [this](std::string_view text) {
    edited_.band_hz = trim(text).empty() ? 0 : Range{Unit::hz, 0, 1e12}.read(text);
  };
  const auto get_band = [this] { return edited_.band_hz > 0 ? typed_hz(std::round(edited_.band_hz)) : ""; };
  return {number_option("marker-at", "HZ", "Where the marker lies", frequency_range, edited_.hz),
          choice_option("marker-trace", "The trace that the marker reads", {"live", "average", "max hold"},
                        edited_.trace),
          {"marker-band", "HZ", "Read the power in a band this wide. Ctrl+drag on a plot does the same",
           set_band, get_band},
          flag_option("marker-delta", "Read the difference from marker 1", edited_.delta)};
}

void MarkerPanel::add_choosers(QMenu& menu) {
  QWidget* row = side_by_side({});
  row->layout()->setSpacing(2);
  QMenu* choices = menu.addMenu("Choose a marker");
  for (int i = 0; i < int(markers_.size()); ++i) {
    auto* button = new QToolButton;
    button->setObjectName(QString("marker-%1").arg(i + 1));
    button->setText(QString::number(i + 1));
    button->setCheckable(true);
    button->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    choosers_->addButton(button, i);
    row->layout()->addWidget(button);
    choices->addAction(QString("Marker %1").arg(i + 1), Qt::Key_1 + i, button, &QToolButton::click);
  }
  connect(choosers_, &QButtonGroup::idClicked, this, [this](int number) {
    chosen_ = size_t(number);
    refresh();
  });
  form_->add_row({}, row);
}

void MarkerPanel::add_actions(QMenu& menu) {
  const auto add = [&](const QString& text, const QString& short_text, const QKeySequence& keys,
                       const std::function<void()>& act) {
    QAction* action = menu.addAction(text, keys, this, [this, act] {
      act();
      refresh();
    });
    action->setObjectName(text);
    action->setIconText(short_text);
    action->setToolTip(QString("%1 (%2)").arg(text, keys.toString()));
    return action;
  };
  const auto add_pair = [this](const std::array<QAction*, 2>& actions) {
    form_->add_row({}, side_by_side({button_for(actions[0]), button_for(actions[1])}));
  };
  add_pair({add("Marker to the peak", "Peak", Qt::Key_P, [this] { to_highest(plots_.spectrum().view()); }),
            add("Next lower peak", "Next peak", Qt::Key_N, [this] { to_next(NextPeak::lower); })});
  add_pair({add("Next peak to the left", "Peak left", Qt::Key_Comma, [this] { to_next(NextPeak::left); }),
            add("Next peak to the right", "Peak right", Qt::Key_Period, [this] { to_next(NextPeak::right); })});
  add_pair({add("Delta marker to the peak", "Delta", Qt::Key_D,
                [this] {
                  choose_delta();
                  to_highest(plots_.spectrum().view());
                }),
            add("Tune to the marker", "Tune to it", Qt::Key_T, [this] {
              marker().hz ? on_tune(*marker().hz)
                          : on_message("Place a marker first: click on a signal, or press P.");
            })});
  add_pair({add("Marker off", "Off", Qt::Key_Delete, [this] { marker() = {}; }),
            add("Clear markers", "Clear all", Qt::Key_Escape, [this] {
              markers_ = {};
              chosen_ = 0;
            })});
}

void MarkerPanel::click(Band reach, bool shift) {
  if (!shift && click_->currentIndex() == click_tunes) {
    on_tune(reach.center_hz());
    return;
  }
  // Shift+click leaves the choice alone, so that the next plain click moves the same marker as the last one
  // did.
  const size_t chosen = chosen_;
  if (shift) choose_delta();
  to_highest(reach);
  chosen_ = chosen;
  refresh();
}

void MarkerPanel::choose_delta() {
  if (markers_[0].hz) chosen_ = std::max<size_t>(chosen_, 1);
  marker().delta = chosen_ > 0;
}

void MarkerPanel::put_marker(double hz) {
  const Spectrum& spectrum = plots_.spectrum().spectrum();
  marker().hz = round_hz(hz, spectrum.live.empty() ? 1 : spectrum.cell_hz());
}

void MarkerPanel::to_highest(Band band) {
  if (const auto hz = highest_in(plots_.spectrum().spectrum(), marker(), band)) put_marker(*hz);
}

void MarkerPanel::to_next(NextPeak which) {
  const auto hz = next_peak(plots_.spectrum().spectrum(), marker(), plots_.spectrum().view(), which);
  hz ? put_marker(*hz) : on_message("There is no further peak in view.");
}

void MarkerPanel::keep_within(Band span) {
  const auto outside = [span](const Marker& each) { return each.hz && !span.contains(*each.hz); };
  if (std::ranges::none_of(markers_, outside)) return;
  std::ranges::replace_if(markers_, outside, Marker());
  refresh();
}

void MarkerPanel::refresh() {
  edited_ = marker();
  form_->refresh();
  findChild<QWidget*>("marker-delta")->setEnabled(chosen_ > 0);
  choosers_->button(int(chosen_))->setChecked(true);
  for (size_t i = 0; i < markers_.size(); ++i)
    choosers_->button(int(i))->setText(QString(markers_.at(i).hz ? "▾%1" : "%1").arg(i + 1));
  plots_.spectrum().set_markers(markers_, chosen_);
}

}  // namespace mpsense
