#include "core/output/history/database.h"

#include <sqlite3.h>

#include "core/base/error.h"
#include "core/base/file.h"

namespace mpsense {
namespace {

constexpr int schema_version = 1;
constexpr int application_id = 0x4D50534E;  // "MPSN"

constexpr const char* schema = R"(
CREATE TABLE runs (id INTEGER PRIMARY KEY, started REAL NOT NULL, source TEXT NOT NULL, program TEXT NOT NULL, settings TEXT NOT NULL);
CREATE TABLE reports (id INTEGER PRIMARY KEY AUTOINCREMENT, run_id INTEGER NOT NULL REFERENCES runs, time REAL NOT NULL, offset_s REAL NOT NULL,
  duration_s REAL NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, bin_hz REAL NOT NULL, coverage REAL NOT NULL, noise_dbfs REAL, mode TEXT NOT NULL);
CREATE INDEX reports_by_time ON reports (time);
CREATE TABLE signals (report_id INTEGER NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, center_hz REAL NOT NULL, bandwidth_hz REAL NOT NULL,
  power_dbfs REAL NOT NULL, snr_db REAL NOT NULL, duty REAL NOT NULL, PRIMARY KEY (report_id, lo_hz)) WITHOUT ROWID;
CREATE TABLE holes (report_id INTEGER NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, sensitivity_dbfs REAL NOT NULL,
  PRIMARY KEY (report_id, lo_hz)) WITHOUT ROWID;
CREATE TABLE unknown (report_id INTEGER NOT NULL, lo_hz REAL NOT NULL, hi_hz REAL NOT NULL, reason TEXT NOT NULL, PRIMARY KEY (report_id, lo_hz)) WITHOUT ROWID;
CREATE TABLE gaps (report_id INTEGER PRIMARY KEY, count INTEGER NOT NULL, fault TEXT NOT NULL);
CREATE TABLE spectra (report_id INTEGER PRIMARY KEY, top_dbfs REAL NOT NULL, levels BLOB NOT NULL);
CREATE TRIGGER forget_report AFTER DELETE ON reports BEGIN
  DELETE FROM signals WHERE report_id = old.id;
  DELETE FROM holes WHERE report_id = old.id;
  DELETE FROM unknown WHERE report_id = old.id;
  DELETE FROM gaps WHERE report_id = old.id;
  DELETE FROM spectra WHERE report_id = old.id;
END;
)";

[[noreturn]] void fail_on(sqlite3* database) {
  const char* const name = sqlite3_db_filename(database, "main");
  throw Error("{}: {}", name == nullptr ? "history" : name, sqlite3_errmsg(database));
}

}  // namespace

bool is_history(const std::filesystem::path& path) {
  return std::filesystem::is_regular_file(path) && InputFile(path).text_at(0, 15) == "SQLite format 3";
}

Statement::Statement(sqlite3* database, std::string_view sql) {
  sqlite3_stmt* prepared = nullptr;
  if (sqlite3_prepare_v2(database, sql.data(), int(sql.size()), &prepared, nullptr) != SQLITE_OK)
    fail_on(database);
  statement_ = {prepared, sqlite3_finalize};
}

bool Statement::step() {
  const int code = sqlite3_step(statement_.get());
  if (code != SQLITE_ROW && code != SQLITE_DONE) fail_on(sqlite3_db_handle(statement_.get()));
  return code == SQLITE_ROW;
}

bool Statement::null(int column) const {
  return sqlite3_column_type(statement_.get(), column) == SQLITE_NULL;
}

double Statement::number(int column) const {
  return sqlite3_column_double(statement_.get(), column);
}

std::string_view Statement::bytes(int column) const {
  const auto* const data = static_cast<const char*>(sqlite3_column_blob(statement_.get(), column));
  return {data, size_t(sqlite3_column_bytes(statement_.get(), column))};
}

void Statement::reset() {
  sqlite3_reset(statement_.get());
}

void Statement::bind(int index, double value) {
  sqlite3_bind_double(statement_.get(), index, value);
}

void Statement::bind(int index, std::optional<double> value) {
  value ? sqlite3_bind_double(statement_.get(), index, *value) : sqlite3_bind_null(statement_.get(), index);
}

// NOLINTBEGIN(performance-no-int-to-ptr): SQLITE_TRANSIENT is such a cast.
void Statement::bind(int index, std::string_view text) {
  sqlite3_bind_text(statement_.get(), index, text.empty() ? "" : text.data(), int(text.size()),
                    SQLITE_TRANSIENT);
}

void Statement::bind(int index, std::span<const uint8_t> blob) {
  sqlite3_bind_blob(statement_.get(), index, blob.data(), int(blob.size()), SQLITE_TRANSIENT);
}
// NOLINTEND(performance-no-int-to-ptr)

Database::Database(const std::filesystem::path& path, Access access) : access_(access) {
  const std::string name = path.string();
  const bool writes = access == Access::write;
  if (!writes && !std::filesystem::exists(path))
    throw Error("{}: no such file; make a history with mpsense scan --db", name);
  sqlite3* opened = nullptr;
  // An absolute path, so that no name is taken for a URI or for :memory:.
  const int code =
      sqlite3_open_v2(std::filesystem::absolute(path).c_str(), &opened,
                      SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_READWRITE | (writes ? SQLITE_OPEN_CREATE : 0), nullptr);
  handle_ = {opened, sqlite3_close_v2};
  if (code != SQLITE_OK) throw Error("{}: cannot open: {}", name, sqlite3_errstr(code));
  sqlite3_busy_timeout(opened, 30000);

  // Closing would otherwise fold a write-ahead log into a file that is being refused.
  sqlite3_db_config(opened, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  run(writes ? "BEGIN IMMEDIATE" : "PRAGMA query_only = ON; BEGIN");
  const double version = value("PRAGMA user_version");
  if (version > schema_version)
    throw Error("{}: has schema version {}, from a newer mpsense; this one knows version {}", name, version,
                schema_version);
  if (writes && value("SELECT count(*) FROM sqlite_schema") == 0) {
    run(fmt::format("{} PRAGMA application_id = {}; PRAGMA user_version = {}", schema, application_id,
                    schema_version));
  } else if (value("PRAGMA application_id") != application_id) {
    throw Error("{}: is not an mpsense history", name);
  }
  sqlite3_db_config(opened, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
  // A reader keeps its transaction, and so sees one state of a growing file.
  if (writes)
    run("COMMIT; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 16000000");
}

Database::~Database() {
  // Without its log, the history is one file that can be copied, and read from a read-only folder. This fails,
  // and no harm is done, while another program has it open.
  sqlite3_busy_timeout(handle_.get(), 0);
  if (access_ == Access::write)
    sqlite3_exec(handle_.get(), "PRAGMA journal_mode = DELETE", nullptr, nullptr, nullptr);
}

void Database::run(const std::string& sql) {
  if (sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) fail_on(handle_.get());
}

double Database::value(std::string_view sql) const {
  Statement statement = prepare(sql);
  return statement.step() ? statement.number(0) : 0;
}

}  // namespace mpsense
