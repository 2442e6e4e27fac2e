#pragma once

#include <QStandardItemModel>
#include <QTableView>
#include <functional>
#include <map>
#include <optional>

#include "core/base/band.h"
#include "core/formats/markup.h"

namespace mpsense {

/// A sortable table of bands. A row with the same id stays in place, and stays selected. It never scrolls
/// sideways: the last columns give way where there is no room, and a row's tooltip holds all of it.
class BandTable final : public QTableView {
 public:
  struct Cell {
    std::string text;
    double value = 0;  ///< For sorting and for CSV. NaN for a cell that is only text.
  };
  struct Row {
    uint64_t id = 0;
    Band band;
    std::vector<Cell> cells;
  };

  enum class Shown { always, when_filled, in_tooltip };
  struct Column {
    QString heading;
    std::string csv_heading;  ///< Empty for one that only sums up others.
    Shown shown = Shown::always;
  };
  /// Of more rows than this, the widest are shown.
  static constexpr size_t most_rows = 500;

  BandTable(const QString& name, std::vector<Column> columns);

  std::function<void()> on_selection;
  /// A row was clicked with the right button, at a place on the screen.
  std::function<void(const Row& row, QPoint place)> on_menu;

  void set_rows(std::vector<Row> rows);
  /// What to say while there are no rows.
  void set_placeholder(const QString& text);
  [[nodiscard]] const QString& placeholder() const { return placeholder_; }
  [[nodiscard]] std::optional<Band> selected() const;
  /// The id of a row that overlaps the band and is not among `taken`, or a new one.
  [[nodiscard]] uint64_t id_for(Band band, const std::vector<Row>& taken);
  /// In the order shown, with plain numbers.
  [[nodiscard]] Table as_table() const;

 private:
  void paintEvent(QPaintEvent* event) override;
  void resizeEvent(QResizeEvent* event) override;
  bool viewportEvent(QEvent* event) override;
  [[nodiscard]] QString tooltip_of(const Row& row) const;
  /// Finds the width that each column would like.
  void measure_columns();
  [[nodiscard]] uint64_t id_at(int row) const;
  void fit_columns();

  QStandardItemModel items_;
  std::vector<Column> columns_;
  struct Need {
    int width = 0;  ///< 0 while the column has nothing to show.
    bool words = false;
  };
  std::vector<Need> needs_;
  QString placeholder_;
  std::map<uint64_t, Row> rows_;
  uint64_t last_id_ = 0;
};

}  // namespace mpsense
