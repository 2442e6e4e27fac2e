#include "gui/history_view.h"

#include <QBoxLayout>

#include "core/base/text.h"
#include "core/base/utc.h"
#include "core/output/history/questions.h"
#include "core/output/history_page.h"
#include "core/output/history_text.h"
#include "gui/background.h"
#include "gui/band_rows.h"

namespace mpsense {
namespace {

struct HistoryAnswers {
  HeatMap map;
  Occupancy occupancy;
  std::vector<FreeStretch> holes;
};

HistoryAnswers read_history(const std::string& path) {
  const HistoryReader history(path);
  const Question everything;
  Occupancy occupancy = answer_occupancy(history, everything);
  return {history.heat_map(occupancy.extent, 1024, 300), std::move(occupancy),
          answer_holes(history, everything)};
}

}  // namespace

HistoryView::HistoryView()
    : summary_(plain_label("history-summary")),
      map_(new WaterfallPlot),
      holes_(make_hole_table("history-holes")) {
  summary_->setText(
      "Open a history from the File menu, or drop one on the window. File > Log to history makes one.");
  summary_->setWordWrap(true);
  holes_->sortByColumn(3, Qt::DescendingOrder);
  auto* selection = new BandShading({}, BandShading::Look::selection);
  selection->set_colour(Qt::white);
  selection->attach(map_);
  holes_->on_selection = [this, selection] {
    selection->set_bands(holes_->selected() ? std::vector{*holes_->selected()} : std::vector<Band>());
    map_->replot();
  };
  map_->on_view = [this](Band view) { map_->set_view(view_within(view, span_)); };
  map_->hide();
  auto* layout = new QVBoxLayout(this);
  layout->addWidget(summary_);
  layout->addWidget(map_, 3);
  layout->addWidget(holes_, 1);
}

void HistoryView::open(const std::string& path, const Presentation& presentation) {
  summary_->setText(qstring("Reading " + path));
  const auto show = [this, presentation](const HistoryAnswers& answers) {
    std::vector<std::string> facts;
    for (const auto& row : occupancy_summary(answers.occupancy)) facts.push_back(join(row, ": "));
    summary_->setText(qstring(join(facts, ".   ")));
    span_ = answers.map.extent.band;
    map_->show();
    map_->set_history(answers.map);
    map_->set_levels(colour_range(answers.map));
    std::vector<BandTable::Row> rows;
    for (FreeStretch hole : answers.holes) {
      hole.label = format_time(hole.start_utc, "from %Y-%m-%d %H:%M:%S UTC", Zone::utc);
      rows.push_back(hole_row(rows.size(), hole, {span_, span_.width_hz() / 1024}, presentation));
    }
    holes_->set_rows(std::move(rows));
  };
  run_in_background(
      this, [path] { return read_history(path); }, show,
      [this](const char* message) { summary_->setText(message); });
}

}  // namespace mpsense
