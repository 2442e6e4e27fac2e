#pragma once

#include "core/history/database.h"

namespace mpsense {

/// Measures a history file against the size that it may have, and gives spare room back to the disk.
class SizeCap {
 public:
  /// Makes the write-ahead log small enough to fit in the cap with the file. Call it outside a transaction.
  SizeCap(Database& database, std::optional<double> max_bytes);

  /// By how much the pages in use exceed their share of the cap, or 0.
  [[nodiscard]] double excess_bytes() const;
  /// Cuts some spare pages off the file, and returns whether there are more to cut. Call it in a transaction.
  bool shrink_some();
  /// A file that began as version 1 can shrink only by being rewritten. This does so, once its reports fit and
  /// if that is quick. Call it outside a transaction.
  void rewrite_if_needed();

 private:
  [[nodiscard]] double pages() const { return database_.value("PRAGMA page_count"); }
  [[nodiscard]] double used_pages() const { return pages() - database_.value("PRAGMA freelist_count"); }

  Database& database_;
  double page_bytes_;
  double most_pages_;
  bool can_shrink_;
  bool advised_ = false;
};

}  // namespace mpsense
