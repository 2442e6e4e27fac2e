#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "core/base/error.h"

struct pg_conn;
struct pg_result;
namespace mpsense {

/// The server cannot be reached, or is not ready. The same call may work later.
class Unreachable : public Error {
 public:
  using Error::Error;
};

/// The server would not take a value.
class BadValue : public Error {
 public:
  using Error::Error;
};

class PostgresRows {
 public:
  explicit PostgresRows(pg_result* result);

  [[nodiscard]] int count() const;
  /// Nothing for a null. It lasts as long as these rows do.
  [[nodiscard]] std::optional<std::string_view> cell(int row, int column) const;
  [[nodiscard]] std::string_view text(int row, int column) const { return cell(row, column).value_or(""); }
  [[nodiscard]] std::optional<double> maybe_number(int row, int column) const;
  /// 0 for a null.
  [[nodiscard]] double number(int row, int column) const { return maybe_number(row, column).value_or(0); }
  /// Decodes a `bytea`.
  [[nodiscard]] std::string bytes(int row, int column) const;

 private:
  std::shared_ptr<pg_result> result_;
};

/// A connection to PostgreSQL. Every failure throws an Error that names the database, and never its password.
class Postgres {
 public:
  /// Throws UsageError for a malformed URL, and in a build without libpq.
  explicit Postgres(const std::string& url);

  [[nodiscard]] const std::string& name() const { return name_; }
  /// Without values, `sql` may hold several statements. The values are `$1` and so on.
  PostgresRows run(const std::string& sql, const std::vector<std::string>& values = {});
  /// Appends rows in COPY's text format to a table.
  void copy(const std::string& table, std::string_view rows);

 private:
  PostgresRows checked(pg_result* result);

  std::string name_;
  std::shared_ptr<pg_conn> connection_;
};

}  // namespace mpsense
