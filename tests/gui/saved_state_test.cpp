#include "gui/saved_state.h"

#include <QSettings>

#include "app/options/scan_options.h"
#include "tests/gui/window_fixture.h"

namespace mpsense {
namespace {

class SavedState : public Window {
 protected:
  void TearDown() override { store_.clear(); }

  QSettings store_{"mpsense", "mpsense-gui"};
};

TEST_F(SavedState, ComesBackButForWhatWritesRunsOrHoldsAPassword) {
  start("sim:sparse", {{"law", "square"}, {"db", folder_.path("h.db")}});
  show_page(1);
  choose("display-persistence", "5 s");
  type_into(find<QDoubleSpinBox>("display-reference"), "-15");
  Settings saved = window_->settings();
  saved.emissions.on_event = "./s3cret";
  saved.emissions.capture = "s3cret";
  saved.emissions.baseline = "postgresql://ann:s3cret@/fleet";
  saved.output.uplink.broker.url = "mqtt://s3cret";
  save_state(*window_, saved, Theme::dark);
  store_.sync();
  EXPECT_THAT(read_file(store_.fileName().toStdString()), testing::Not(testing::ContainsRegex("s3cret|h.db")));

  Settings restored;
  restore_settings(restored);
  EXPECT_EQ(restored.source.name, "sim:sparse");
  EXPECT_EQ(restored.engine.law, Law::square);
  window_ = std::make_unique<MainWindow>(restored);
  EXPECT_EQ(restore_layout(*window_), Theme::dark);
  EXPECT_TRUE(spectrum().persistence().on());
  EXPECT_EQ(spectrum().scale().high_db, -15);
  EXPECT_FALSE(plots().fitting());

  find<QCheckBox>("display-fit").click();
  save_state(*window_, restored, Theme::dark);
  window_ = std::make_unique<MainWindow>(restored);
  EXPECT_EQ(restore_layout(*window_), Theme::dark);
  EXPECT_TRUE(plots().fitting());
}

/// The first release wrote this file, after its window had been resized and its panes had been dragged.
TEST_F(SavedState, OfTheFirstReleaseOpensWhole) {
  const QSettings old(MPSENSE_TEST_DATA "/0.1.0/mpsense-gui.conf", QSettings::IniFormat);
  for (const QString& key : old.allKeys()) store_.setValue(key, old.value(key));
  Settings restored;
  restore_settings(restored);
  Options options = window_options(restored);
  options.push_back(source_argument(restored.source));
  const QStringList keys = old.allKeys().filter("options/");
  ASSERT_GT(keys.size(), 40);
  for (const QString& key : keys) {
    const Option* option = find_option(options, key.section('/', 1).toStdString());
    ASSERT_NE(option, nullptr) << key.toStdString();
    EXPECT_EQ(option->get(), old.value(key).toString().toStdString()) << option->name;
  }
  window_ = std::make_unique<MainWindow>(restored);
  EXPECT_EQ(restore_layout(*window_), Theme::dark);
  window_->show();
  ASSERT_TRUE(QTest::qWaitForWindowExposed(window_.get()));
  EXPECT_EQ(window_->size(), QSize(1500, 950));
  for (const char* name : {"plots", "panes", "tables"}) {
    // A splitter's state is a mark, a version and then its sizes.
    QDataStream state(old.value(QString("layout/") + name).toByteArray());
    qint32 mark = 0;
    QList<int> sizes;
    state >> mark >> mark >> sizes;
    const QList<int> now = find<QSplitter>(name).sizes();
    ASSERT_EQ(now.size() - now.count(0), sizes.size()) << "any newer pane stays closed";
    EXPECT_NEAR(double(now[0]) / now[1], double(sizes[0]) / sizes[1], 0.1) << name;
  }
  window_->restart();
  EXPECT_TRUE(says("headline", "Best hole"));
}

}  // namespace
}  // namespace mpsense
