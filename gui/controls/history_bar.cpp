#include "gui/controls/history_bar.h"

#include <QBoxLayout>
#include <cmath>

#include "core/base/error.h"
#include "core/history/history_place.h"
#include "gui/controls/option_form.h"
#include "gui/theme.h"

namespace mpsense {
namespace {

enum PeriodItem { all_of_it, chosen_dates };

}  // namespace

Selection HistoryChoice::selection_in(const HistoryReader& history) const {
  return last_s ? history.last(*last_s) : dates;
}

HistoryBar::HistoryBar(const QList<QAction*>& actions)
    : place_field_(new QLineEdit),
      sensors_(new QLineEdit),
      period_(new QComboBox),
      from_(new QDateTimeEdit),
      to_(new QDateTimeEdit),
      follow_(new QCheckBox("Follow")) {
  place_field_->setObjectName("history-place");
  place_field_->setPlaceholderText("A history's file, or a postgresql:// URL");
  connect(place_field_, &QLineEdit::editingFinished, this, [this] {
    if (place_field_->isModified()) set_place(place_field_->text().trimmed().toStdString());
  });
  sensors_->setObjectName("history-sensors");
  sensors_->setPlaceholderText("Every sensor, or names between commas");
  sensors_->hide();
  connect(sensors_, &QLineEdit::editingFinished, this, [this] { on_change(true); });
  period_->setObjectName("history-period");
  period_->addItems({"All of it", "These dates"});
  for (const auto& [text, seconds] : {std::pair{"Its last 10 minutes", 600},
                                      {"Its last hour", 3600},
                                      {"Its last day", 86400},
                                      {"Its last week", 7 * 86400}})
    period_->addItem(text, seconds);
  connect(period_, &QComboBox::activated, this, [this] { on_change(false); });
  for (QDateTimeEdit* edit : {from_, to_}) {
    edit->setObjectName(edit == from_ ? "history-from" : "history-to");
    edit->setDisplayFormat("yyyy-MM-dd HH:mm:ss");
    edit->setCalendarPopup(true);
    edit->setKeyboardTracking(false);
    edit->setDateTime(QDateTime::currentDateTime());
    edit->setToolTip("In local time");
    connect(edit, &QDateTimeEdit::dateTimeChanged, this, [this] { use_dates(); });
  }
  follow_->setObjectName("history-follow");
  follow_->setChecked(true);
  follow_->setToolTip("Read the history again as it grows");

  auto* where = new QHBoxLayout;
  where->addWidget(place_field_, 2);
  where->addWidget(sensors_, 1);
  auto* when = new QHBoxLayout;
  for (QWidget* widget : std::array<QWidget*, 4>{period_, from_, new QLabel("to"), to_})
    when->addWidget(widget);
  for (QAction* action : actions) (action == actions.front() ? where : when)->addWidget(button_for(action));
  when->addStretch();
  where->addWidget(new QLabel("Threshold"));
  where->addWidget(make_threshold_field());
  where->addWidget(follow_);
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(0, 0, 0, 0);
  layout->addLayout(where);
  layout->addLayout(when);
}

QWidget* HistoryBar::make_threshold_field() {
  auto* field = new QLineEdit;
  field->setObjectName("history-threshold");
  field->setPlaceholderText("any signal");
  field->setToolTip("Count only signals that reach this power; in dBFS, or such as -78dBm or 40dBuV/m");
  field->setMaximumWidth(fontMetrics().horizontalAdvance(" -188.8 dBuV/m "));
  connect(field, &QLineEdit::editingFinished, this, [this, field] {
    const std::string text = field->text().trimmed().toStdString();
    try {
      const std::optional<Level> level = text.empty() ? std::nullopt : std::optional(parse_level(text));
      mark_rejected(*field, false);
      if (std::exchange(threshold_, level) != level) on_change(false);
    } catch (const UsageError&) {
      mark_rejected(*field, true);
    }
  });
  return field;
}

void HistoryBar::set_place(const std::string& place) {
  place_ = place;
  // Setting the text also empties the field's undo list, which may hold the password.
  place_field_->setText(qstring(without_password(place)));
  sensors_->setVisible(is_database_url(place));
  if (period_->currentIndex() == chosen_dates) period_->setCurrentIndex(all_of_it);
  on_change(true);
}

void HistoryBar::show_dates(double from_utc, double to_utc) {
  for (const auto& [edit, utc] : {std::pair{from_, std::floor(from_utc)}, {to_, std::ceil(to_utc)}}) {
    const QSignalBlocker quiet(edit);
    edit->setDateTime(QDateTime::fromSecsSinceEpoch(qint64(utc)));
  }
}

void HistoryBar::use_dates() {
  period_->setCurrentIndex(chosen_dates);
  on_change(false);
}

void HistoryBar::set_dates(Period period) {
  show_dates(period.begin_utc(), period.end_utc);
  use_dates();
}

void HistoryBar::show_extent(const Selection& extent) {
  if (period_->currentIndex() != chosen_dates && !from_->hasFocus() && !to_->hasFocus())
    show_dates(extent.from_utc, extent.to_utc);
}

HistoryChoice HistoryBar::choice() const {
  HistoryChoice choice{.place = place_, .threshold = threshold_};
  for (const QString& name : is_database_url(place_) ? sensors_->text().split(',') : QStringList()) {
    if (!name.trimmed().isEmpty()) choice.sensors.push_back(name.trimmed().toStdString());
  }
  if (period_->currentIndex() == chosen_dates) {
    const auto [from_utc, to_utc] =
        std::minmax({from_->dateTime().toSecsSinceEpoch(), to_->dateTime().toSecsSinceEpoch()});
    choice.dates = {double(from_utc), double(to_utc)};
  }
  if (period_->currentData().isValid()) choice.last_s = period_->currentData().toDouble();
  return choice;
}

}  // namespace mpsense
