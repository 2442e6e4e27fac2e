#include "gui/hunt/hunt.h"

#include "app/serve/remote_sensor.h"
#include "app/service/outputs.h"
#include "core/base/units.h"
#include "core/events/emitter_desk.h"
#include "core/scan/template_file.h"
#include "gui/background.h"
#include "gui/hunt/inspector.h"
#include "gui/hunt/name_dialog.h"

namespace mpsense {
namespace {

/// A recording is played from this long before the burst that is sought.
constexpr double run_up_s = 0.5;

/// `LO:HI`, rounded outwards.
std::string typed_band(Band band) {
  const double step_hz = std::pow(10, std::floor(std::log10(std::max(100.0, band.width_hz()))) - 2);
  return typed_hz(step_hz * std::floor(band.lo_hz / step_hz)) + ':' +
         typed_hz(step_hz * std::ceil(band.hi_hz / step_hz));
}

std::string middle_text(Band band) {
  return format_hz(round_hz(band.center_hz(), std::max(1.0, band.width_hz() / 10)));
}

/// With a reason against it, it is disabled and says why.
QAction* add_entry(QMenu& menu, const QString& text, const QString& against, const std::function<void()>& act) {
  QAction* action = menu.addAction(against.isEmpty() ? text : text + "\t" + against, act);
  action->setObjectName(text);
  action->setEnabled(against.isEmpty());
  return action;
}

}  // namespace

Hunt::Hunt(Settings& settings, ScanDriver& driver, Monitor& monitor)
    : settings_(settings), driver_(driver), monitor_(monitor), sound_(new SoundBar) {
  begin_source();
  monitor.add_strip(sound_);
  monitor.on_menu = [this](const Target& target, QPoint place) { show_menu(target, place); };
  monitor.on_boxing = [this](bool drawing) { driver_.hold_samples(drawing); };
  sound_->on_message = [this](const std::string& message) { on_message(message); };
}

void Hunt::begin_source() {
  settings_.emissions.desk = std::make_shared<EmitterDesk>();
}

void Hunt::show_menu(const Target& target, QPoint place) {
  auto* menu = new QMenu(&monitor_);
  menu->setObjectName("signal-menu");
  const Band band = target.region.band;
  const QString who =
      target.emitter == 0
          ? QString()
          : qstring(target.name.empty() ? fmt::format("Emitter {}", target.emitter) : target.name) + ", ";
  menu->addAction(verbatim(who + qstring(middle_text(band))))->setEnabled(false);
  menu->addSeparator();
  add_sample_actions(*menu, target);
  menu->addSeparator();
  add_emitter_actions(*menu, target);
  connect(menu, &QMenu::aboutToHide, this, [this, menu] {
    monitor_.end_box();
    menu->deleteLater();
  });
  menu->popup(place);
}

void Hunt::add_sample_actions(QMenu& menu, const Target& target) {
  const std::shared_ptr<SampleStore> store = driver_.samples();
  const QString none = store ? "" : "needs samples";
  Samples samples;
  if (store) {
    // Only a recording is slow to cut from, and it waits.
    samples = std::async(std::launch::deferred, [store, region = target.region] { return store->cut(region); });
    if (!driver_.recording()) samples.wait();
  }
  add_entry(menu, "Inspect…", none, [=, this] { inspect_samples(samples); });
  if (!target.steady) add_entry(menu, "Listen", none, [=, this] { listen(samples); });
  add_entry(menu, "Listen live", none.isEmpty() && !driver_.active() ? "needs a scan" : none,
            [this, band = target.region.band] { listen_live(band); });
  add_entry(menu, "Find this again", none, [=, this] { find_again(samples); });
  add_entry(menu, "Save…", none, [=, this] { save(samples); });
}

void Hunt::add_emitter_actions(QMenu& menu, const Target& target) {
  const QString remote = is_sensor_url(settings_.source.name) ? "only at the sensor" : "";
  if (target.emitter != 0) add_entry(menu, "Name…", remote, [=, this] { name(target); });
  const std::shared_ptr<EmitterDesk> desk = settings_.emissions.desk;
  const std::string word = target.emitter != 0 ? std::to_string(target.emitter) : typed_band(target.reach);
  const bool watched = std::ranges::count(desk->watches(), word) > 0;
  add_entry(menu, watched ? "Stop watching" : (target.emitter != 0 ? "Watch" : "Watch this band"),
            driver_.recording() ? "needs a live source" : remote, [=, this] {
              watched ? desk->unwatch(word) : desk->watch(word);
              if (!std::exchange(settings_.emissions.alerts, true)) on_change();
            });
  add_entry(menu, "Ignore this band", remote, [this, band = target.reach] { ignore(band); });
}

template <class Work, class Done>
void Hunt::with(const Samples& samples, const Work& work, const Done& done) {
  run_in_background(
      this, [samples, work] { return work(samples.get()); }, done,
      [this](const char* message) { on_message(message); });
}

void Hunt::inspect_samples(const Samples& samples) {
  with(
      samples, [](const Cutting& cutting) { return inspect(cutting.excerpt, cutting.band); },
      [this, samples](const Inspection& inspection) {
        if (inspection.amplitude.empty()) {
          on_message(inspection.reason);
          return;
        }
        const Cutting& cutting = samples.get();
        const std::string title =
            fmt::format("{} at {}", middle_text(cutting.band), clock_text(cutting.utc, "%H:%M:%S", 1e-3));
        auto* inspector = new Inspector(&monitor_, qstring(title), inspection);
        inspector->add_button("Listen", [this, samples] { listen(samples); });
        inspector->add_button("Save…", [this, samples] { save(samples); });
        inspector->show();
      });
}

void Hunt::listen(const Samples& samples) {
  with(
      samples, [](const Cutting& cutting) { return cutting; },
      [this](const Cutting& cutting) {
        sound_->play(cutting.band.center_hz(),
                     [cutting](auto mode) { return std::make_unique<Sound>(cutting, mode); });
      });
}

void Hunt::listen_live(Band band) {
  sound_->play(band.center_hz(), [this, band](std::optional<SoundMode> mode) {
    if (!driver_.samples()) throw Error("this source has no samples to listen to");
    return std::make_unique<Sound>(*driver_.samples(), band, mode);
  });
}

void Hunt::find_again(const Samples& samples) {
  if (!folder_) folder_ = std::make_shared<QTemporaryDir>();
  const auto write = [folder = folder_, number = ++searches_](const Cutting& cutting) {
    if (!folder->isValid())
      throw Error("cannot make a temporary folder: {}", folder->errorString().toStdString());
    std::string path = folder->filePath(QString("burst-%1.sigmf-meta").arg(number)).toStdString();
    save_as_template(cutting, path);
    // What the scan would refuse must not stop it.
    static_cast<void>(load_template(path));
    return path;
  };
  with(samples, write, [this, samples](const std::string& path) {
    settings_.plan.templates.files.push_back(path);
    settings_.emissions.list = true;
    driver_.cue(samples.get().utc - run_up_s);
    on_search();
  });
}

void Hunt::save(const Samples& samples) {
  choose_recording([this, samples](const QString& chosen) {
    const std::string path = chosen.toStdString();
    Outputs().claim(path, OutputKind::recording, "Save");
    const auto write = [path](const Cutting& cutting) {
      save_cutting(cutting, path);
      return true;
    };
    with(samples, write, [](bool /*saved*/) {});
  });
}

void Hunt::name(const Target& target) {
  ask_for_name(
      &monitor_, target, [this, id = target.emitter](const std::string& name, const std::string& note) {
        driver_.recording() ? check_naming(name, note) : settings_.emissions.desk->name(id, name, note);
        monitor_.tables().rename(id, name, note);
      });
}

void Hunt::ignore(Band band) {
  settings_.ignore += (settings_.ignore.empty() ? "" : ";") + typed_band(band);
  on_change();
}

}  // namespace mpsense
