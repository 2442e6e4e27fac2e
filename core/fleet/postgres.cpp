#include "core/fleet/postgres.h"

#include "core/base/units.h"
#include "core/history/history_place.h"

#ifdef MPSENSE_HAS_LIBPQ

#include <libpq-fe.h>

#include <algorithm>
#include <array>
#include <atomic>

#include "core/base/handle.h"
#include "core/base/log.h"
#include "core/base/text.h"

namespace mpsense {
namespace {

/// libpq quotes the parts of a URL that it cannot use, and a password with an unescaped `@` or `/` ends up
/// among those.
void check_database_url(const std::string& url) {
  const size_t start = url.find("//") + 2;
  const size_t at = url.rfind('@');
  const size_t colon = url.find(':', start);
  const bool split_password = at != std::string::npos && colon < at && url.find_first_of("@/", start) != at;
  const bool lower_case = url.starts_with("postgresql://") || url.starts_with("postgres://");
  if (lower_case && !split_password &&
      Handle<PQconninfoOption, PQconninfoFree>(PQconninfoParse(url.c_str(), nullptr)))
    return;
  throw UsageError(
      "{}: is not a database's URL; write postgresql://USER@HOST:PORT/DATABASE, with %40 for any other @ and "
      "%2F "
      "for any other /",
      is_database_url(url) ? without_password(url) : "--db");
}

/// Left to itself, libpq checks no certificate, and does without TLS if the server asks it to.
void warn_if_unverified(PGconn* connection, const std::string& name) {
  const std::string_view host = PQhost(connection);
  if (host.starts_with('/') || host.starts_with('@') || host == "localhost" || host == "127.0.0.1" ||
      host == "::1")
    return;
  const Handle<PQconninfoOption, PQconninfoFree> options(PQconninfo(connection));
  for (const PQconninfoOption* option = options.get(); option != nullptr && option->keyword != nullptr;
       ++option) {
    if (std::string_view(option->keyword) != "sslmode" || option->val == nullptr) continue;
    if (const std::string_view mode = option->val; mode != "prefer" && mode != "allow") return;
  }
  // A collector connects again after each failure, and the window for each reading.
  static std::atomic_flag told;
  if (PQgssEncInUse(connection) != 0 || told.test_and_set()) return;
  log_warning("{}: {}; add ?sslmode=verify-full to the URL, or ?sslmode=disable on a network that you trust",
              name,
              PQsslInUse(connection) != 0 ? "is not verified, so anyone on the way can pose as it"
                                          : "the connection is not encrypted");
}

std::string first_line_of(const char* message) {
  const std::string_view text = message;
  return printable(trim(text.substr(0, text.find('\n'))));
}

}  // namespace

PostgresRows::PostgresRows(pg_result* result) : result_(result, PQclear) {}

int PostgresRows::count() const {
  return PQntuples(result_.get());
}

std::optional<std::string_view> PostgresRows::cell(int row, int column) const {
  if (PQgetisnull(result_.get(), row, column) != 0) return {};
  return std::string_view(PQgetvalue(result_.get(), row, column),
                          size_t(PQgetlength(result_.get(), row, column)));
}

std::string PostgresRows::bytes(int row, int column) const {
  size_t size = 0;
  const Handle<unsigned char, PQfreemem> bytes(
      PQunescapeBytea(reinterpret_cast<const unsigned char*>(PQgetvalue(result_.get(), row, column)), &size));
  return bytes ? std::string(reinterpret_cast<const char*>(bytes.get()), size) : "";
}

Postgres::Postgres(const std::string& url) : name_(without_password(url)) {
  check_database_url(url);
  // The URL comes last, and so overrides these. They find out a server that has vanished within a minute.
  constexpr std::array<const char*, 8> keys{
      "connect_timeout",           "keepalives_idle", "keepalives_interval", "tcp_user_timeout",
      "fallback_application_name", "dbname",          "client_encoding",     nullptr};
  const std::array<const char*, 8> values{"10", "30", "10", "60000", "mpsense", url.c_str(), "UTF8", nullptr};
  const auto connect = [&] {
    connection_ = {PQconnectdbParams(keys.data(), values.data(), 1), PQfinish};
    return PQstatus(connection_.get()) == CONNECTION_OK;
  };
  const auto answers = [&] { return PQpingParams(keys.data(), values.data(), 1) == PQPING_OK; };
  // A server that was starting, or is stopping, must not pass for one that refuses this user.
  if (const bool was_up = connect() || answers();
      PQstatus(connection_.get()) != CONNECTION_OK && !(was_up && connect())) {
    const std::string why = first_line_of(PQerrorMessage(connection_.get()));
    if (was_up && answers()) throw Error("{}: {}", name_, why);
    throw Unreachable("{}: {}", name_, why);
  }
  warn_if_unverified(connection_.get(), name_);
  PQsetNoticeProcessor(connection_.get(), [](void*, const char*) {}, nullptr);
  run("SET search_path = mpsense; SET extra_float_digits = 3; SET jit = off");
}

PostgresRows Postgres::checked(pg_result* result) {
  PostgresRows rows(result);
  const ExecStatusType status = PQresultStatus(result);
  if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK || status == PGRES_COPY_IN) return rows;
  const char* const primary = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);
  const std::string why = first_line_of(primary != nullptr ? primary : PQerrorMessage(connection_.get()));
  if (PQstatus(connection_.get()) != CONNECTION_OK) throw Unreachable("{}: {}", name_, why);
  // Class 22 is "data exception".
  const char* const state = PQresultErrorField(result, PG_DIAG_SQLSTATE);
  if (state != nullptr && std::string_view(state).starts_with("22")) throw BadValue("{}: {}", name_, why);
  throw Error("{}: {}", name_, why);
}

PostgresRows Postgres::run(const std::string& sql, const std::vector<std::string>& values) {
  if (values.empty()) return checked(PQexec(connection_.get(), sql.c_str()));
  std::vector<const char*> texts(values.size());
  std::ranges::transform(values, texts.begin(), [](const std::string& value) { return value.c_str(); });
  return checked(PQexecParams(connection_.get(), sql.c_str(), int(texts.size()), nullptr, texts.data(), nullptr,
                              nullptr, 0));
}

void Postgres::copy(const std::string& table, std::string_view rows) {
  if (rows.empty()) return;
  run(fmt::format("COPY {} FROM STDIN", table));
  // A failure of either shows in the result.
  PQputCopyData(connection_.get(), rows.data(), int(rows.size()));
  PQputCopyEnd(connection_.get(), nullptr);
  pg_result* const result = PQgetResult(connection_.get());
  if (PQresultStatus(result) == PGRES_COPY_IN) {
    PQclear(result);
    throw Unreachable("{}: {}", name_, first_line_of(PQerrorMessage(connection_.get())));
  }
  PQclear(PQgetResult(connection_.get()));
  checked(result);
}

}  // namespace mpsense

#else

namespace mpsense {

Postgres::Postgres(const std::string& url) : name_(without_password(url)) {
  throw UsageError("{}: this build cannot use PostgreSQL; install libpq-dev, and build again", name_);
}
PostgresRows Postgres::run(const std::string& /*sql*/, const std::vector<std::string>& /*values*/) {
  return PostgresRows(nullptr);
}
void Postgres::copy(const std::string& /*table*/, std::string_view /*rows*/) {}
PostgresRows::PostgresRows(pg_result* /*result*/) {}
int PostgresRows::count() const {
  return 0;
}
std::optional<std::string_view> PostgresRows::cell(int /*row*/, int /*column*/) const {
  return {};
}
std::string PostgresRows::bytes(int /*row*/, int /*column*/) const {
  return {};
}

}  // namespace mpsense

#endif

std::optional<double> mpsense::PostgresRows::maybe_number(int row, int column) const {
  return to_number(text(row, column));
}
