#include "gui/views/band_table.h"

#include <fmt/format.h>
#include <QHeaderView>
#include <QPainter>
#include <QStyledItemDelegate>
#include <cmath>
#include <set>

#include "gui/theme.h"

namespace mpsense {
namespace {

constexpr int id_role = Qt::UserRole + 1;
constexpr int sort_role = Qt::UserRole + 2;
/// A text this long may lie partly outside its pane, so it is a tooltip too.
constexpr size_t long_cell_text = 20;

/// Keeps a number at the right of one cell apart from the words at the left of the next.
class PaddedCells final : public QStyledItemDelegate {
 public:
  using QStyledItemDelegate::QStyledItemDelegate;
  [[nodiscard]] QString displayText(const QVariant& value, const QLocale& /*locale*/) const override {
    return QChar::Nbsp + value.toString() + QChar::Nbsp;
  }
};

}  // namespace

BandTable::BandTable(const QString& name, std::vector<Column> columns) : columns_(std::move(columns)) {
  setObjectName(name);
  QStringList headings;
  for (const Column& column : columns_) headings.append(column.heading);
  items_.setHorizontalHeaderLabels(headings);
  items_.setSortRole(sort_role);
  setModel(&items_);
  setItemDelegate(new PaddedCells(this));
  setSortingEnabled(true);
  sortByColumn(0, Qt::AscendingOrder);
  setSelectionBehavior(SelectRows);
  setSelectionMode(SingleSelection);
  setEditTriggers(NoEditTriggers);
  setAlternatingRowColors(true);
  setShowGrid(false);
  setWordWrap(false);
  setAutoScroll(false);
  setHorizontalScrollMode(ScrollPerPixel);
  verticalHeader()->hide();
  verticalHeader()->setMinimumSectionSize(0);
  verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 4);
  horizontalHeader()->setHighlightSections(false);
  horizontalHeader()->setResizeContentsPrecision(20);
  resizeColumnsToContents();
  fit_columns();
  connect(selectionModel(), &QItemSelectionModel::selectionChanged, this, [this] {
    if (on_selection) on_selection();
  });
}

uint64_t BandTable::id_at(int row) const {
  return items_.item(row)->data(id_role).toULongLong();
}

void BandTable::set_rows(std::vector<Row> rows) {
  if (rows.size() > most_rows) {
    std::ranges::sort(rows, std::greater(), [](const Row& row) { return row.band.width_hz(); });
    rows.resize(most_rows);
  }
  rows_.clear();
  for (Row& row : rows) rows_[row.id] = std::move(row);
  std::set<uint64_t> shown;
  for (int row = items_.rowCount(); row-- > 0;) {
    if (rows_.contains(id_at(row))) {
      shown.insert(id_at(row));
      continue;
    }
    if (selectionModel()->isRowSelected(row)) selectionModel()->clear();
    items_.removeRow(row);
  }
  for (const auto& [id, row] : rows_) {
    if (shown.contains(id)) continue;
    auto* first = new QStandardItem;
    first->setData(qulonglong(id), id_role);
    items_.appendRow(first);
  }
  for (int row = 0; row < items_.rowCount(); ++row) {
    int column = 0;
    for (const Cell& cell : rows_.at(id_at(row)).cells) {
      const bool text = std::isnan(cell.value);
      QStandardItem* item = items_.itemFromIndex(items_.index(row, column++));
      item->setText(qstring(cell.text));
      item->setToolTip(cell.text.size() > long_cell_text ? "<p>" + item->text().toHtmlEscaped() : QString());
      item->setData(text ? QVariant(item->text()) : QVariant(cell.value), sort_role);
      item->setTextAlignment(Qt::AlignVCenter | (text ? Qt::AlignLeft : Qt::AlignRight));
    }
  }
  items_.sort(horizontalHeader()->sortIndicatorSection(), horizontalHeader()->sortIndicatorOrder());
  fit_columns();
}

void BandTable::fit_columns() {
  for (int column = 0; column < items_.columnCount(); ++column) {
    const auto has_text = [column](const auto& entry) { return !entry.second.cells.at(column).text.empty(); };
    setColumnHidden(column, !columns_.at(column).always && std::ranges::none_of(rows_, has_text));
    // Columns only grow, so that they do not twitch.
    if (!isColumnHidden(column))
      setColumnWidth(column, std::max(columnWidth(column), sizeHintForColumn(column)));
  }
}

void BandTable::set_placeholder(const QString& text) {
  placeholder_ = text;
  viewport()->update();
}

void BandTable::paintEvent(QPaintEvent* event) {
  QTableView::paintEvent(event);
  if (!rows_.empty()) return;
  QPainter painter(viewport());
  painter.setPen(palette().placeholderText().color());
  painter.drawText(viewport()->rect().adjusted(12, 0, -12, 0), Qt::AlignCenter | Qt::TextWordWrap,
                   placeholder_);
}

std::optional<Band> BandTable::selected() const {
  const QModelIndexList chosen = selectionModel()->selectedRows();
  const auto row = chosen.empty() ? rows_.end() : rows_.find(id_at(chosen[0].row()));
  return row == rows_.end() ? std::nullopt : std::optional(row->second.band);
}

uint64_t BandTable::id_for(Band band, const std::vector<Row>& taken) {
  for (const auto& [id, row] : rows_) {
    if (row.band.overlaps(band) && std::ranges::count(taken, id, &Row::id) == 0) return id;
  }
  return ++last_id_;
}

Table BandTable::as_table() const {
  Table table(1);
  for (const Column& column : columns_) table[0].push_back(column.csv_heading);
  for (int row = 0; row < items_.rowCount(); ++row) {
    table.emplace_back();
    for (const Cell& cell : rows_.at(id_at(row)).cells)
      table.back().push_back(std::isnan(cell.value) ? cell.text : fmt::format("{:.12g}", cell.value));
  }
  return table;
}

}  // namespace mpsense
