#include "gui/history_view.h"

#include <QTest>

#include "core/base/text.h"
#include "tests/core/output/history/made_reports.h"

namespace mpsense {
namespace {

TEST(HistoryView, ShowsTheFiguresThatTheCommandsPrint) {
  const TempFolder folder;
  // 130 kHz makes no twenty round channels, so a raster of the window's own would give another SRO.
  std::vector<Report> reports{second_with(0, {{11e3, 14e3}}), second_with(1, {{71e3, 93e3}})};
  for (Report& report : reports) report.span.hi_hz = report.holes.back().band.hi_hz = 130e3;
  write_run(folder.path("h.db"), reports);
  write_run(folder.path("h.db"), {second_with(0.5, {{40e3, 41e3}})});

  HistoryView view;
  view.open(folder.path("h.db"), {});
  const auto summary = [&] { return view.findChild<QLabel*>("history-summary")->text().toStdString(); };
  ASSERT_TRUE(QTest::qWaitFor([&] { return summary().find("SRO") != std::string::npos; }, 15000));
  const std::string printed = run_shell(folder, "mpsense occupancy h.db").out;
  const std::vector<std::string_view> lines = split(printed, "\n");
  for (const std::string_view line : std::span(lines).first(5))
    EXPECT_THAT(summary(), testing::HasSubstr(std::string(trim(line.substr(line.find("  "))))));
  const auto* table = static_cast<BandTable*>(view.findChild<QTableView*>("history-holes"));
  EXPECT_EQ(table->as_table().size() - 1, run_shell(folder, "mpsense holes h.db --json").lines("hole").size());
}

}  // namespace
}  // namespace mpsense
