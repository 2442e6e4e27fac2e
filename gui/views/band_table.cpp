#include "gui/views/band_table.h"

#include <fmt/format.h>
#include <QHeaderView>
#include <QHelpEvent>
#include <QPainter>
#include <QStyledItemDelegate>
#include <QToolTip>
#include <cmath>
#include <set>

#include "gui/theme.h"

namespace mpsense {
namespace {

constexpr int id_role = Qt::UserRole + 1;
constexpr int sort_role = Qt::UserRole + 2;
/// Words may be cut short to this many letters before another column has to go.
constexpr int least_cell_letters = 24;
constexpr int cell_padding_px = 8;
constexpr int heading_padding_px = 14;

/// Keeps a number at the right of one cell apart from the words at the left of the next.
class PaddedCells final : public QStyledItemDelegate {
 public:
  using QStyledItemDelegate::QStyledItemDelegate;
  [[nodiscard]] QString displayText(const QVariant& value, const QLocale& /*locale*/) const override {
    return QChar::Nbsp + value.toString() + QChar::Nbsp;
  }
};

}  // namespace

BandTable::BandTable(const QString& name, std::vector<Column> columns)
    : columns_(std::move(columns)), needs_(columns_.size()) {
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
  setHorizontalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
  verticalHeader()->hide();
  verticalHeader()->setMinimumSectionSize(0);
  verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 4);
  horizontalHeader()->setHighlightSections(false);
  horizontalHeader()->setSectionResizeMode(QHeaderView::Fixed);
  measure_columns();
  connect(horizontalHeader(), &QHeaderView::sortIndicatorChanged, this, [this] { measure_columns(); });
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
  if (rows.empty()) std::ranges::fill(needs_, Need());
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
      item->setData(text ? QVariant(item->text()) : QVariant(cell.value), sort_role);
      item->setTextAlignment(Qt::AlignVCenter | (text ? Qt::AlignLeft : Qt::AlignRight));
    }
  }
  items_.sort(horizontalHeader()->sortIndicatorSection(), horizontalHeader()->sortIndicatorOrder());
  measure_columns();
}

void BandTable::measure_columns() {
  const QFontMetrics metrics = fontMetrics();
  for (size_t column = 0; column < columns_.size(); ++column) {
    const Cell* longest = nullptr;
    for (const auto& [id, row] : rows_) {
      const Cell& cell = row.cells.at(column);
      if (cell.text.size() > (longest == nullptr ? 0 : longest->text.size())) longest = &cell;
    }
    Need& need = needs_[column];
    const bool sorted = int(column) == horizontalHeader()->sortIndicatorSection();
    // Columns only grow, so that they do not twitch.
    need.width = std::max(need.width, metrics.horizontalAdvance(columns_[column].heading) + heading_padding_px +
                                          (sorted ? metrics.height() : 0));
    const Shown shown = columns_[column].shown;
    if (shown == Shown::in_tooltip || (shown == Shown::when_filled && longest == nullptr)) {
      need.width = 0;
    } else if (longest != nullptr) {
      need.words = std::isnan(longest->value);
      need.width =
          std::max(need.width, metrics.horizontalAdvance(qstring("  " + longest->text)) + cell_padding_px);
    }
  }
  fit_columns();
}

void BandTable::fit_columns() {
  const int least_words = least_cell_letters * fontMetrics().averageCharWidth();
  std::vector<int> widths(needs_.size());
  int room = viewport()->width();
  for (int place = 0; place < int(needs_.size()); ++place) {
    const int column = horizontalHeader()->logicalIndex(place);
    const Need need = needs_.at(column);
    const int width = need.words ? std::min(need.width, least_words) : need.width;
    if (width > room && place > 0) break;
    widths.at(column) = width;
    room -= width;
  }
  for (int column = 0; column < int(needs_.size()); ++column) {
    const int more =
        widths[column] > 0 ? std::min(std::max(0, room), needs_[column].width - widths[column]) : 0;
    room -= more;
    setColumnHidden(column, widths[column] == 0);
    if (widths[column] > 0) setColumnWidth(column, widths[column] + more);
  }
}

void BandTable::resizeEvent(QResizeEvent* event) {
  QTableView::resizeEvent(event);
  fit_columns();
}

QString BandTable::tooltip_of(const Row& row) const {
  QString html = "<table>";
  for (int place = 0; place < int(columns_.size()); ++place) {
    const int column = horizontalHeader()->logicalIndex(place);
    if (const std::string& text = row.cells.at(column).text;
        !text.empty() && !columns_.at(column).csv_heading.empty())
      html += "<tr><td><b>" + columns_.at(column).heading + "&nbsp;</b></td><td>" +
              qstring(text).toHtmlEscaped() + "</td></tr>";
  }
  return html + "</table>";
}

bool BandTable::viewportEvent(QEvent* event) {
  if (event->type() == QEvent::ToolTip) {
    const auto& help = *static_cast<QHelpEvent*>(event);
    const int row = rowAt(help.pos().y());
    QToolTip::showText(help.globalPos(), row < 0 ? QString() : tooltip_of(rows_.at(id_at(row))), this);
    return true;
  }
  if (event->type() == QEvent::ContextMenu && on_menu) {
    const auto& request = *static_cast<QContextMenuEvent*>(event);
    if (const int row = rowAt(request.pos().y()); row >= 0) on_menu(rows_.at(id_at(row)), request.globalPos());
    return true;
  }
  return QTableView::viewportEvent(event);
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
  Table table(size_t(1 + items_.rowCount()));
  for (size_t column = 0; column < columns_.size(); ++column) {
    if (columns_[column].csv_heading.empty()) continue;
    table[0].push_back(columns_[column].csv_heading);
    for (int row = 0; row < items_.rowCount(); ++row) {
      const Cell& cell = rows_.at(id_at(row)).cells.at(column);
      table.at(1 + row).push_back(std::isnan(cell.value) ? cell.text : fmt::format("{:.12g}", cell.value));
    }
  }
  return table;
}

}  // namespace mpsense
