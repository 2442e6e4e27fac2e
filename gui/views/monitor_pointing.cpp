// How the monitor tells what the mouse points at.
#include <QAction>

#include "app/service/hunt/sample_store.h"
#include "gui/views/monitor.h"

namespace mpsense {

void Monitor::connect_menus() {
  WaterfallPlot& waterfall = plots_->waterfall();
  box_action_->setObjectName("draw-box");
  box_action_->setCheckable(true);
  box_action_->setShortcut(Qt::Key_B);
  box_action_->setToolTip(
      "Drag a box round a burst in the waterfall, to find it again, inspect it or save it. "
      "Shift+drag does the same. (B)");
  connect(box_action_, &QAction::toggled, this, [&waterfall](bool on) { waterfall.ask_for_box(on); });
  waterfall.on_box_begin = [this, &waterfall] {
    boxing_ = true;
    was_home_ = waterfall.time().at_home() && !waterfall.time().whole();
    if (was_home_) waterfall.change_time(&TimeView::hold);
    on_boxing(true);
  };
  waterfall.on_box = [this](Band band, double from_utc, double to_utc, QPoint place) {
    on_menu({.region = {band, from_utc, to_utc}, .reach = band}, place);
  };
  tables_->on_menu = [this](Band band, uint64_t emitter, const Emission* emission, QPoint place) {
    ask_about(band, emitter, emission, {}, place);
  };
  const auto ask_about_signal = [this](double hz, double /*y*/, QPoint place) {
    const auto entry =
        std::ranges::find_if(seen_.signals(), [hz](const auto& one) { return one.signal.band.contains(hz); });
    if (entry != seen_.signals().end()) ask_about(entry->signal.band, 0, nullptr, {}, place);
  };
  plots_->spectrum().on_menu = plots_->occupancy().on_menu = ask_about_signal;
  waterfall.on_menu = [=, this, &waterfall](double hz, double utc, QPoint place) {
    const Emission* emission = waterfall.emission_at(hz, utc);
    emission != nullptr ? ask_about(emission->band, emission->emitter, emission, utc, place)
                        : ask_about_signal(hz, utc, place);
  };
}

void Monitor::end_box() {
  if (!std::exchange(boxing_, false)) return;
  plots_->waterfall().drop_box();
  box_action_->setChecked(false);
  if (was_home_) plots_->waterfall().change_time(&TimeView::go_home);
  on_boxing(false);
}

void Monitor::ask_about(Band band, uint64_t emitter, const Emission* emission, std::optional<double> utc,
                        QPoint place) {
  const WaterfallPlot& waterfall = plots_->waterfall();
  if (emission == nullptr && emitter == 0) emission = tables_->latest_in(band);
  Target target{.emitter = emission != nullptr ? emission->emitter : emitter, .reach = band};
  if (const KnownEmitter* known = tables_->emitter(target.emitter)) {
    target.name = known->name;
    target.note = known->note;
    target.reach = known->band;
  }
  const double present_utc = held_ ? held_utc_ : waterfall.present_utc();
  // While hopping, it must hold a visit.
  const double part_s = std::max(1.0, report_ ? 2 * report_->revisit_s : 0);
  target.steady = emission == nullptr || emission->open;
  if (!target.steady && emission->duration_s <= SampleStore::longest_cut_s) {
    target.region = region_of(*emission);
  } else if (target.steady) {
    const double from_utc = std::max(present_utc - part_s, emission != nullptr ? emission->utc : 0);
    target.region = {emission != nullptr ? emission->band : band, from_utc, present_utc};
  } else {
    const double to_utc =
        std::clamp(utc.value_or(present_utc), emission->utc + 1, emission->utc + emission->duration_s);
    target.region = {emission->band, to_utc - part_s, to_utc};
  }
  on_menu(target, place);
}

}  // namespace mpsense
