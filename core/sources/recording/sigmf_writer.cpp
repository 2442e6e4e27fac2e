#include "core/sources/recording/sigmf_writer.h"

#include "core/base/error.h"
#include "core/sources/recording/sigmf.h"
#include "core/sources/recording/sigmf_sensor.h"

namespace mpsense {
namespace {

constexpr std::string_view closing_brackets = "\n]}\n";

std::filesystem::path unused_meta_path(const std::filesystem::path& path) {
  for (const char* suffix : {".sigmf-meta", ".sigmf-data"}) {
    std::error_code missing;
    if (const auto half = sigmf_path(path, suffix); std::filesystem::file_size(half, missing) > 0 && !missing)
      throw Error("{}: exists already; remove it, or record to another name", half.string());
  }
  return sigmf_path(path, ".sigmf-meta");
}

/// Gives each 24-bit value a low byte of zero.
std::string widened(std::span<const char> bytes, SampleFormat format) {
  std::string wide(bytes.size() / 3 * 4, '\0');
  for (size_t i = 0; i < bytes.size(); ++i) wide[i + i / 3 + (format.big_endian ? 0 : 1)] = bytes[i];
  return wide;
}

}  // namespace

SigmfWriter::SigmfWriter(const std::filesystem::path& path, const StreamInfo& info,
                         const std::optional<TimeStamp>& stamp)
    : meta_(unused_meta_path(path)),
      data_(sigmf_path(path, ".sigmf-data")),
      info_(info),
      stamped_(stamp.has_value()) {
  Json global = sigmf_global(info, stamp);
  if (info.format.channels > 1) global["core:num_channels"] = info.format.channels;
  const Receiver& receiver = info.receiver;
  if (receiver.dc_offset_hz) global["mpsense:dc_offset"] = *receiver.dc_offset_hz;
  if (receiver.rail) global["mpsense:rail"] = *receiver.rail;
  if (const auto passband = receiver.passband)
    global.update({{"mpsense:passband_lo", passband->lo_hz}, {"mpsense:passband_hi", passband->hi_hz}});
  for (const Band band : info.bands)
    global["mpsense:bands"].push_back({{"lo", band.lo_hz}, {"hi", band.hi_hz}});
  const std::string head = "{\"global\": " + dump(global, 2) + ",\n\"annotations\": [],\n\"captures\": [";
  meta_.write(head + std::string(closing_brackets));
  meta_end_ = head.size();
}

void SigmfWriter::add_capture(const Json& capture) {
  const std::string text = (end_ < 0 ? "\n" : ",\n") + dump(capture);
  if (meta_end_ + 2 * text.size() > max_sigmf_meta_bytes)
    throw Error("its metadata has reached {} MB", max_sigmf_meta_bytes >> 20U);
  // Spaces after the brackets claim the room first, so that a full disk cannot cut the text short.
  meta_.write(std::string(text.size(), ' '));
  meta_.overwrite(meta_end_, text + std::string(closing_brackets));
  meta_end_ += text.size();
}

void SigmfWriter::write(const Piece& piece, double utc, std::span<const char> bytes) {
  const bool on_time = piece.stamp && due_
                           ? std::abs(piece.stamp->utc.since(due_->utc)) * info_.rate_hz < 0.5 &&
                                 piece.stamp->error_s < 2 * stated_error_s_
                           : !piece.stamp && !due_;
  if (piece.index != end_ || piece.center_hz != center_hz_ || piece.lost || !on_time) {
    Json capture{{"core:sample_start", samples_}, {"core:global_index", piece.index}};
    describe_capture(capture, info_, piece.center_hz, utc, piece.stamp, stamped_);
    add_capture(capture);
    stated_error_s_ = piece.stamp.value_or(TimeStamp()).error_s;
  }
  due_ =
      piece.stamp ? std::optional(piece.stamp->later_by(double(piece.samples) / info_.rate_hz)) : std::nullopt;
  if (info_.format.width == 3) {
    data_.write(widened(bytes, info_.format));
  } else {
    data_.write({bytes.data(), bytes.size()});
  }
  samples_ += piece.samples;
  end_ = piece.index + int64_t(piece.samples);
  center_hz_ = piece.center_hz;
}

}  // namespace mpsense
