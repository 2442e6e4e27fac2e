#include "core/fleet/messages.h"

#include "core/fleet/broker_address.h"
#include "core/fleet/courier.h"
#include "core/fleet/namesakes.h"
#include "core/history/history_place.h"
#include "core/history/merge_records.h"
#include "core/history/timing.h"
#include "tests/core/history/made_reports.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

TEST(FleetText, ABrokersUrlGivesItsPartsAndNeverTakesAPassword) {
  const BrokerAddress secure = parse_broker_url("MQTTS://roof@[::1]");
  EXPECT_EQ(std::tie(secure.tls, secure.user, secure.host, secure.port), std::tuple(true, "roof", "::1", 8883));
  const BrokerAddress plain = parse_broker_url(" mqtt://broker.lan:2000/ ");
  EXPECT_EQ(std::tie(plain.tls, plain.user, plain.host, plain.port), std::tuple(false, "", "broker.lan", 2000));
  for (const char* url : {"", "broker", "http://a", "mqtt://", "mqtt://a:0", "mqtt://a:65536",
                          "mqtt://a:", "mqtt://a/b", "mqtt://::1"})
    EXPECT_THAT(failure_of([&] { std::ignore = parse_broker_url(url); }), HasSubstr("not a broker's URL"))
        << url;
  EXPECT_THAT(failure_of([] { std::ignore = parse_broker_url("mqtts://roof:se@cret@a"); }),
              AllOf(HasSubstr("--mqtt-password-file"), Not(HasSubstr("cret"))));
}

TEST(FleetText, ASensorsNameCannotReachAnotherTopic) {
  EXPECT_TRUE(is_sensor_name("Roof-2.north_a"));
  for (const std::string name : {"", "a/b", "+", "#", "$SYS", "a b", "a\"", "a\n", "dach\xc3\xa4"})
    EXPECT_FALSE(is_sensor_name(name)) << name;
  EXPECT_FALSE(is_sensor_name(std::string(65, 'a')));
}

TEST(FleetText, ADatabaseIsShownWithoutItsPassword) {
  for (const char* url :
       {"postgresql://u:secret@h:5/d", "postgresql://u:s@e/c?ret@h:5/d",
        "postgresql://u@h:5/d?password=se@cret", "postgresql://u@h:5/d?sslpassword=secret&a=b"})
    EXPECT_THAT(without_password(url), "postgresql://u@h:5/d") << url;
  EXPECT_EQ(without_password("postgresql://u@h:5/d?sslmode=require"), "postgresql://u@h:5/d?sslmode=require");
  EXPECT_EQ(without_password("a:b@c.db"), "a:b@c.db");
}

Parcel full_parcel() {
  Report report = second_with(0.1, {{10e3, 20.5e3}});
  report.occupied[0].standard = "dab";
  report.holes[1] = recalled_hole({20.5e3, 90e3}, -91.25, -8, {{"atsc", -20.5}});
  report.unknown = {{{90e3, 100e3}, State::edge}};
  report.fault = "a \"quote\", a \\ and\na line";
  ReportRecord record(report);
  record.levels = {0, 1, 254, 255};
  ReportRecord merged =
      merge_records({ReportRecord(second_with(2, {{1e3, 2e3}})), ReportRecord(second_with(3, {}))});
  return {.serial = 7,
          .run = {3, midnight_utc + 1.0 / 3},
          .origin = RunOrigin{"sim", "mpsense", "{}"},
          .through = {9, 4, 2},
          .reports = {{5, record}, {9, merged}},
          .events = {{4, midnight_utc, R"({"type":"alert"})"}},
          .emitters = {{.id = 1, .band = {1, 2}, .on_s = 0.1}}};
}

TEST(FleetText, AParcelArrivesWithEveryFigureExact) {
  const Parcel sent = full_parcel();
  const Parcel got = parse_parcel(parcel_text(sent));
  EXPECT_EQ(got.run, sent.run);
  const ReportRecord& record = got.reports.at(0).record;
  EXPECT_EQ(record.lists.utc, midnight_utc + 0.1);
  EXPECT_EQ(record.lists.fault, sent.reports[0].record.lists.fault);
  EXPECT_EQ(record.lists.holes.at(1).signatures, (std::vector<RuledOut>{{"atsc", -20.5}}));
  EXPECT_TRUE(record.lists.holes[0].signatures.empty());
  EXPECT_EQ(record.lists.unknown.at(0).reason, State::edge);
  EXPECT_THAT(record.levels, testing::ElementsAre(0, 1, 254, 255));
  EXPECT_EQ(got.reports.at(1).record.merged->fold, sent.reports[1].record.merged->fold);
  // The four bytes as RFC 4648 writes them.
  EXPECT_THAT(parcel_text(sent), HasSubstr(R"("levels":"AAH+/w==")"));
  EXPECT_EQ(parcel_text(got), parcel_text(sent));
}

TEST(FleetText, AMalformedParcelIsRefusedWithItsFault) {
  const std::string good = parcel_text(full_parcel());
  for (const auto& [from, to, fault] : std::vector<std::array<std::string, 3>>{
           {R"("schema":1)", R"("schema":2)", "knows schema 1"},
           {R"("type":"parcel")", R"("type":"status")", "no message of type"},
           {R"("id":9)", R"("id":5)", "ids that do not rise"},
           {R"("duration_s":1,)", R"("duration_s":-1,)", "where a number from"},
           {"[20500,90000,", "[90000,20500,", "ends at or below"},
           {"[20500,90000,", "[-5,5,", "do not rise in frequency"},
           {"-8,0]", "-8,1]", "where a number from"},
           {"AAH+/w==", "AAH!/w==", "base64"},
           {R"("fold":")", R"("fold":"AAAA)", "damaged"},
           {R"({"type":"alert"})", R"({"type":"alert","a":"\u0000"})", "a zero in its text"},
           {R"({"type":"alert"})", R"({"type":"status"})", "neither a hole event"}}) {
    EXPECT_THAT(failure_of([text = replaced(good, from, to)] { std::ignore = parse_parcel(text); }),
                HasSubstr(fault))
        << to;
  }
}

TEST(FleetText, ASmallParcelCannotClaimMillionsOfSignatures) {
  // 64 standards in each of 4000 holes, twice, are just over the limit of half a million.
  Parcel parcel{.through = {2}, .reports = {{1, ReportRecord(second_with(0, {}))}}};
  Hole hole = recalled_hole({}, -90);
  for (int standard = 0; standard < 64; ++standard) hole.signatures.push_back({std::to_string(standard), -10});
  std::vector<Hole>& holes = parcel.reports[0].record.lists.holes;
  holes.assign(4000, hole);
  for (size_t i = 0; i < holes.size(); ++i) holes[i].band = {double(i), double(i + 1)};
  EXPECT_EQ(parse_parcel(parcel_text(parcel)).reports.at(0).record.lists.holes.size(), 4000U);
  parcel.reports.push_back({2, parcel.reports[0].record});
  EXPECT_THAT(failure_of([&] { std::ignore = parse_parcel(parcel_text(parcel)); }), HasSubstr("signatures"));
}

TEST(FleetText, NoValueOfAnotherKindBringsAnythingButAnError) {
  const Json good = Json::parse(parcel_text(full_parcel()));
  const Json places = good.flatten();
  int refused = 0;
  for (const auto& [place, value] : places.items()) {
    for (const Json& odd : {Json(), Json("x"), Json(-1), Json(1e300), Json::array({1})}) {
      for (const auto& pointer : {Json::json_pointer(place), Json::json_pointer(place).parent_pointer()}) {
        Json bad = good;
        bad[pointer] = odd;
        try {
          for (const NumberedReport& report : parse_parcel(bad.dump()).reports)
            std::ignore = tiles_of(report.record.lists);
        } catch (const Error&) {
          ++refused;
        }
      }
    }
  }
  EXPECT_GT(refused, 5 * std::ssize(places));
}

TEST(FleetText, ARestartedSensorIsNoNamesakeButTwoThatTakeTurnsAre) {
  Namesakes namesakes;
  for (const char* instance : {"1", "1", "2", "2", "3", "4"})
    EXPECT_FALSE(namesakes.hear("roof", instance)) << instance;
  EXPECT_FALSE(namesakes.hear("cellar", "3"));
  EXPECT_TRUE(namesakes.hear("roof", "3"));
}

TEST(FleetText, ASlowAnswerIsNotTakenForAWrongClock) {
  EXPECT_EQ(certain_offset_s(100, 160, 101), 0);
  EXPECT_EQ(certain_offset_s(100, 160, 161), 0);
  EXPECT_EQ(certain_offset_s(100, 160, 90), 10);
  EXPECT_EQ(certain_offset_s(100, 160, 170), -10);
}

/// Each takes over a kilobyte, so that a few fill several parcels.
std::vector<Report> bulky_seconds(int count) {
  std::vector<Report> reports = seconds_with(0, count, {});
  for (Report& report : reports) {
    report.gaps = 1;
    report.fault.assign(1000, 'x');
  }
  return reports;
}

TEST(Courier, CatchesUpAtItsPaceAndDoesNotKeepTheNewestRunWaiting) {
  const TempFolder folder;
  write_run(folder.path("a.db"), bulky_seconds(300));
  write_run(folder.path("a.db"), seconds_with(0, 1, {}));
  Courier courier(folder.path("a.db"));
  EXPECT_EQ(courier.backlog_reports(), 301);
  std::map<int64_t, StreamMarks> stored;
  double bytes = 0;
  for (int tick = 0; tick < 1000 && !courier.delivered(); ++tick) {
    const double now_s = 0.01 * tick;
    const std::vector<std::string> round = courier.next_round(now_s);
    if (round.empty()) continue;
    EXPECT_LE(bytes, Courier::bytes_per_second * now_s);
    for (const std::string& text : round) {
      bytes += double(text.size());
      const Parcel parcel = parse_parcel(text);
      EXPECT_EQ(parcel.after, stored[parcel.run.number]);
      courier.take({parcel.serial, parcel.run, stored[parcel.run.number] = parcel.through}, now_s);
    }
    EXPECT_TRUE(stored[1].report == 0 || stored[2].report == 301);
  }
  EXPECT_GT(bytes, 300e3);
  EXPECT_TRUE(courier.delivered());
  EXPECT_EQ(courier.backlog_reports(), 0);
}

TEST(Courier, DeliversThoughOnlyOneOfTheCollectorsThatTakeTurnsIsSound) {
  const TempFolder folder;
  write_run(folder.path("a.db"), bulky_seconds(200));
  for (const int collectors : {2, 3, 4}) {
    Courier courier(folder.path("a.db"));
    StreamMarks stored;
    for (int second = 0, turn = 0; second < 1000 && !courier.delivered(); ++second) {
      const std::vector<std::string> round = courier.next_round(second);
      if (round.empty() || ++turn % collectors != 0) continue;
      const Parcel parcel = parse_parcel(round.at(0));
      if (parcel.after == stored) stored = parcel.through;
      courier.take({parcel.serial, parcel.run, stored}, second);
    }
    EXPECT_EQ(stored.report, 200) << collectors;
  }
}

TEST(Courier, AnEventThatNoCollectorWouldTakeHoldsUpNothing) {
  const TempFolder folder;
  HistoryWriter writer(folder.path("a.db"), "test", Json::object());
  const std::string with_backslash = R"({"type":"alert","label":"\\u0000"})";
  writer.keep_event(midnight_utc, R"({"type":"alert","label":"\u0000"})");
  writer.keep_event(midnight_utc, with_backslash);
  writer.write(second_with(0, {}));
  Courier courier(folder.path("a.db"));
  const Parcel question = parse_parcel(courier.next_round(0).at(0));
  courier.take({question.serial, question.run, {}}, 1);
  const Parcel parcel = parse_parcel(courier.next_round(1).at(0));
  EXPECT_EQ(parcel.through, (StreamMarks{1, 2, 0}));
  ASSERT_EQ(parcel.events.size(), 1U);
  EXPECT_EQ(parcel.events[0].line, with_backslash);
}

TEST(Courier, WithNoCollectorPublishesOnlyTheNewestReportsAndCountsAllAsOwed) {
  const TempFolder folder;
  HistoryWriter writer(folder.path("a.db"), "test", {{"on-event", "post --token secret"}, {"gain", "3"}});
  for (const Report& report : seconds_with(0, 100, {})) writer.write(report);
  Courier courier(folder.path("a.db"));
  const Parcel question = parse_parcel(courier.next_round(0).at(0));
  EXPECT_TRUE(question.reports.empty());
  EXPECT_EQ(parse_parcel(courier.next_round(2).at(0)).reports.size(), 20U);
  writer.write(second_with(100, {}));
  const Parcel live = parse_parcel(courier.next_round(4).at(0));
  EXPECT_EQ(live.reports.at(0).id, 101);
  int asked = 0;
  for (int second = 5; second < 600; ++second) asked += int(courier.next_round(second).size());
  EXPECT_THAT(asked, AllOf(testing::Gt(15), testing::Lt(30)));
  EXPECT_EQ(courier.backlog_reports(), 101);

  courier.take({live.serial + asked, live.run, {}}, 600);
  const Parcel first = parse_parcel(courier.next_round(600).at(0));
  EXPECT_EQ(first.reports.size(), 101U);
  EXPECT_EQ(first.origin.value().settings, R"({"gain":"3"})");
}

}  // namespace
}  // namespace mpsense
