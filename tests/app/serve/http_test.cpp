#include <gmock/gmock.h>

#include <list>
#include <thread>

#include "app/serve/access.h"
#include "app/serve/errand_desk.h"
#include "app/serve/event_hub.h"
#include "app/serve/http/http_server.h"
#include "core/base/log.h"
#include "core/base/pause.h"
#include "tests/app/serve/raw_client.h"
#include "tests/support/files.h"
#include "tests/support/servers.h"

namespace mpsense {
namespace {

using testing::AllOf;
using testing::EndsWith;
using testing::HasSubstr;
using testing::Not;
using testing::StartsWith;

HttpResponse echo_path(const HttpRequest& request) {
  return {"text/plain", request.path};
}

HttpSettings on_loopback() {
  return {"--serve", {"127.0.0.1"}};
}

TEST(HttpServer, AnswersSeveralRequestsOnOneConnectionWithEitherLineEnd) {
  const HttpServer server(on_loopback(), echo_path);
  EXPECT_THAT(reply_to(server.port(), "GET /one HTTP/1.1\nHost: a\n\n" + get_request("/two")),
              AllOf(HasSubstr("\r\n\r\n/oneHTTP/1.1 200"), EndsWith("/two")));
  EXPECT_THAT(reply_to(server.port(), "HEAD /one HTTP/1.0\r\n\r\n"),
              AllOf(HasSubstr("Content-Length: 4"), EndsWith("\r\n\r\n")));
}

TEST(HttpServer, OnlyReadsAndNeverTakesABodyForARequest) {
  const HttpServer server(on_loopback(), echo_path);
  const std::string body = get_request("/hidden");
  const auto with_body = [&](std::string_view method) {
    return reply_to(server.port(),
                    fmt::format("{} / HTTP/1.1\r\nContent-Length: {}\r\n\r\n{}", method, body.size(), body));
  };
  for (const char* method : {"POST", "PUT", "DELETE", "PATCH"})
    EXPECT_THAT(with_body(method), AllOf(StartsWith("HTTP/1.1 405"), Not(HasSubstr("/hidden"))));
  EXPECT_THAT(with_body("GET"), AllOf(StartsWith("HTTP/1.1 200"), Not(HasSubstr("/hidden"))));
}

TEST(HttpServer, RefusesWhatIsTooLargeOrIsNotHttp) {
  const HttpServer server(on_loopback(), echo_path);
  std::string headers;
  while (headers.size() < longest_http_head_bytes) headers += "A: b\r\n";
  EXPECT_THAT(reply_to(server.port(), get_request("/", headers)), StartsWith("HTTP/1.1 431"));
  EXPECT_THAT(reply_to(server.port(), std::string(100000, 'x')), StartsWith("HTTP/1.1 431"));
  EXPECT_THAT(reply_to(server.port(), get_request('/' + std::string(9000, 'x'))), StartsWith("HTTP/1.1 414"));
  EXPECT_THAT(reply_to(server.port(), "hello\r\n\r\n"),
              AllOf(StartsWith("HTTP/1.1 400"), HasSubstr("not HTTP")));
}

TEST(HttpServer, NeitherCompressesNorRepeatsAReplyAtAClientsWish) {
  const HttpServer server(on_loopback(), echo_path);
  EXPECT_THAT(reply_to(server.port(), get_request("/abc", "Accept-Encoding: br\r\nRange: bytes=0-,0-,0-\r\n")),
              AllOf(StartsWith("HTTP/1.1 200"), EndsWith("\r\n\r\n/abc")));
}

TEST(HttpServer, DropsAClientWhoseRequestNeverEnds) {
  HttpSettings settings = on_loopback();
  settings.request_patience_s = 0.1;
  const HttpServer server(settings, echo_path);
  const RawClient client(server.port(), "GET /");
  EXPECT_TRUE(eventually([&] { return !client.send("x"); }, 10));
}

TEST(HttpServer, LetsTheLongestIdleConnectionGiveWayToANewOne) {
  HttpSettings settings = on_loopback();
  settings.most_connections = 3;
  settings.request_patience_s = 1000;
  const HttpServer server(settings, echo_path);
  std::list<RawClient> idle;
  for (int count = 0; count < 8; ++count) idle.emplace_back(server.port());
  EXPECT_THAT(reply_to(server.port(), get_request("/new")), EndsWith("/new"));
  idle.front().read_until();
  EXPECT_TRUE(idle.front().ended);
}

TEST(HttpServer, DropsAClientThatNeverReads) {
  HttpSettings settings = on_loopback();
  settings.reply_patience_s = 0.1;
  std::atomic<bool> dropped = false;
  const HttpServer server(settings, [&](const HttpRequest& /*request*/) {
    return HttpResponse{.type = "text/plain",
                        .stream = [&](const HttpSend& send, const std::stop_token& /*stop*/) {
                          while (send(std::string(65536, 'x'))) {
                          }
                          dropped = true;
                        }};
  });
  const RawClient deaf(server.port(), get_request("/"));
  EXPECT_TRUE(eventually([&] { return dropped.load(); }, 10));
}

/// Returns the status, or 200 for a request that passes.
int status_for_host(const Access& access, const std::optional<std::string>& host) {
  try {
    access.check_origin({.host = host});
    return 200;
  } catch (const HttpRefusal& refusal) {
    return int(refusal.status);
  }
}

TEST(ServeAccess, LoopbackAnswersOnlyToItsOwnNames) {
  const Access access({.address = "127.0.0.1:80", .host_names = "Roof.example;mast.example:8443"});
  for (const char* host :
       {"127.0.0.1:80", "localhost", "LocalHost.:9000", "[::1]:80", "roof.example", "mast.example"})
    EXPECT_EQ(status_for_host(access, host), 200) << host;
  for (const char* host : {"other.example", "127.0.0.1.other.example", "localhost.other.example:80",
                           "192.0.2.1", "localhost:80@other.example", "", ":", "[]:"})
    EXPECT_EQ(status_for_host(access, host), 403) << host;
  EXPECT_EQ(status_for_host(access, std::nullopt), 400);
  EXPECT_THROW(access.check_origin({.host = "localhost", .from_other_site = true}), HttpRefusal);
}

TEST(ServeAccess, AnyOtherAddressNeedsAToken) {
  const TempFolder folder;
  for (const char* address : {"0.0.0.0:80", "[::]:80", "192.0.2.1:80", "0:80"})
    EXPECT_THAT(failure_of([&] { return Access({address}); }), HasSubstr("needs --serve-token-file"))
        << address;
  const Access access({"0.0.0.0:80", folder.write("token", as_utf16("0123456789abcdef+/=\n"))});
  EXPECT_TRUE(access.admits({.authorization = "bearer 0123456789abcdef+/="}));
  for (const char* header : {"", "Bearer", "Bearer ", "Bearer 0123456789abcdef", "Basic 0123456789abcdef+/=",
                             "Bearer 0123456789abcdef+/=0123456789abcdef+/=", "Bearer 0123456789ABCDEF+/="})
    EXPECT_FALSE(access.admits({.authorization = header})) << header;
  EXPECT_EQ(status_for_host(access, "192.0.2.1:80"), 200);
  EXPECT_EQ(status_for_host(access, "other.example"), 403);
}

TEST(ServeAccess, ATokenFileHoldsOneWord) {
  const TempFolder folder;
  EXPECT_THAT(failure_of([&] { return read_token(folder.write("t", " \n")); }), HasSubstr("holds no token"));
  EXPECT_THAT(failure_of([&] { return read_token(folder.write("t", "one\ntwo")); }), HasSubstr("one word"));
}

void publish_number(EventHub& hub, EventHub::Kind kind, std::string_view type, int number) {
  hub.publish(kind, type, [&] { return std::to_string(number); });
}

/// Closes the hub, and returns all that waits for a client.
std::string all_poured(EventHub& hub, EventHub::Subscription& subscription) {
  std::string text;
  hub.close(0);
  subscription.pour([&](std::string_view bytes) { return !text.append(bytes).empty(); }, {});
  return text;
}

TEST(EventHub, GivesAReturningClientWhatItMissedOrSaysThatItCannot) {
  EventHub hub("r", {.recent_bytes = 40});
  std::ignore = hub.subscribe({});
  for (int number = 1; number <= 5; ++number) publish_number(hub, EventHub::Kind::line, "report", number);
  EXPECT_EQ(all_poured(hub, *hub.subscribe({}, "r-3")), "id: r-4\ndata: 4\n\nid: r-5\ndata: 5\n\n");
  EXPECT_EQ(all_poured(hub, *hub.subscribe({}, "r-5")), "");
  for (const char* id : {"r-2", "r-6", "earlier-4", "r-"})
    EXPECT_THAT(all_poured(hub, *hub.subscribe({"report"}, id)), HasSubstr("missed")) << id;
}

TEST(EventHub, ASlowClientLosesPicturesFirstAndThenItsPlace) {
  EventHub hub("r", {.backlog_bytes = 100, .picture_backlog_bytes = 10});
  const auto watcher = hub.subscribe({"spectrum", "alert"});
  const auto reader = hub.subscribe({});
  for (int number = 1; number <= 9; ++number) publish_number(hub, EventHub::Kind::picture, "spectrum", number);
  publish_number(hub, EventHub::Kind::line, "alert", 0);
  for (int number = 1; number <= 9; ++number) publish_number(hub, EventHub::Kind::line, "report", number);
  EXPECT_EQ(all_poured(hub, *watcher), "data: 1\n\ndata: 2\n\nid: r-1\ndata: 0\n\n");
  EXPECT_EQ(all_poured(hub, *reader), "");
}

TEST(EventHub, LimitsItsClientsAndEncodesNothingForNobody) {
  EventHub hub("r", {.clients = 1});
  for (const auto kind : {EventHub::Kind::line, EventHub::Kind::picture})
    hub.publish(kind, "report", []() -> std::string { throw Error("it was encoded"); });
  auto first = hub.subscribe({});
  EXPECT_THROW(std::ignore = hub.subscribe({}), HttpRefusal);
  first.reset();
  EXPECT_NO_THROW(std::ignore = hub.subscribe({}));
}

TEST(ErrandDesk, EndsWorkThatTakesTooLongAndKeepsItsWarningsForTheClient) {
  ErrandDesk desk(0.05);
  const auto endless = [](const Errand& /*errand*/) -> HttpResponse {
    for (;; pause_for(0.005)) Errand::check_time();
  };
  EXPECT_THAT(failure_of([&] { return desk.run({}, endless); }), HasSubstr("longer than 50 ms"));
  const auto warning = [](const Errand& errand) {
    log_warning("a caution");
    return HttpResponse{.body = errand.notes().at(0)};
  };
  EXPECT_EQ(desk.run({}, warning).body, "a caution");
}

TEST(ErrandDesk, RunsOneAtATimeAndTurnsACrowdAway) {
  ErrandDesk desk(1000);
  std::atomic<int> begun = 0;
  std::atomic<int> refused = 0;
  std::stop_source release;
  const auto work = [&](const Errand& /*errand*/) {
    ++begun;
    pause_for(1000, release.get_token());
    return HttpResponse();
  };
  std::vector<std::jthread> crowd(8);
  for (std::jthread& each : crowd)
    each = std::jthread(
        [&] { refused += int(failure_of([&] { return desk.run({}, work); }).starts_with("other")); });
  EXPECT_TRUE(eventually([&] { return refused >= 3 && begun > 0; }));
  EXPECT_EQ(begun, 1);
  release.request_stop();
}

}  // namespace
}  // namespace mpsense
