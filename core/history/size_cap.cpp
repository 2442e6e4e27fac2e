#include "core/history/size_cap.h"

#include <algorithm>
#include <cmath>

#include "core/base/log.h"

namespace mpsense {
namespace {

/// The room in the cap for the write-ahead log and its index.
constexpr double log_share = 0.125;
constexpr double largest_log_bytes = 16e6;
/// The log is emptied into the file when it has filled this much of its room. The rest is for the commit that
/// takes it there.
constexpr double usual_log_share = 0.25;
/// A file this much larger than its content is left alone, since new reports will soon fill it.
constexpr double spare_share = 0.1;
constexpr double spare_pages = 64;
/// Each may have to be moved, and these take a few milliseconds.
constexpr double pages_cut_at_a_time = 256;
/// The scan waits while a file is rewritten, and this much takes some seconds on an SD card.
constexpr double largest_rewrite_bytes = 100e6;

}  // namespace

SizeCap::SizeCap(Database& database, std::optional<double> max_bytes)
    : database_(database),
      page_bytes_(database.value("PRAGMA page_size")),
      most_pages_(HUGE_VAL),
      can_shrink_(database.value("PRAGMA auto_vacuum") != 0) {
  if (!max_bytes) return;
  const double log_bytes = std::min(largest_log_bytes, log_share * *max_bytes);
  most_pages_ = std::floor((*max_bytes - log_bytes) / page_bytes_);
  const double usual_bytes = usual_log_share * log_bytes;
  database.run(fmt::format("PRAGMA wal_autocheckpoint = {:.0f}; PRAGMA journal_size_limit = {:.0f}",
                           std::ceil(usual_bytes / page_bytes_), 2 * usual_bytes));
}

double SizeCap::excess_bytes() const {
  return std::isinf(most_pages_) ? 0 : std::max(0.0, used_pages() - most_pages_) * page_bytes_;
}

bool SizeCap::shrink_some() {
  if (!can_shrink_) return false;
  const double used = used_pages();
  const double spare = pages() - std::max(used, std::min(most_pages_, used * (1 + spare_share) + spare_pages));
  if (spare < 1) return false;
  database_.run(fmt::format("PRAGMA incremental_vacuum({:.0f})", std::min(spare, pages_cut_at_a_time)));
  return spare > pages_cut_at_a_time;
}

void SizeCap::rewrite_if_needed() {
  if (can_shrink_ || advised_ || pages() <= most_pages_ || excess_bytes() > 0) return;
  constexpr std::string_view rewrite = "PRAGMA auto_vacuum = INCREMENTAL; VACUUM";
  advised_ = true;
  if (used_pages() * page_bytes_ <= largest_rewrite_bytes) {
    try {
      database_.run(std::string(rewrite));
      can_shrink_ = true;
      return;
    } catch (const Error& error) {
      log_warning("{}", error.what());
    }
  }
  log_warning("{}: will grow no more, but stays above --max-size until you run sqlite3 on it with '{}'",
              database_.name(), rewrite);
}

}  // namespace mpsense
