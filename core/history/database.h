#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>

#include "core/base/error.h"

struct sqlite3;
struct sqlite3_stmt;
namespace mpsense {

/// Another program holds the file. The same call may work later.
class Locked : public Error {
 public:
  using Error::Error;
};

/// The disk is full, or would not take a write. The same call may work later.
class NoRoom : public Error {
 public:
  using Error::Error;
};

/// A prepared SQL statement. Every failure throws an Error that names the file.
class Statement {
 public:
  Statement(sqlite3* database, std::string_view sql);

  /// Starts again, with these values for its parameters.
  template <class... Values>
  Statement& with(const Values&... values) {
    reset();
    int index = 0;
    (bind(++index, values), ...);
    return *this;
  }
  /// Runs on to the next row, and returns whether there is one.
  bool step();
  /// Runs to the end, which a statement must reach to let go of the file, and returns its one value if any.
  std::optional<double> only_value();

  [[nodiscard]] bool null(int column) const;
  [[nodiscard]] double number(int column) const;
  /// A text or a blob, which lasts until the next step.
  [[nodiscard]] std::string_view bytes(int column) const;

 private:
  void reset();
  void bind(int index, double value);
  void bind(int index, std::optional<double> value);
  void bind(int index, std::string_view text);
  void bind(int index, std::span<const uint8_t> blob);

  std::shared_ptr<sqlite3_stmt> statement_;
};

/// Whether a path names an SQLite file. It is safe while this process has that file open.
[[nodiscard]] bool is_history(const std::filesystem::path& path);

/// A history file: docs/history-schema.md gives its schema.
class Database {
 public:
  enum class Access { read, write };
  /// Writing makes the file if there is none, and leaves one that exists as it is until upgrade(). A file of a
  /// newer version, or of another program, is refused untouched. Any call throws Locked when it has waited
  /// `patience_s` for another program.
  Database(const std::filesystem::path& path, Access access, double patience_s = 30);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] int version() const { return version_; }
  /// Brings the file to the present version, all at once or not at all, and readies it for writing.
  void upgrade();
  void set_patience(double seconds);
  /// Moves what it can from the write-ahead log into the file, so that the log's room can be used again.
  void try_checkpoint();
  /// Whether its path no longer leads to this file, because that was moved, deleted or replaced.
  [[nodiscard]] bool moved() const { return identity_of(path_) != identity_; }
  /// Whether its write-ahead log has been taken away, so that other programs miss what is written there.
  [[nodiscard]] bool lost_log() const {
    return log_identity_ && identity_of(log_path("-wal")) != log_identity_;
  }
  /// Call it before closing a file for which either holds. It makes the file whole, wherever that now is, and
  /// removes a log that was left behind, which would corrupt the next file of that name.
  void gather_log();

  /// Makes all of a change, or none of it when it throws.
  void transact(const std::function<void()>& change);
  void run(const std::string& sql);
  [[nodiscard]] Statement prepare(std::string_view sql) const { return {handle_.get(), sql}; }
  /// The first column of the first row.
  [[nodiscard]] double value(std::string_view sql) const;

 private:
  /// The device and the inode, or nothing where there is no file.
  using Identity = std::optional<std::pair<uint64_t, uint64_t>>;

  [[nodiscard]] static Identity identity_of(const std::filesystem::path& path);
  [[nodiscard]] std::string log_path(std::string_view suffix) const;
  void read_version();

  std::string name_;
  std::shared_ptr<sqlite3> handle_;
  std::filesystem::path path_;
  Identity identity_;
  Identity log_identity_;
  int version_ = 0;  ///< 0 for an empty file.
};

}  // namespace mpsense
