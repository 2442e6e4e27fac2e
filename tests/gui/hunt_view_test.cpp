// Pointing at a signal: finding it again, inspecting, naming and watching it. Also hopping, and remote sensors.
#include <QHeaderView>
#include <QTextBrowser>

#include "tests/gui/window_fixture.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

class Hunting : public Window {
 protected:
  /// 40 ms of PSK in every 0.4 s, at 100.05 MHz.
  std::string sender_scene() {
    return "sim:" + folder_.write("sender.toml",
                                  "version = 1\nrate = 256e3\ncenter = 100e6\nnoise_dbfs_hz = -120\n"
                                  "[[signal]]\nkind = 'psk'\nfrequency = 100.05e6\nbandwidth = 40e3\n"
                                  "power_dbfs = -45\nperiod = 0.4\non = 0.04\n");
  }

  static void right_click(QWidget* widget, QPoint point) {
    QContextMenuEvent request(QContextMenuEvent::Mouse, point, widget->mapToGlobal(point));
    QApplication::sendEvent(widget, &request);
  }

  void pick(const QString& entry) {
    auto& menu = find<QMenu>("signal-menu");
    auto* action = menu.findChild<QAction*>(entry);
    ASSERT_TRUE(action != nullptr && action->isEnabled()) << entry.toStdString();
    QTest::mouseClick(&menu, Qt::LeftButton, {}, menu.actionGeometry(action).center());
    QApplication::sendPostedEvents(nullptr, QEvent::DeferredDelete);
  }

  void pick_in(const QString& table, const QString& entry) {
    right_click(find<QTableView>(table).viewport(), {20, 5});
    pick(entry);
  }

  const Chart& chart(const QString& name) { return static_cast<ChartPlot&>(find<QwtPlot>(name)).chart(); }
};

TEST_F(Hunting, ABoxRoundABurstFindsItAgainUnderTheNoise) {
  Scene scene = quiet_scene(1);
  scene.rate_hz = 256e3;
  Floats samples = render_scene(scene);
  scene.noise_dbfs_hz = -200;
  scene.emitters = {wide_signal(Emitter::Kind::psk, 50e3, 40e3, 20)};
  const Floats burst = render_scene(scene);
  // 40 ms, at 0.2 s and then 28 dB weaker at 0.7 s.
  for (size_t i = 0; i < 2 * 10240; ++i) {
    samples[2 * 51200 + i] += burst[i];
    samples[2 * 179200 + i] += 0.04F * burst[i];
  }
  start(folder_.write("fob.cf32", bytes_of(samples)),
        {{"rate", "256k"}, {"center", "100M"}, {"bins", "256"}, {"template-offset", "100"}});
  ASSERT_TRUE(soon([&] { return rows("emitters").size() > 1 && !window_->reads_recording(); }));
  const double begin_utc = waterfall().time().extent().begin_utc();
  find<QAction>("draw-box").trigger();
  drag(waterfall().canvas(), point_on(waterfall(), 100.02e6, begin_utc + 0.16),
       point_on(waterfall(), 100.08e6, begin_utc + 0.28));
  pick("Find this again");
  ASSERT_TRUE(soon([&] { return rows("matches").size() == 3; })) << text("banner");
  const std::vector<double> times = column("matches", "unix_s");
  EXPECT_NEAR(times[0] - times[1], 0.5, 0.02);
  EXPECT_NEAR(column("matches", "snr_db")[0], -8, 2);
  ASSERT_TRUE(soon([&] { return !chart("lags-found").series.empty(); }));
  const Series& output = chart("lags-found").series[0];
  EXPECT_EQ(output.name, "MP output");
  const auto peak = std::ranges::max_element(output.y);
  EXPECT_NEAR(output.x.at(peak - output.y.begin()), 0, output.x[1] - output.x[0]);
  EXPECT_GT(*peak, chart("lags-found").series[1].y[0]);

  window_->show_view(0);
  EXPECT_TRUE(soon([&] {
    return testing::Value(hover(waterfall(), point_on(waterfall(), 100.05e6, begin_utc + 0.72)),
                          HasSubstr("matches burst-1"));
  }));
}

TEST_F(Hunting, AnEmitterIsInspectedSavedNamedWatchedAndIgnored) {
  start(sender_scene(), {{"bins", "256"}, {"alerts", "true"}, {"signatures", "off"}});
  ASSERT_TRUE(soon([&] { return rows("emitters").size() == 2 && column("emitters", "count")[0] > 1; }));
  find<QTabWidget>("busy-tables").setCurrentIndex(1);
  pick_in("emitters", "Inspect…");
  ASSERT_TRUE(soon([&] { return window_->findChild<QDialog*>("inspector") != nullptr; })) << text("banner");
  EXPECT_THAT(find<QTextBrowser>("measurements-text").toPlainText().toStdString(), HasSubstr("psk"));
  EXPECT_NEAR(chart("inspected-amplitude").series[0].x.back(), 45, 12);
  EXPECT_GT(chart("inspected-constellation").series[0].x.size(), 100);
  find<QDialog>("inspector").close();

  pick_in("emitters", "Save…");
  answer_file_dialog(folder_.path("burst"));
  EXPECT_TRUE(soon([&] { return std::filesystem::exists(folder_.path("burst.sigmf-data")); }));

  pick_in("emitters", "Name…");
  type_into(find<QLineEdit>("emitter-name"), "12");
  EXPECT_NE(text("naming-fault"), "") << "it could be taken for an id";
  type_into(find<QLineEdit>("emitter-name"), "<b>pager");
  pick_in("emitters", "Watch");
  // The name takes effect with the next report, so the first alert may lack it.
  ASSERT_TRUE(soon([&] { return find<QToolButton>("latest-alert").text() == "watched: <b>pager"; }));
  ASSERT_TRUE(soon([&] {
    return testing::Value(rows("alerts-table"),
                          testing::Contains(testing::IsSupersetOf({"watched", "<b>pager"})));
  }));

  find<QToolButton>("latest-alert").click();
  pick_in("alerts-table", "Ignore this band");
  EXPECT_TRUE(parse_band(find<QLineEdit>("ignore").text().toStdString()).contains(100.05e6));
}

TEST_F(Hunting, TheBestHoleNeverSpansAnEmitterThatKeepsReturning) {
  start(sender_scene(), {{"bins", "256"}, {"interval", "0.1"}, {"band", "100.01M:100.1M"}});
  ASSERT_TRUE(soon([&] { return rows("emitters").size() == 2 && column("emitters", "count")[0] > 1; }));
  int chances = 0;
  EXPECT_TRUE(soon([&] {
    if (rows("holes").size() != 2) return false;
    EXPECT_THAT(text("headline"), testing::ContainsRegex("Best hole: 100.0[78][0-9]* to "));
    return ++chances > 3;
  })) << "between two bursts, one hole spans it all";
}

TEST_F(Hunting, ASlowSweepKeepsItsStationsGivesAdviceAndFitsALaptop) {
  start("uhd:type=virtual",
        {{"band", "88M:98M"}, {"rate", "1M"}, {"interval", "0.1"}, {"plan", "fm"}, {"signatures", "off"}});
  window_->resize(1366, 700);
  EXPECT_TRUE(says("advice", "raise “Interval” or “Rate”"));
  ASSERT_TRUE(lists({88.9e6, 91.3e6, 93.5e6, 96.7e6}, 20e3));
  EXPECT_GT(std::ranges::max(column("signals", "age_s")), 0);
  for (const QTableView* table : window_->findChildren<QTableView*>()) {
    if (table->isVisible()) {
      EXPECT_LE(table->horizontalHeader()->length(), table->viewport()->width());
    }
  }
  press(Qt::Key_P);
  EXPECT_THAT(find<QLineEdit>("marker-at").text().toStdString(),
              testing::MatchesRegex("[0-9]+\\.?[0-9]{0,4}M"));
  find<QToolButton>("dismiss-advice").click();
  EXPECT_THAT(text("advice"), testing::Not(HasSubstr("Interval")));
}

TEST_F(Hunting, ARemoteSensorIsShownLiveAndTurnsGreyWhenItIsLost) {
  const std::string address = fmt::format("127.0.0.1:{}", free_port());
  start("http://" + address);
  const auto& veil = static_cast<Veil&>(find<QWidget>("veil"));
  EXPECT_TRUE(soon([&] { return veil.isVisible(); })) << "nothing answers yet";
  Daemon sensor(
      folder_, "sensor",
      fmt::format("{}/mpsense scan {} --bins 256 --interval 0.4 --min-duration 0 --emissions --serve {}",
                  program_folder().string(), sender_scene(), address));
  ASSERT_TRUE(says("headline", "Best hole: 99.8")) << text("headline") << sensor.log();
  EXPECT_FALSE(veil.isVisible());
  EXPECT_FALSE(find<QLineEdit>("rate").isVisible());
  EXPECT_TRUE(lists({100.05e6}, 5e3));
  EXPECT_TRUE(soon([&] { return rows("emitters").size() == 2 && waterfall().store().held().length_s > 0.2; }));
  sensor.kill();
  EXPECT_TRUE(soon([&] { return veil.isVisible(); }));
  EXPECT_EQ(text("headline"), "Not live. No hole is offered");
  EXPECT_EQ(rows("holes").size(), 1);
}

}  // namespace
}  // namespace mpsense
