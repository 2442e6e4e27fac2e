#include "core/history/database.h"

#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cctype>
#include <cerrno>
#include <system_error>

#include "core/base/errand.h"
#include "core/history/emitter_table.h"
#include "core/history/schema.h"

namespace mpsense {
namespace {

constexpr int application_id = 0x4D50534E;  // "MPSN"

bool lacks_room(int system_error) {
  return system_error == ENOSPC || system_error == EDQUOT;
}

[[noreturn]] void fail_on(sqlite3* database) {
  const char* const file = sqlite3_db_filename(database, "main");
  const char* const name = file == nullptr ? "history" : file;
  const int code = sqlite3_errcode(database);
  if (code == SQLITE_BUSY || code == SQLITE_PROTOCOL) throw Locked("{}: is locked by another program", name);
  const int cause = code == SQLITE_IOERR || code == SQLITE_CANTOPEN ? sqlite3_system_errno(database) : 0;
  if (code == SQLITE_FULL || lacks_room(cause)) throw NoRoom("{}: the disk is full", name);
  if (code == SQLITE_IOERR) {
    throw NoRoom("{}: the disk is full or failing ({})", name,
                 cause != 0 ? std::generic_category().message(cause) : sqlite3_errmsg(database));
  }
  throw Error("{}: {}", name, sqlite3_errmsg(database));
}

/// As a URI, so that no character of a name, and no name such as :memory:, has a meaning to SQLite.
std::string file_uri(const std::filesystem::path& path) {
  std::string uri = "file:";
  for (const char letter : std::filesystem::absolute(path).string()) {
    uri +=
        std::isalnum(uint8_t(letter)) != 0 ? std::string(1, letter) : fmt::format("%{:02X}", uint8_t(letter));
  }
  return uri;
}

std::shared_ptr<sqlite3> open_sqlite(const std::filesystem::path& path, int flags,
                                     std::string_view query = "") {
  sqlite3* opened = nullptr;
  const int code = sqlite3_open_v2((file_uri(path) + std::string(query)).c_str(), &opened,
                                   flags | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_URI, nullptr);
  std::shared_ptr<sqlite3> handle(opened, sqlite3_close_v2);
  if (code != SQLITE_OK && lacks_room(sqlite3_system_errno(opened)))
    throw NoRoom("{}: the disk is full", path.string());
  if (code != SQLITE_OK) throw Error("{}: cannot open: {}", path.string(), sqlite3_errstr(code));
  return handle;
}

struct SqliteHeader {
  std::array<char, 18> magic_and_page_size{};
  uint8_t write_format = 0;

  [[nodiscard]] bool valid() const {
    return std::string_view(magic_and_page_size.data(), 15) == "SQLite format 3";
  }
  [[nodiscard]] bool uses_log() const { return write_format == 2; }
};

/// Reads through SQLite, and takes no lock. Closing a descriptor of our own would drop every lock that this
/// process holds on the file, and another program could then remove the log that we are writing.
SqliteHeader read_sqlite_header(const std::filesystem::path& path) {
  const auto handle = open_sqlite(path, SQLITE_OPEN_READONLY);
  sqlite3_file* file = nullptr;
  sqlite3_file_control(handle.get(), "main", SQLITE_FCNTL_FILE_POINTER, static_cast<void*>(&file));
  SqliteHeader header;
  if (file == nullptr || file->pMethods == nullptr ||
      file->pMethods->xRead(file, &header, sizeof header, 0) != SQLITE_OK)
    return {};
  return header;
}

std::shared_ptr<sqlite3> open_to_read(const std::filesystem::path& path) {
  if (!std::filesystem::exists(path))
    throw Error("{}: no such file; make a history with mpsense scan --db", path.string());
  // SQLite would make a log beside the file even to read it. That fails in a read-only folder, and for a
  // read-only file it leaves a log that the owner cannot write. With no log there, the file is whole.
  const std::filesystem::path file = std::filesystem::canonical(path);
  // A full disk has no room for the log's index either.
  constexpr uintmax_t log_index_bytes = 65536;
  std::error_code unknown_room;
  const bool writable = access(file.c_str(), W_OK) == 0 && access(file.parent_path().c_str(), W_OK) == 0 &&
                        std::filesystem::space(file, unknown_room).available >= log_index_bytes;
  if (!writable && !std::filesystem::exists(file.string() + "-wal") && read_sqlite_header(path).uses_log())
    return open_sqlite(path, SQLITE_OPEN_READONLY, "?immutable=1");
  return open_sqlite(path, SQLITE_OPEN_READWRITE);
}

}  // namespace

bool is_history(const std::filesystem::path& path) {
  return std::filesystem::is_regular_file(path) && read_sqlite_header(path).valid();
}

Statement::Statement(sqlite3* database, std::string_view sql) {
  sqlite3_stmt* prepared = nullptr;
  if (sqlite3_prepare_v2(database, sql.data(), int(sql.size()), &prepared, nullptr) != SQLITE_OK)
    fail_on(database);
  statement_ = {prepared, sqlite3_finalize};
}

bool Statement::step() {
  Errand::check_time();
  const int code = sqlite3_step(statement_.get());
  if (code != SQLITE_ROW && code != SQLITE_DONE) fail_on(sqlite3_db_handle(statement_.get()));
  return code == SQLITE_ROW;
}

std::optional<double> Statement::only_value() {
  std::optional<double> value;
  while (step()) value = null(0) ? std::nullopt : std::optional(number(0));
  return value;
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

Database::Database(const std::filesystem::path& path, Access access, double patience_s)
    : name_(path.string()),
      handle_(access == Access::read ? open_to_read(path)
                                     : open_sqlite(path, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE)),
      path_(std::filesystem::absolute(path)),
      identity_(identity_of(path_)) {
  const bool writes = access == Access::write;
  set_patience(patience_s);
  // Closing would otherwise fold a write-ahead log into a file that is being refused.
  sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  // A reader keeps this transaction, and so sees one state of a growing file.
  run(writes ? "BEGIN" : "PRAGMA query_only = ON; BEGIN");
  read_version();
  log_identity_ = identity_of(log_path("-wal"));
  if (!writes && version_ == 0) throw Error("{}: is not an mpsense history", name_);
  sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 0, nullptr);
  if (!writes) return;
  run("COMMIT");
  if (sqlite3_db_readonly(handle_.get(), "main") == 1)
    throw Error("{}: is read-only, so nothing can be added to it", name_);
  if (version_ == 0) upgrade();
}

void Database::read_version() {
  version_ = int(value("PRAGMA user_version"));
  if (version_ > std::ssize(history_migrations()))
    throw Error("{}: has schema version {}, from a newer mpsense; this one knows version {}", name_, version_,
                history_migrations().size());
  if (value("SELECT count(*) FROM sqlite_schema") == 0) {
    version_ = 0;
  } else if (version_ < 1 || value("PRAGMA application_id") != application_id) {
    throw Error("{}: is not an mpsense history", name_);
  }
}

void Database::upgrade() {
  const auto migrations = history_migrations();
  // Only an empty file takes this, which lets it shrink later.
  if (version_ == 0) run("PRAGMA auto_vacuum = INCREMENTAL");
  if (version_ < std::ssize(migrations)) {
    transact([&] {
      read_version();  // Another logger may have got here first.
      for (const std::string_view step : migrations.subspan(size_t(version_))) run(std::string(step));
      if (version_ == 2) number_earlier_emitters(*this);
      run(fmt::format("PRAGMA application_id = {}; PRAGMA user_version = {}", application_id,
                      migrations.size()));
    });
    version_ = int(migrations.size());
  }
  // The file keeps this mode between scans. In the other, any reader would shut out the next logger.
  run("PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 16000000");
  // Debian's SQLite would otherwise write zeros over every report that is merged or deleted.
  run("PRAGMA secure_delete = FAST");
  // The log is made by the first reading in this mode.
  read_version();
  log_identity_ = identity_of(log_path("-wal"));
}

Database::Identity Database::identity_of(const std::filesystem::path& path) {
  struct stat status{};
  if (stat(path.c_str(), &status) != 0) return {};
  return std::pair{uint64_t(status.st_dev), uint64_t(status.st_ino)};
}

std::string Database::log_path(std::string_view suffix) const {
  return fmt::format("{}{}", sqlite3_db_filename(handle_.get(), "main"), suffix);
}

void Database::gather_log() {
  // SQLite does neither when it closes a file that has moved.
  if (sqlite3_wal_checkpoint_v2(handle_.get(), nullptr, SQLITE_CHECKPOINT_TRUNCATE, nullptr, nullptr) !=
      SQLITE_OK)
    fail_on(handle_.get());
  // A link may have been turned to another file, while this one and its log are where they were.
  if (identity_of(log_path("")) == identity_ || lost_log()) return;
  std::error_code gone_already;
  for (const char* suffix : {"-shm", "-wal"}) std::filesystem::remove(log_path(suffix), gone_already);
}

void Database::set_patience(double seconds) {
  sqlite3_busy_timeout(handle_.get(), int(1000 * seconds));
}

void Database::try_checkpoint() {
  sqlite3_wal_checkpoint(handle_.get(), nullptr);
}

void Database::transact(const std::function<void()>& change) {
  run("BEGIN IMMEDIATE");
  try {
    change();
    run("COMMIT");
  } catch (...) {
    sqlite3_exec(handle_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    throw;
  }
}

void Database::run(const std::string& sql) {
  if (sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr) != SQLITE_OK) fail_on(handle_.get());
}

double Database::value(std::string_view sql) const {
  Statement statement = prepare(sql);
  return statement.step() ? statement.number(0) : 0;
}

}  // namespace mpsense
