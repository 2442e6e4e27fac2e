// The binary logs. Both programs write in their machine's byte order, which is taken to be this one's.

#include <cmath>

#include "core/base/error.h"
#include "core/base/utc.h"
#include "core/sources/power_log/log_cells.h"
#include "core/sources/power_log/row_readers.h"

namespace mpsense {
namespace {

/// A record has its length, two edges and the levels.
constexpr size_t hackrf_head_bytes = 20;
/// At its fastest, hackrf_sweep covers 8 GHz a second.
constexpr double hackrf_row_s = HackrfRows::row_hz / 8e9;
/// A record has the mark, five doubles (start, stop, low, high and step), two counts and two spare bytes.
constexpr std::string_view soapy_mark = "SDRFF\x02";
constexpr size_t soapy_head_bytes = 64;

template <class T>
T value_at(std::string_view bytes, size_t offset) {
  T value{};
  bytes.copy(reinterpret_cast<char*>(&value), sizeof value, offset);
  return value;
}

/// The bins of the hackrf_sweep record that starts here; 0 if none does.
size_t hackrf_bins(std::string_view head) {
  constexpr uint64_t highest_hz = 7'300'000'000;
  constexpr size_t edge_bytes = 16;
  if (head.size() < binary_log_head_bytes) return 0;
  const size_t length = value_at<uint32_t>(head, 0);
  const auto lo_hz = value_at<uint64_t>(head, 4);
  const bool fits = length > edge_bytes && length % sizeof(float) == 0 && length < most_sweep_bins &&
                    lo_hz < highest_hz && value_at<uint64_t>(head, 12) == lo_hz + uint64_t(HackrfRows::row_hz);
  return fits ? (length - edge_bytes) / sizeof(float) : 0;
}

class BinaryRows final : public RowReader {
 public:
  explicit BinaryRows(LogBytes& bytes) : bytes_(bytes), soapy_(bytes.peek(1).starts_with(soapy_mark)) {}

  std::optional<LogRow> next() override {
    if (bytes_.peek(1).empty() || faults() > 0) return std::nullopt;
    std::optional<LogRow> row = soapy_ ? soapy_row() : hackrf_row();
    if (!row)
      note_fault(fmt::format("record {}: it is damaged or cut short, so the log ends there", rows_ + 1));
    ++rows_;
    return row;
  }

 private:
  /// Takes a record, and returns its levels; none if it is cut short.
  std::vector<float> take_levels(size_t head_bytes, size_t bins) {
    const size_t length = head_bytes + bins * sizeof(float);
    const std::string_view record = bytes_.peek(length);
    if (record.size() < length) return {};
    std::vector<float> db(bins);
    for (size_t k = 0; k < bins; ++k)
      db[k] = plausible_level(value_at<float>(record, head_bytes + k * sizeof(float)));
    bytes_.drop(length);
    return db;
  }

  std::optional<LogRow> hackrf_row() {
    const std::string_view head = bytes_.peek(binary_log_head_bytes);
    const size_t bins = hackrf_bins(head);
    if (bins == 0) return std::nullopt;
    const auto lo_hz = double(value_at<uint64_t>(head, 4));
    std::vector<float> db = take_levels(hackrf_head_bytes, bins);
    if (db.empty()) return std::nullopt;
    // It writes no times. The sweeps are given the least that they can have taken.
    if (rows_ == 0) {
      const LogInput& input = bytes_.input();
      const double rows = double(input.size.value_or(0)) / double(hackrf_head_bytes + bins * sizeof(float));
      start_utc_ =
          input.named_utc.value_or(input.modified_utc ? *input.modified_utc - rows * hackrf_row_s : utc_now());
    }
    LogRow row = hackrf_.row({lo_hz, lo_hz + HackrfRows::row_hz}, std::move(db));
    row.utc = start_utc_ + double(rows_ + 1) * hackrf_row_s;
    return row;
  }

  std::optional<LogRow> soapy_row() {
    constexpr double latest_utc = 7e9;
    const std::string head(bytes_.peek(soapy_head_bytes).substr(0, soapy_head_bytes));
    if (head.size() < soapy_head_bytes || !head.starts_with(soapy_mark)) return std::nullopt;
    const auto field = [&](size_t index) { return value_at<double>(head, soapy_mark.size() + 8 * index); };
    const size_t bins = value_at<uint64_t>(head, soapy_mark.size() + 48) / sizeof(float);
    const Band band{field(2), field(3)};
    LogRow row{.layout = {band, band.lo_hz, band.width_hz() / double(bins), bins}, .utc = field(1)};
    if (!is_plausible(row.layout) || !(field(0) > 0 && field(0) <= row.utc && row.utc < latest_utc)) return {};
    row.heard_s = row.utc - field(0);
    row.db = take_levels(soapy_head_bytes, bins);
    return row.db.empty() ? std::nullopt : std::optional(std::move(row));
  }

  LogBytes& bytes_;
  bool soapy_;
  size_t rows_ = 0;
  double start_utc_ = 0;
  HackrfRows hackrf_;
};

}  // namespace

bool is_binary_log(std::string_view head) {
  return head.starts_with(soapy_mark) || hackrf_bins(head) > 0;
}

std::unique_ptr<RowReader> read_binary_rows(LogBytes& bytes) {
  return std::make_unique<BinaryRows>(bytes);
}

}  // namespace mpsense
