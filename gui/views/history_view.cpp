#include "gui/views/history_view.h"

#include <QAction>
#include <QBoxLayout>
#include <QSplitter>
#include <QTabWidget>

#include "app/service/history_exports.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "core/fleet/open_history.h"
#include "core/history/ages.h"
#include "core/history/history_place.h"
#include "core/history/history_text.h"
#include "core/history/questions.h"
#include "core/history/run_facts.h"
#include "core/planning/infringement_text.h"
#include "gui/background.h"
#include "gui/plots/band_shading.h"
#include "gui/views/band_rows.h"

namespace mpsense {
namespace {

constexpr size_t map_columns = 2048;
constexpr size_t map_rows = 1000;
/// Following a long history must leave the processor to the scan.
constexpr double rest_per_second_read = 5;
constexpr int follow_poll_ms = 1000;

}  // namespace

struct HistoryView::Answers {
  double end_utc = 0;
  double as_of_utc = 0;
  HeatMap map;
  Occupancy occupancy;
  std::vector<FreeStretch> holes;
  std::vector<KnownEmitter> emitters;
  Infringements infringements;
  Presentation presentation;
  std::vector<std::string> notes;

  /// Nothing when the history still ends at `known_end_utc`.
  static std::optional<Answers> read(const HistoryChoice& choice, const Presentation& presentation,
                                     const std::string& plan, const std::string& mask,
                                     std::optional<double> known_end_utc) {
    const HistoryReader history = open_history(choice.place, choice.sensors);
    // Another sensor of a fleet may have filled in the past.
    if (history.latest_utc() == known_end_utc && !is_database_url(choice.place)) return {};
    Question question{choice.selection_in(history), load_plan(plan)};
    Answers answers{.end_utc = history.latest_utc(), .notes = history.cautions(question.selection)};
    try {
      answers.presentation = calibrated_for(history, question.selection, presentation);
    } catch (const Error& error) {
      answers.notes.push_back(fmt::format("Levels are in dBFS: {}.", error.what()));
    }
    question.survey = {choice.threshold, answers.presentation};
    answers.occupancy = answer_occupancy(history, question);
    for (const std::string& caution : answers.occupancy.cautions)
      answers.notes.push_back("Note that " + caution + '.');
    answers.as_of_utc = std::min(answers.occupancy.extent.to_utc, history.latest_utc());
    answers.map = history.heat_map(answers.occupancy.extent, map_columns, map_rows);
    answers.holes = answer_holes(history, question);
    answers.emitters = history.emitters(question.selection);
    try {
      question.mask = load_mask(mask);
      answers.infringements = find_infringements(history, question);
    } catch (const Error& error) {
      answers.infringements.cautions = {fmt::format("Infringements were not checked: {}.", error.what())};
    }
    std::ranges::copy(answers.infringements.cautions, std::back_inserter(answers.notes));
    return answers;
  }
};

HistoryView::HistoryView(QAction* open, QAction* find_channels)
    : summary_(plain_label("history-summary")),
      age_(plain_label("history-age")),
      map_(new WaterfallPlot),
      chosen_channels_(new ChannelMarks({}, ChannelMarks::Look::chosen)),
      holes_(make_hole_table("history-holes")),
      emitters_(make_emitter_table("history-emitters")),
      occupancy_(make_occupancy_table()),
      infringements_(make_infringement_table()) {
  auto* from_view = new QAction("Dates of the view", this);
  from_view->setObjectName("history-from-view");
  from_view->setToolTip("Read only the time that is in view, in finer detail");
  connect(from_view, &QAction::triggered, this, [this] {
    if (!span_.empty()) bar_->set_dates(map_->time().shown());
  });
  bar_ = new HistoryBar({open, from_view, find_channels});
  bar_->on_change = [this](bool other_history) { choose_anew(other_history); };
  summary_->setWordWrap(true);
  summary_->setTextInteractionFlags(Qt::TextSelectableByMouse);
  map_->setObjectName("history-map");
  map_->on_view = [this](Band view) { map_->set_view(view_within(view, span_)); };
  chosen_channels_->set_colours(Qt::white, Qt::black);
  chosen_channels_->attach(map_);

  auto* panes = new QSplitter(Qt::Vertical);
  panes->setObjectName("history-panes");
  panes->addWidget(map_);
  panes->addWidget(make_tables());
  panes->setSizes({7000, 3000});
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(6, 6, 6, 0);
  layout->addWidget(bar_);
  auto* heading = new QHBoxLayout;
  heading->addWidget(summary_, 1);
  heading->addWidget(age_, 0, Qt::AlignTop);
  layout->addLayout(heading);
  layout->addWidget(panes, 1);
  choose_anew(true);

  auto* timer = new QTimer(this);
  connect(timer, &QTimer::timeout, this, [this] {
    show_age();
    if (isVisible() && bar_->follows() && steady_seconds() > next_read_s_) read();
  });
  timer->start(follow_poll_ms);
}

QWidget* HistoryView::make_tables() {
  auto* selection = new BandShading({}, BandShading::Look::selection);
  selection->set_colour(Qt::white);
  selection->attach(map_);
  auto* tables = new QTabWidget;
  tables->setDocumentMode(true);
  for (const auto& tab : {std::pair{holes_, "Best holes"},
                          {emitters_, "Emitters"},
                          {occupancy_, "Occupancy"},
                          {infringements_, "Infringements"}}) {
    BandTable* table = tab.first;
    tables->addTab(table, tab.second);
    table->on_selection = [this, table, selection] {
      selection->set_bands(table->selected() ? std::vector{*table->selected()} : std::vector<Band>());
      map_->replot();
    };
  }
  holes_->sortByColumn(3, Qt::DescendingOrder);
  return tables;
}

void HistoryView::set_style(const Presentation& presentation, const std::string& plan,
                            const std::string& mask) {
  const bool same = plan == plan_ && mask == mask_ &&
                    presentation.calibration_db == presentation_.calibration_db &&
                    presentation.table_path == presentation_.table_path &&
                    presentation.asked_antenna == presentation_.asked_antenna;
  presentation_ = presentation;
  plan_ = plan;
  mask_ = mask;
  if (!same) choose_anew(false);
}

void HistoryView::move_view(double factor, double shift) {
  if (!span_.empty()) map_->on_view(moved_view(map_->view(), factor, shift));
}

HistoryRequest HistoryView::request_to_write(const std::string& path) const {
  const HistoryChoice chosen = choice();
  if (chosen.place.empty()) throw Error("no history is open on the History tab");
  HistoryRequest request{.place = chosen.place, .sensors = chosen.sensors, .last_s = chosen.last_s};
  if (!chosen.last_s) request.selection = chosen.dates;
  request.plan = plan_;
  request.threshold = chosen.threshold;
  request.presentation = presentation_;
  request.output = path;
  return request;
}

void HistoryView::export_report(const std::string& path, const std::string& devices) {
  HistoryRequest request = request_to_write(path);
  request.query.limit = holes_on_a_page;
  request.devices = devices;
  request.mask = mask_;
  write_in_background([request] {
    write_page(request);
    return std::string();
  });
}

void HistoryView::export_survey(const std::string& path) {
  HistoryRequest request = request_to_write(path);
  request.step_s = usual_survey_step_s;
  write_in_background([request] {
    write_survey(request);
    return std::string();
  });
}

void HistoryView::export_for_workbench(const std::string& path) {
  write_in_background([request = request_to_write(path)] {
    const std::vector<std::string> warnings = write_export(request, {"wwb"});
    return warnings.empty()
               ? ""
               : fmt::format("{} was written, but note: {}", request.output, join(warnings, ". Also: "));
  });
}

void HistoryView::write_in_background(const std::function<std::string()>& write) {
  window()->setCursor(Qt::BusyCursor);
  const auto ended = [this](const std::string& warning) {
    window()->unsetCursor();
    if (!warning.empty()) warn(warning);
  };
  run_in_background(this, write, ended, ended);
}

void HistoryView::showEvent(QShowEvent* /*event*/) {
  if (bar_->follows() || !end_utc_) read();
}

void HistoryView::choose_anew(bool other_history) {
  ++choices_;
  end_utc_.reset();
  const std::string place = bar_->choice().place;
  if (other_history) {
    chosen_channels_->set_channels({});
    show_nothing(place.empty() ? "Open a history, or drop one on the window. File > Log to history makes one, "
                                 "and this tab then follows it."
                               : "Reading " + without_password(place));
  }
  if (isVisible()) read();
}

void HistoryView::read() {
  const HistoryChoice choice = bar_->choice();
  if (choice.place.empty() || std::exchange(reading_, true)) return;
  const auto still_wanted = [this, number = choices_, began_s = steady_seconds()] {
    reading_ = false;
    next_read_s_ = steady_seconds() + rest_per_second_read * (steady_seconds() - began_s);
    if (number != choices_) read();
    return number == choices_;
  };
  run_in_background(
      this,
      [choice, presentation = presentation_, plan = plan_, mask = mask_, end_utc = end_utc_] {
        return Answers::read(choice, presentation, plan, mask, end_utc);
      },
      [this, still_wanted](const std::optional<Answers>& answers) {
        if (still_wanted() && answers) show_answers(*answers);
      },
      [this, still_wanted](const char* message) {
        if (still_wanted()) show_nothing(message);
      });
}

void HistoryView::show_age() {
  age_->setText(as_of_utc_ ? qstring("As of " + age_text(*as_of_utc_, utc_now())) : QString());
}

void HistoryView::show_nothing(const std::string& why) {
  summary_->setText(qstring(why));
  end_utc_.reset();
  as_of_utc_.reset();
  show_age();
  span_ = {};
  map_->hide();
  for (BandTable* table : {holes_, emitters_, occupancy_, infringements_}) {
    table->set_rows({});
    table->set_placeholder({});
  }
}

void HistoryView::show_answers(const Answers& answers) {
  const bool first = !std::exchange(end_utc_, answers.end_utc);
  const Selection& extent = answers.map.extent;
  const std::string when = fmt::format("{}, from {} to {}", format_band(extent.band),
                                       dated_text(extent.from_utc), dated_text(extent.to_utc));
  caption_ = fmt::format("{}: {}", without_password(bar_->choice().place), when);
  // The summary's own first row says the same.
  std::vector<std::string> facts{when};
  const Table summary = occupancy_summary(answers.occupancy);
  for (const auto& row : std::span(summary).subspan(1)) facts.push_back(join(row, ": "));
  summary_->setText(qstring(join(facts, ".   ") + ".\n" + join(answers.notes, "\n")).trimmed());
  as_of_utc_ = answers.as_of_utc;
  show_age();
  bar_->show_extent(extent);

  map_->show();
  map_->set_presentation(answers.presentation);
  if (first) map_->begin_whole({});
  map_->set_history(answers.map);
  if (std::exchange(span_, extent.band) != extent.band) map_->set_view(span_);
  if (first || map_->time().at_home()) map_->fit_colours();
  show_tables(answers);
}

void HistoryView::show_tables(const Answers& answers) {
  const BandRows cells{{span_, span_.width_hz() / map_columns}, answers.presentation, true};
  std::vector<BandTable::Row> rows;
  rows.reserve(answers.holes.size());
  for (const FreeStretch& hole : answers.holes) {
    // It is the same hole in the next reading if it begins at the same place and time.
    rows.push_back(
        {qHashMulti(0, hole.band.lo_hz, hole.band.hi_hz, hole.start_utc), hole.band, cells.of(hole)});
  }
  holes_->set_rows(std::exchange(rows, {}));
  holes_->set_placeholder("No band was seen to be free in this time.");
  for (const KnownEmitter& emitter : answers.emitters)
    rows.push_back({qHashMulti(0, emitter.id, emitter.first_utc), emitter.band, cells.of(emitter, {})});
  emitters_->set_rows(std::exchange(rows, {}));
  emitters_->set_placeholder(
      "The history holds no emitter of this time. A scan keeps them while it finds emissions.");
  for (const ChannelOccupancy& each : answers.occupancy.channels)
    rows.push_back({rows.size() + 1, each.channel.band, cells.of(each)});
  occupancy_->set_rows(std::exchange(rows, {}));
  occupancy_->set_placeholder("No channel of the plan lies in this band.");
  const Infringements& found = answers.infringements;
  for (const auto* list : {&found.exceedances, &found.unlicensed}) {
    for (const Infringement& one : *list) rows.push_back({rows.size() + 1, one.signal.band, cells.of(one)});
  }
  infringements_->set_rows(std::move(rows));
  infringements_->set_placeholder(
      found.line || found.lists_licensees
          ? qstring(exceedance_summary(found) + ' ' + unlicensed_summary(found)).trimmed()
          : "Give a mask, or a plan that lists licensees, on the Scan page.");
}

}  // namespace mpsense
