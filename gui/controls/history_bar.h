#pragma once

#include <QCheckBox>
#include <QComboBox>
#include <QDateTimeEdit>
#include <QLineEdit>

#include "core/history/history_reader.h"
#include "core/model/level.h"
#include "gui/clock_text.h"

namespace mpsense {

/// A history, and the part of it that is wanted.
struct HistoryChoice {
  std::string place;  ///< A URL may hold a password, so show only without_password() of it.
  std::vector<std::string> sensors;
  Selection dates;
  std::optional<double> last_s;    ///< In place of the dates: this long, up to the history's latest report.
  std::optional<Level> threshold;  ///< For occupancy.

  [[nodiscard]] Selection selection_in(const HistoryReader& history) const;
};

/// Chooses a history, its sensors and its dates.
class HistoryBar final : public QWidget {
 public:
  /// Each action becomes a button.
  explicit HistoryBar(const QList<QAction*>& actions);

  std::function<void(bool other_history)> on_change;

  void set_place(const std::string& place);
  void set_dates(Period period);
  /// Shows the time that was read, unless the user has chosen dates.
  void show_extent(const Selection& extent);
  [[nodiscard]] HistoryChoice choice() const;
  [[nodiscard]] bool follows() const { return follow_->isChecked(); }

 private:
  void show_dates(double from_utc, double to_utc);
  void use_dates();
  [[nodiscard]] QWidget* make_threshold_field();

  std::string place_;
  QLineEdit* place_field_;
  QLineEdit* sensors_;
  QComboBox* period_;
  QDateTimeEdit* from_;
  QDateTimeEdit* to_;
  QCheckBox* follow_;
  std::optional<Level> threshold_;
};

}  // namespace mpsense
