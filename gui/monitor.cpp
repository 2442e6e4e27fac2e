#include "gui/monitor.h"

#include <fmt/format.h>
#include <QBoxLayout>
#include <QComboBox>

#include "app/outputs.h"
#include "core/base/units.h"
#include "core/base/utc.h"
#include "gui/band_rows.h"

namespace mpsense {

Monitor::Monitor()
    : plots_(new PlotStack),
      signals_(make_signal_table()),
      holes_(make_hole_table("holes")),
      waveform_(new ChartPlot),
      headline_(plain_label("headline")) {
  QFont large = font();
  large.setBold(true);
  large.setPointSizeF(large.pointSizeF() * 1.2);
  headline_->setFont(large);
  QLabel* readout = plain_label("readout");
  readout->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
  readout->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
  plots_->on_readout = [readout](const std::string& text) { readout->setText(qstring(text).trimmed()); };
  auto* period = new QComboBox;
  for (const double seconds : OccupancyPlot::periods_s)
    period->addItem("Busy over " + qstring(format_seconds(seconds)));
  period->setCurrentIndex(1);
  connect(period, &QComboBox::currentIndexChanged, this,
          [this](int number) { plots_->occupancy().set_period(number); });
  auto* top = new QHBoxLayout;
  top->addWidget(headline_);
  top->addWidget(readout, 1);
  top->addWidget(period);

  auto* tables = new QSplitter;
  tables->setObjectName("tables");
  for (BandTable* table : {signals_, holes_}) {
    tables->addWidget(table);
    table->on_selection = [this, table] {
      if (table->selected()) (table == holes_ ? signals_ : holes_)->clearSelection();
      show_selection();
    };
  }
  tables->setSizes({4600, 5400});
  auto* pictures = new QSplitter;
  pictures->addWidget(plots_);
  pictures->addWidget(waveform_);
  pictures->setSizes({7000, 3000});
  waveform_->setObjectName("waveform");
  waveform_->hide();
  auto* panes = new QSplitter(Qt::Vertical);
  panes->setObjectName("panes");
  panes->addWidget(pictures);
  panes->addWidget(tables);
  panes->setSizes({7600, 2400});

  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(6, 4, 6, 4);
  layout->setSpacing(2);
  layout->addLayout(top);
  layout->addWidget(panes, 1);
}

void Monitor::begin(const HoleRules& rules, const Presentation& presentation) {
  HoleRules at_once = rules;
  at_once.min_duration_s = 0;
  tracker_ = HoleTracker(at_once);
  presentation_ = presentation;
  signals_->set_rows({});
  holes_->set_rows({});
  headline_->setText("Nothing observed yet");
  saving_.clear();
  plots_->begin();
}

void Monitor::mark_stale() {
  if (headline_->text().startsWith("Best hole"))
    headline_->setText(headline_->text().replace("Best hole", "Not live. Last best hole"));
}

void Monitor::show_spectrum(Spectrum spectrum) {
  waveform_->setVisible(!spectrum.waveform.empty());
  if (!spectrum.waveform.empty() && steady_seconds() > next_waveform_s_) {
    next_waveform_s_ = steady_seconds() + 0.2;
    Chart chart{"",    "Compressive recovery" + saving_, "Sample, from the frame's middle", "", false,
                false, {{"True"}, {"Recovered"}}};
    const size_t first = spectrum.waveform.size() / 2;
    for (size_t i = 0; i < std::min<size_t>(40, first); ++i) {
      chart.series[0].add(double(i), spectrum.waveform[first + i]);
      chart.series[1].add(double(i), spectrum.recovered_waveform[first + i]);
    }
    waveform_->set_chart(std::move(chart));
  }
  plots_->show_spectrum(std::move(spectrum));
}

void Monitor::show_report(const Report& report, bool as_trace) {
  plots_->show_report(report, as_trace);
  const FrequencyColumn column(report.span, report.bin_hz);
  std::vector<BandTable::Row> rows;
  rows.reserve(report.occupied.size());
  for (const Signal& signal : report.occupied)
    rows.push_back(signal_row(signals_->id_for(signal.band, rows), signal, column, presentation_));
  signals_->set_rows(std::move(rows));
  show_holes(report);
  show_selection();
  if (const Effort& effort = report.effort; effort.compressive) {
    saving_ = fmt::format("\n{:.0f}% fewer correlations\nresidual {:.3g}%",
                          100 - 100 * double(effort.correlations) / double(effort.sweep_correlations),
                          100 * effort.residual);
    Chart chart = waveform_->chart();
    chart.title = "Compressive recovery" + saving_;
    waveform_->set_chart(std::move(chart));
  }
}

void Monitor::show_holes(const Report& report) {
  tracker_.add(report);
  std::vector<BandTable::Row> rows;
  const FreeStretch* best = nullptr;
  for (const TrackedHole& hole : tracker_.holes()) {
    FreeStretch stretch = hole.stretch;
    stretch.label = channels_within(channels_, stretch.band);
    rows.push_back(
        hole_row(holes_->id_for(stretch.band, rows), stretch, {report.span, report.bin_hz}, presentation_));
    if (best == nullptr || stretch.area() > best->area()) best = &hole.stretch;
  }
  holes_->set_rows(std::move(rows));
  if (best == nullptr) {
    headline_->setText(
        report.unknown.empty()
            ? "No hole"
            : qstring(fmt::format("No hole: {}",
                                  explain(std::ranges::max(report.unknown, {}, [](const Unknown& each) {
                                            return each.band.width_hz();
                                          }).reason))));
    return;
  }
  const FrequencyColumn column(report.span, std::max(report.bin_hz, best->band.width_hz() / 100));
  headline_->setText(qstring(fmt::format(
      "Best hole: {} to {} {}, {} wide, free for {}", column(best->band.lo_hz), column(best->band.hi_hz),
      column.unit(), format_hz(best->band.width_hz(), 3), format_seconds(best->duration_s))));
}

void Monitor::show_selection() {
  plots_->select(holes_->selected() ? holes_->selected() : signals_->selected());
}

void Monitor::save_table(const QString& path, bool holes) const {
  save_output(path.toStdString(), OutputKind::table, "the export",
              table_csv((holes ? holes_ : signals_)->as_table()));
}

}  // namespace mpsense
