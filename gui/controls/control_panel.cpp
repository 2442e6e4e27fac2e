#include "gui/controls/control_panel.h"

#include <QAction>
#include <QBoxLayout>
#include <QLineEdit>

#include "app/options/scan_options.h"
#include "app/sensor/radios.h"
#include "app/sensor/sources.h"
#include "app/serve/remote_sensor.h"
#include "core/base/resources.h"
#include "core/history/history_place.h"
#include "gui/background.h"
#include "gui/theme.h"

namespace mpsense {
namespace {

/// The source, and the buttons that choose one.
constexpr int source_rows = 3;

struct Preset {
  const char* name;
  Band band;
  const char* plan;
};

const std::array<Preset, 8> presets{{{"FM broadcast", {87.5e6, 108e6}, "fm"},
                                     {"Air band", {118e6, 137e6}, ""},
                                     {"ISM 433 MHz", {433.05e6, 434.79e6}, ""},
                                     {"UHF TV, America", {470e6, 608e6}, "uhf-tv-us"},
                                     {"UHF TV, Europe", {470e6, 694e6}, "uhf-tv-eu"},
                                     {"SRD 868 MHz", {863e6, 870e6}, ""},
                                     {"ISM 915 MHz", {902e6, 928e6}, ""},
                                     {"Wi-Fi 2.4 GHz", {2400e6, 2483.5e6}, "wifi-2.4"}}};

}  // namespace

Options window_options(Settings& settings) {
  Options options = scan_options(settings);
  add_group(options, "Window",
            {flag_option("compare", "Draw the FFT of the same frames beside the backend's trace",
                         settings.plan.compare),
             text_option("token-file", "FILE", "Holds the token of the sensor at an http:// or https:// source",
                         settings.serve.token_file),
             text_option("ca-file", "FILE", "The certificate to trust for an https:// source",
                         settings.serve.cert_file)});
  return options;
}

ControlPanel::ControlPanel(Settings& settings, QAction* open)
    : settings_(settings),
      form_(new OptionForm(window_options(settings))),
      source_(new QComboBox),
      find_(new QPushButton("Find radios")),
      search_(new QPushButton("Search the network")),
      gain_(new GainSlider),
      rbw_(new RbwBox) {
  form_->on_change = [this](const std::string& name) { changed(name); };
  form_->on_error = [this](const std::string& message) { on_message(message); };
  add_source_controls(open);
  add_remote_controls();
  add_presets();
  add_tuning_controls();
  add_detection_controls();
  form_->add_heading("Engine");
  form_->add("backend", "Backend");
  form_->add("law", "Law");
  form_->add("drive", "Drive", "the law's best");
  form_->add("gamma", "Gamma", "the law's best");
  form_->add("ic", "Chip");
  form_->add("mode", "Mode");
  form_->add("measurements", "Templates");
  form_->add("compare", "Compare with the FFT");
  add_level_controls();
  form_->add_heading("Bearings");
  form_->add("bearing", "Find bearings");
  form_->add("antenna-spacing", "Spacing (m)");
  form_->add("bearing-calibration", "Phase file", "none");
  auto* layout = new QVBoxLayout(this);
  layout->setContentsMargins(0, 0, 0, 0);
  layout->addWidget(form_);
  refresh();
}

void ControlPanel::add_tuning_controls() {
  form_->add("band", "Band", "LOW:HIGH");
  form_->add("center", "Centre", "automatic");
  form_->add("rate", "Rate", "automatic");
  form_->add("format", "Format", "automatic");
  form_->add("gain", "Gain (dB)", "mid-range");
  gain_->on_choice = [this](double db) {
    settings_.source.radio.gain_db = db;
    changed("gain");
  };
  form_->add_row({}, gain_);
  form_->add("antenna", "Antenna", "default");
  form_->add("setting", "Settings", "NAME=VALUE");
}

void ControlPanel::add_detection_controls() {
  form_->add_heading("Detection");
  rbw_->on_bins = [this](size_t bins) {
    settings_.plan.bins = bins;
    changed("bins");
  };
  rbw_->on_error = form_->on_error;
  form_->add_row("RBW", rbw_);
  form_->add("bins", "Bins");
  form_->add("interval", "Interval (s)");
  form_->add("pfa", "False alarms");
  form_->add("threshold", "Threshold", "from the noise");
  form_->add("signatures", "Signatures");
  form_->add("plan", "Channels", "none");
  form_->add("emissions", "Find emissions");
  form_->add("alerts", "Raise alerts");
  form_->add("mask", "Mask", "a limit line, in CSV");
  form_->add("ignore", "Ignore", "LOW:HIGH");
  form_->add("template", "Look for", "a recording");
  form_->add("template-offset", "Within");
  form_->add("rule", "Rule", "none");
}

void ControlPanel::add_level_controls() {
  form_->add_heading("Levels in dBm");
  form_->add("calibration-db", "Offset (dB)", "none");
  form_->add("calibration", "Table", "none");
  auto* calibrate = new QPushButton("Use a noise source…");
  calibrate->setObjectName("calibrate-levels");
  calibrate->setToolTip("Stops the scan, and measures a table for this radio and band.");
  connect(calibrate, &QPushButton::clicked, this, [this] { on_calibrate(); });
  form_->add_row({}, calibrate);
  form_->add("antenna-factor", "Ant. factor", "dB/m, or a table");
  form_->add("antenna-gain", "Ant. gain", "dBi, or a table");
  form_->add("cable-loss", "Cable loss", "dB, or a table");
  form_->add("antenna-name", "Ant. name");
  form_->add("position", "Position", "LAT,LON");
}

void ControlPanel::add_source_controls(QAction* open) {
  source_->setObjectName("source");
  source_->setEditable(true);
  source_->setCompleter(nullptr);
  source_->setToolTip(qstring(source_argument(settings_.source).help));
  source_->addItems({"sim", "sim:sparse", "sim:direct-rf", "uhd:type=virtual", "uhd", "soapy"});
  connect(source_, &QComboBox::textActivated, this,
          [this](const QString& name) { set_source(name.toStdString()); });
  connect(find_, &QPushButton::clicked, this, [this] { find_radios_now(Reach::usb); });
  find_->setObjectName("find");
  find_->setToolTip("Looks for radios on USB. It sends nothing to the network.");
  connect(search_, &QPushButton::clicked, this, [this] { find_radios_now(Reach::network); });
  search_->setObjectName("search");
  search_->setToolTip(
      "Broadcasts on every network that this computer is on, for USRPs, Plutos and SoapyRemote servers.");
  form_->add_row({}, source_);
  form_->add_row({}, side_by_side({button_for(open), find_}));
  form_->add_row({}, search_);
}

void ControlPanel::add_remote_controls() {
  QLabel* note = plain_label("remote-note");
  note->setText("This sensor runs elsewhere, and\nits settings are made there.");
  form_->add_row({}, note);
  form_->add("token-file", "Token file", "none");
  form_->add("ca-file", "Certificate", "the system's");
}

void ControlPanel::add_presets() {
  auto* list = new QComboBox;
  list->setObjectName("preset");
  list->setPlaceholderText("choose");
  for (const Preset& preset : presets) list->addItem(preset.name);
  connect(list, &QComboBox::activated, this, [this, list](int number) {
    settings_.plan.bands = {presets.at(number).band};
    settings_.channel_plan = presets.at(number).plan;
    settings_.source.hints.rate_hz.reset();
    list->setCurrentIndex(-1);
    changed("band");
  });
  form_->add_row("Preset", list);
}

void ControlPanel::allow_search(bool allowed) {
  find_->setEnabled(allowed);
  search_->setEnabled(allowed);
}

void ControlPanel::find_radios_now(Reach reach) {
  allow_search(false);
  const auto failed = [this](const std::string& message) {
    allow_search(true);
    on_message(message);
  };
  const auto offer = [this, failed, reach](const std::vector<std::string>& names) {
    allow_search(true);
    if (names.empty())
      failed(reach == Reach::usb ? "No radio found on USB. Check its cable, power and driver. For a network "
                                   "radio, press Search the network."
                                 : "No radio found. Check its cable and power, or type its address as the "
                                   "source, as in uhd:addr=192.168.10.2.");
    for (const std::string& name : names) {
      if (source_->findText(qstring(name)) < 0) source_->insertItem(0, qstring(name));
    }
    if (!names.empty()) source_->showPopup();
  };
  run_in_background(this, [reach] { return find_radios("", reach); }, offer, failed);
}

void ControlPanel::tune(double hz) {
  std::vector<Band>& bands = settings_.plan.bands;
  if (!hops_ || bands.empty()) {
    settings_.source.hints.center_hz = hz;
    changed("center");
    return;
  }
  const double half_hz = std::min(hz, unite(bands).front().hull(unite(bands).back()).width_hz() / 2);
  bands = {{hz - half_hz, hz + half_hz}};
  changed("band");
}

void ControlPanel::show_stream(const StreamInfo& info) {
  hops_ = info.centers_hz.size() > 1;
  gain_->show_gain(info.gain);
  rbw_->set_adjustable(!info.centers_hz.empty() && settings_.engine.backend != Backend::ic);
}

void ControlPanel::set_source(const std::string& name) {
  if (is_database_url(name)) {
    refresh();
    on_message("A database is no source. Give its URL on the History tab.");
    return;
  }
  const bool radio = parse_source_name(name).radio();
  if (!radio || !parse_source_name(settings_.source.name).radio()) {
    settings_.source.hints = {};
    settings_.plan.bands = radio ? std::vector{presets[0].band} : std::vector<Band>();
    settings_.noise_reference.clear();
  }
  settings_.source.name = name;
  refresh();
  gain_->show_gain({});
  on_new_source();
}

void ControlPanel::changed(const std::string& name) {
  if (name == "center" && settings_.source.hints.center_hz) settings_.plan.bands.clear();
  if (name == "band" && !settings_.plan.bands.empty() && parse_source_name(settings_.source.name).radio())
    settings_.source.hints.center_hz.reset();
  if (name == "law") settings_.engine.gamma = settings_.engine.drive = std::nullopt;
  refresh();
  on_change();
}

void ControlPanel::refresh() {
  form_->refresh();
  source_->setEditText(qstring(settings_.source.name));
  const bool remote = is_sensor_url(settings_.source.name);
  if (std::exchange(remote_, remote) != remote) form_->set_rest_shown(source_rows, !remote);
  for (const char* name : {"remote-note", "token-file", "ca-file"}) form_->set_shown(name, remote);
  if (remote) return;
  form_->set_shown("template-offset", !settings_.plan.templates.files.empty());
  const SourceName source = parse_source_name(settings_.source.name);
  for (const char* name : {"preset", "gain", "gain-row", "antenna", "setting", "calibrate-levels"})
    form_->set_shown(name, source.radio());
  form_->set_shown("format", source.kind == SourceKind::file);
  for (const char* name : {"law", "drive", "gamma"})
    form_->set_shown(name, settings_.engine.backend == Backend::mp);
  form_->set_shown("ic", settings_.engine.backend == Backend::ic);
  form_->set_shown("measurements", settings_.plan.mode != Mode::sweep);
}

}  // namespace mpsense
