#include "gui/views/channels_dialog.h"

#include <QBoxLayout>
#include <QDialogButtonBox>

#include "app/options/scan_options.h"
#include "app/options/settings.h"
#include "core/base/error.h"
#include "core/base/text.h"
#include "core/base/units.h"
#include "core/fleet/open_history.h"
#include "core/history/ages.h"
#include "core/history/run_facts.h"
#include "core/planning/sheet/sheet_text.h"
#include "gui/background.h"
#include "gui/theme.h"
#include "gui/views/band_rows.h"

namespace mpsense {
namespace {

Option fixed_carriers_option(std::vector<double>& fixed_hz) {
  const auto set = [&fixed_hz](std::string_view text) {
    std::vector<double> read;
    for (const std::string_view word : split(text, ";")) read.push_back(parse_hz(word));
    fixed_hz = read;
  };
  const auto get = [&fixed_hz] {
    std::vector<std::string> typed(fixed_hz.size());
    std::ranges::transform(fixed_hz, typed.begin(), typed_hz);
    return join(typed, "; ");
  };
  return {"fixed", "HZ", "Carriers that are in use already, between semicolons: 606.5M; 607.1M", set, get};
}

}  // namespace

struct ChannelsDialog::Found {
  ChannelAnswer answer;
  Selection extent;
  double as_of_utc = 0;
  Presentation presentation;
  std::vector<std::string> cautions;
  std::vector<std::string> names;  ///< Of a sheet's devices, one for each channel.

  /// Lists the devices that were placed, each under its name. The others are in the cautions.
  void take(const CoordinationSheet& sheet) {
    answer = {.shortfall = sheet_summary(sheet), .cautions = sheet_cautions(sheet)};
    for (const Assignment& row : sheet.rows) {
      if (row.channel.record.free_s == 0) continue;
      answer.channels.push_back(row.channel);
      answer.channels.back().label = fmt::format("{}: {}", row.group, row.device);
      names.push_back(row.device);
    }
  }

  static Found in(const Subject& subject, ChannelRequest request, const std::string& plan,
                  const std::string& devices) {
    Found found{.presentation = subject.presentation};
    request.plan = load_plan(plan);
    const auto ask = [&](const HistoryReader& history) {
      if (subject.history) request.selection = subject.history->selection_in(history);
      // A sheet has its own ranges, and must be the same as the report's.
      if (!subject.view.empty() && devices.empty()) request.selection.band = subject.view;
      if (subject.history) found.presentation = calibrated_for(history, request.selection, found.presentation);
      found.extent = history.extent(request.selection);
      found.as_of_utc = std::min(found.extent.to_utc, history.latest_utc());
      found.cautions = history.cautions(request.selection);
      if (devices.empty()) {
        found.answer = find_free_channels(history, request, found.presentation);
      } else {
        found.take(coordinate(history, {request.selection}, read_device_list(devices)));
      }
    };
    if (subject.history && subject.history->place.empty()) throw Error("no history is open on the History tab");
    subject.history ? ask(open_history(subject.history->place, subject.history->sensors))
                    : subject.reports.as_history(ask);
    return found;
  }
};

ChannelsDialog::ChannelsDialog(QWidget* parent, QAction* export_table)
    : QDialog(parent),
      form_(new OptionForm(request_options())),
      among_(new QComboBox),
      find_(new QPushButton("Find")),
      note_(plain_label("channels-note")),
      table_(make_free_channel_table()) {
  setObjectName("channels-dialog");
  setWindowTitle("Free channels");
  among_->setObjectName("channels-among");
  among_->addItems({"this scan", "the History tab"});
  form_->on_error = [this](const std::string& message) { note_->setText(qstring(message)); };
  form_->add_row("Look in", among_);
  form_->add("devices", "File of devices", "none");
  form_->on_change = [this](const std::string& /*name*/) {
    constexpr int rows_of_a_sheet = 2;
    form_->set_rest_shown(rows_of_a_sheet, devices_.empty());
  };
  form_->add("count", "Channels");
  form_->add("width", "Width", "the plan's");
  form_->add("within", "Plan", "none");
  form_->add("raster", "Raster", "automatic");
  form_->add("spacing", "Spacing", "1.75 widths");
  form_->add("clearance", "Third-order clearance", "half a width");
  form_->add("fifth", "Fifth-order clearance");
  form_->add("margin", "Guard");
  form_->add("fixed", "Fixed carriers", "none");
  note_->setWordWrap(true);
  note_->setTextInteractionFlags(Qt::TextSelectableByMouse);
  note_->setAlignment(Qt::AlignTop);
  note_->setMinimumHeight(5 * fontMetrics().height());
  table_->setMinimumWidth(36 * fontMetrics().height());

  auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
  find_->setObjectName("channels-find");
  buttons->addButton(find_, QDialogButtonBox::ActionRole);
  connect(find_, &QPushButton::clicked, this, [this] { search(); });
  connect(buttons->addButton("Export…", QDialogButtonBox::ActionRole), &QPushButton::clicked, export_table,
          &QAction::trigger);
  QPushButton* unmark = buttons->addButton("Clear the marks", QDialogButtonBox::ResetRole);
  unmark->setObjectName("channels-clear");
  connect(unmark, &QPushButton::clicked, this, [this] { clear(); });
  connect(buttons, &QDialogButtonBox::rejected, this, &QDialog::reject);
  auto* sides = new QHBoxLayout;
  sides->addWidget(form_);
  sides->addWidget(table_, 1);
  auto* layout = new QVBoxLayout(this);
  layout->addLayout(sides, 1);
  layout->addWidget(note_);
  layout->addWidget(buttons);
  // Only a button that is in the dialog already can become its default.
  for (QPushButton* button : buttons->findChildren<QPushButton*>()) button->setAutoDefault(false);
  find_->setDefault(true);
  table_->set_placeholder(
      "Finds channels among the frequencies in view that were free, and that are clear of each other's "
      "intermodulation products.");
}

Options ChannelsDialog::request_options() {
  constexpr Range width{Unit::hz, 1, 1e12};
  constexpr Range distance{Unit::hz, 0, 1e12};
  Option plan = plan_option(plan_);
  plan.name = "within";
  return {
      count_option("count", "How many channels to find; 0 asks for as many as fit", 0, most_free_channels,
                   request_.count),
      number_option("width", "HZ", "The width of each channel", width, request_.width_hz),
      plan,
      number_option("raster", "HZ", "The centres are multiples of this", width, request_.raster_hz),
      number_option("spacing", "HZ", "The least distance between two centres", distance, request_.spacing_hz),
      number_option("clearance", "HZ", "The least distance from a centre to a third-order product", distance,
                    request_.clearance_hz),
      number_option("fifth", "HZ", "The same for fifth-order products; 0 ignores them", distance,
                    request_.fifth_clearance_hz),
      number_option("margin", "HZ", "This much must be free on each side of a channel too", distance,
                    request_.guard_hz),
      fixed_carriers_option(request_.fixed_hz),
      text_option("devices", "FILE",
                  "A TOML file of groups of named devices, each with its own range and margins", devices_)};
}

void ChannelsDialog::ask(bool history) {
  among_->setCurrentIndex(int(history));
  if (!testAttribute(Qt::WA_Moved)) {
    // At the foot of the window, so that the marks on the spectrum can be seen.
    adjustSize();
    const QRect window = parentWidget()->geometry();
    const int title_px = window.top() - parentWidget()->y();
    move(window.center().x() - width() / 2, std::max(window.top(), window.bottom() - height() - title_px));
  }
  show();
  raise();
  activateWindow();
}

void ChannelsDialog::clear() {
  ++searches_;
  find_->setEnabled(true);
  table_->set_rows({});
  note_->clear();
  on_answer({});
}

void ChannelsDialog::search() {
  if (form_->has_rejected_entry()) return;
  clear();
  of_history_ = among_->currentIndex() == 1;
  find_->setEnabled(false);
  note_->setText("Searching…");
  run_in_background(
      this,
      [asked = subject(of_history_), request = request_, plan = plan_, devices = devices_] {
        return Found::in(asked, request, plan, devices);
      },
      [this, number = searches_](const Found& found) {
        if (number == searches_) show_found(found);
      },
      [this, number = searches_](const char* message) {
        if (number != searches_) return;
        find_->setEnabled(true);
        note_->setText(message);
      });
}

void ChannelsDialog::show_found(const Found& found) {
  // A transmitter is set to the kilohertz, or to a part of one on a narrow raster.
  constexpr double centre_step_hz = 100;
  find_->setEnabled(true);
  const Selection& extent = found.extent;
  const BandRows cells{{extent.band, centre_step_hz}, found.presentation};
  std::vector<BandTable::Row> rows;
  ChannelPlan marks;
  for (const FreeChannel& channel : found.answer.channels) {
    rows.push_back({rows.size(), channel.band, cells.of(channel, rows.size() + 1)});
    marks.push_back(
        {found.names.empty() ? std::to_string(rows.size()) : found.names[marks.size()], channel.band});
  }
  table_->set_rows(std::move(rows));
  std::vector<std::string> lines{
      fmt::format("Looked at {}, from {} to {}. As of {}.", format_band(extent.band),
                  dated_text(extent.from_utc), dated_text(extent.to_utc), age_text(found.as_of_utc, utc_now())),
      found.answer.shortfall, found.answer.rules, join(found.answer.cautions, " "), join(found.cautions, " ")};
  std::erase(lines, "");
  note_->setText(qstring(join(lines, "\n")));
  std::ranges::sort(marks, {}, &Channel::band);
  on_answer(marks);
}

}  // namespace mpsense
