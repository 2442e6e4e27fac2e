#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>

struct sqlite3;
struct sqlite3_stmt;
namespace mpsense {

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

/// Whether a path names an SQLite file.
[[nodiscard]] bool is_history(const std::filesystem::path& path);

/// A history file: docs/history.md gives its schema.
class Database {
 public:
  enum class Access { read, write };
  /// Writing makes the file if there is none. A file of a newer version, or of another program, is refused
  /// untouched.
  Database(const std::filesystem::path& path, Access access);
  Database(const Database&) = delete;
  Database& operator=(const Database&) = delete;
  ~Database();

  void run(const std::string& sql);
  [[nodiscard]] Statement prepare(std::string_view sql) const { return {handle_.get(), sql}; }
  /// The first column of the first row.
  [[nodiscard]] double value(std::string_view sql) const;

 private:
  std::shared_ptr<sqlite3> handle_;
  Access access_;
};

}  // namespace mpsense
